package local

import (
	"cmp"
	"strings"
	"time"

	"github.com/google/uuid"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local/internal/listing"
	"pulp-rbac/pkg/rbac"
)

const (
	timeLayout = "2006-01-02T15:04:05.000000Z"
	// unknownTime stands for a time that the state does not hold.
	unknownTime = "1970-01-01T00:00:00.000000Z"
	// timeOrdered is the version of Pulp's UUIDs, which start with the time of their making.
	timeOrdered = 7
)

func now() string { return time.Now().UTC().Format(timeLayout) }

func newID() string { return uuid.Must(uuid.NewV7()).String() }

func timesAt(created string) backend.Times {
	created = cmp.Or(created, unknownTime)
	return backend.Times{Created: created, LastUpdated: created}
}

// timesOf reads a record's time out of its id, where it is there.
func timesOf(id string) backend.Times {
	parsed, err := uuid.Parse(id)
	if err != nil || parsed.Version() != timeOrdered {
		return timesAt("")
	}
	return timesAt(time.Unix(parsed.Time().UnixTime()).UTC().Format(timeLayout))
}

// compareAges puts the older record first. Within one millisecond the ids go on counting;
// records of unknown age are equal, and so stay in the order of their names.
func compareAges(a, b backend.Times, aPRN, bPRN string) int {
	if a.Created == unknownTime && b.Created == unknownTime {
		return 0
	}
	return cmp.Or(strings.Compare(a.Created, b.Created), strings.Compare(aPRN, bPRN))
}

// identity names a record. Pulp puts one that is in no domain under the default one.
func (s *site) identity(domain, path, model, id string) backend.Identity {
	root := "/pulp/"
	if s.store.domainsOn() {
		root += cmp.Or(domain, rbac.DefaultDomain) + "/"
	}
	identity := backend.Identity{Href: root + "api/v3/" + path + "/" + id + "/"}
	if model != "" {
		identity.PRN = "prn:" + model + ":" + id
	}
	return identity
}

func (s *site) objectIdentity(o *rbac.Object) backend.Identity {
	model := ""
	if endpoint := s.catalog.Endpoint(o.Type); endpoint != nil {
		model = endpoint.Model
	}
	return s.identity(o.Domain, o.Type, model, o.PrimaryKey())
}

// kind is one endpoint's records, as far as finding one needs.
type kind[T any] struct {
	word, path, model string
	byName, byID      func(string) (T, bool)
	// names are those to suggest when a name is not found.
	names func() []string
}

// find returns the record that a key names.
func (k kind[T]) find(key backend.Key) (none T, err error) {
	if key.Name != "" {
		if record, found := k.byName(strings.TrimSpace(key.Name)); found {
			return record, nil
		}
		return none, rbac.NotFound(k.word, key.Name, k.names())
	}
	if key.Href != "" {
		address, err := rbac.ParseAddress(key.Href)
		if err != nil {
			return none, err
		}
		if address.Path != k.path && address.Model != k.model {
			return none, rbac.Invalidf("%q is not the href or the PRN of a %s", key.Href, k.word)
		}
		if record, found := k.byID(address.ID); found {
			return record, nil
		}
	}
	return none, &rbac.NotFoundError{Kind: k.word, Name: key.Href}
}

// among returns the kind with these as its only records.
func (k kind[T]) among(records []T, name, id func(T) string) kind[T] {
	k.byName = func(wanted string) (T, bool) { return firstWith(records, name, wanted) }
	k.byID = func(wanted string) (T, bool) { return firstWith(records, id, wanted) }
	k.names = func() []string { return mapped(records, name) }
	return k
}

// asksForAbsent reports whether a list's exact filter on a field has a value that no record has, so that the list is empty.
func asksForAbsent(query backend.Query, field string, exists func(string) bool) bool {
	value := listing.Last(query.Filters[field])
	return value != "" && !exists(value)
}

// firstAction is the action that a server sees first: finding a record by its name takes a list.
func firstAction(key backend.Key, action string) string {
	if key.Name != "" {
		return "list"
	}
	return action
}

func orNull(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

func orEmpty(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}
