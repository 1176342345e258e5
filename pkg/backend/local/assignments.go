package local

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local/internal/listing"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

type assignments struct {
	*site
	key backend.Holder
}

func (s *site) Assignments(holder backend.Holder) backend.Assignments { return assignments{s, holder} }

// holder is a user or a group that was found.
type holder struct {
	// blank is an assignment that names the holder alone.
	blank      rbac.Assignment
	word, name string
	id         int
}

func (c assignments) holder(action string) (holder, error) {
	if c.key.Group == (backend.Key{}) {
		endpoint := "users/roles"
		if c.key.User.Name != "" {
			endpoint = "users"
		}
		if err := c.superusersOnly(endpoint, firstAction(c.key.User, action)); err != nil {
			return holder{}, err
		}
		user, err := c.user(c.key.User)
		return holder{rbac.Assignment{User: user.Username}, "user", user.Username, user.ID}, err
	}
	group, err := c.group(c.key.Group)
	if err == nil {
		err = c.superusersOnly("groups/roles", action)
	}
	return holder{rbac.Assignment{Group: group.Name}, "group", group.Name, group.ID}, err
}

// record returns an assignment as the API shows it. twin numbers the duplicates that hooks can make, so that each has
// its own href.
func (c assignments) record(h holder, a rbac.Assignment, twin int) (backend.Assignment, error) {
	role, err := c.role(backend.Key{Name: a.Role})
	if err != nil {
		return backend.Assignment{}, err
	}
	record := backend.Assignment{
		Times: timesAt(c.store.assignedAt[a]),
		Role:  a.Role, Description: orNull(role.Description), Permissions: append([]string{}, role.Permissions...),
	}
	target, err := c.target(a)
	switch a.Level() {
	case rbac.LevelObject:
		record.Object, record.ObjectPRN = &target.Href, orNull(target.PRN)
	case rbac.LevelDomain:
		record.Domain = &target.Href
	case rbac.LevelGlobal:
	}
	// Built from ids, so that it outlives every rename.
	path := h.word + "s/" + strconv.Itoa(h.id) + "/roles"
	id := rbac.DerivedID(fmt.Sprint(path, " ", roleID(role), " ", a.Level(), " ", target.Href, " ", twin))
	record.Identity = c.identity("", path, "core."+h.word+"role", id)
	return record, err
}

// target names the object or the domain of an assignment.
func (c assignments) target(a rbac.Assignment) (backend.Identity, error) {
	if a.Level() == rbac.LevelGlobal {
		return backend.Identity{}, nil
	}
	if a.Level() == rbac.LevelDomain {
		a.Object = refs.Domain(a.Domain)
	}
	object, err := c.object(a.Object)
	if err != nil {
		return backend.Identity{}, err
	}
	return c.objectIdentity(object), nil
}

func (c assignments) List(_ context.Context, query backend.Query) (none backend.Page[backend.Assignment], err error) {
	h, err := c.holder("list")
	if err != nil {
		return none, err
	}
	type row = backend.Assignment
	var rows []row
	twins := map[rbac.Assignment]int{}
	for _, a := range c.candidates(h, query.Filters) {
		record, err := c.record(h, a, twins[a])
		if err != nil {
			return none, err
		}
		rows = append(rows, record)
		twins[a]++
	}
	byAge := listing.By(func(a row) string { return a.Created })
	return listing.New(func(a row) backend.Identity { return a.Identity }, byAge).
		Text("role", func(a row) string { return a.Role }, "in contains icontains startswith").
		Filter("content_object", listing.OnLast(c.onObject)).
		Filter("domain", c.inDomain).
		Order(listing.ByOptional(func(a row) *string { return a.Description }), "description").
		Order(byAge, "pulp_created", "pk").
		Apply(rows, query)
}

// heldBy returns the assignments of the user or the group that an assignment names.
func (s *site) heldBy(a rbac.Assignment) []rbac.Assignment {
	if a.Group != "" {
		return s.store.byGroup.Find(a.Group)
	}
	return s.store.byUser.Find(a.User)
}

// candidates returns those of a holder's assignments that the filters may keep. Filters that name one role on one object,
// or in one domain, are how a push reads back each of its steps, and so cost no pass over the holder's other assignments.
func (c assignments) candidates(h holder, filters url.Values) []rbac.Assignment {
	wanted := h.blank
	wanted.Role = listing.Last(filters["role"])
	object, domain := listing.Last(filters["content_object"]), listing.Last(filters["domain"])
	switch {
	case !c.hasRole(wanted.Role):
		return c.heldBy(wanted)
	case c.store.objectAt(object) != nil:
		wanted.Object = c.store.objectAt(object).Ref().String()
	case domain != "null" && c.store.hasDomain(domain):
		wanted.Domain = domain
	default:
		return c.heldBy(wanted)
	}
	return c.store.assignmentsByValue.Find(wanted)
}

func (c assignments) onObject(value string) (func(backend.Assignment) bool, error) {
	href := ""
	if value != "null" {
		object, err := c.object(value)
		if err != nil {
			return nil, err
		}
		href = c.objectIdentity(object).Href
	}
	return func(a backend.Assignment) bool { return orEmpty(a.Object) == href }, nil
}

// inDomain takes a blank value as null, unlike Pulp's other filters.
func (c assignments) inDomain(values []string) (func(backend.Assignment) bool, error) {
	var target backend.Identity
	if value := listing.Last(values); value != "" && value != "null" {
		name, err := c.domain(value)
		if err == nil {
			target, err = c.target(rbac.Assignment{Domain: name})
		}
		if err != nil {
			return nil, err
		}
	}
	return func(a backend.Assignment) bool { return orEmpty(a.Domain) == target.Href }, nil
}

// resolve finds everything that a grant names.
func (c assignments) resolve(action string, grant backend.Grant) (h holder, a rbac.Assignment, role rbac.Role, err error) {
	if h, err = c.holder(action); err != nil {
		return h, a, role, err
	}
	role, err = c.role(backend.Key{Name: grant.Role})
	a = h.blank
	a.Role = role.Name
	switch {
	case err != nil:
	case grant.Object != "" && grant.Domain != "":
		err = rbac.Invalidf("Domain and content_object are mutually exclusive.")
	case grant.Domain != "":
		a.Domain, err = c.domain(grant.Domain)
	case grant.Object != "":
		var object *rbac.Object
		if object, err = c.object(grant.Object); err == nil {
			a.Object = object.Ref().String()
		}
	}
	return h, a, role, err
}

func (c assignments) Add(_ context.Context, grant backend.Grant) (backend.Assignment, error) {
	h, a, role, err := c.resolve("create", grant)
	if err == nil {
		err = c.checkFit(role, a)
	}
	if err == nil && c.store.assignmentsByValue.Has(a) {
		err = rbac.Invalidf("The role is already assigned to this %s.", h.word)
	}
	if err == nil {
		err = c.change(func() { c.store.assign(a) })
	}
	if err != nil {
		return backend.Assignment{}, err
	}
	return c.record(h, a, 0)
}

// checkFit refuses a role that holds nothing for the place where it is assigned.
func (s *site) checkFit(role rbac.Role, a rbac.Assignment) error {
	compiled, err := s.lastSite(supposition{}) // What fits depends on the catalog alone.
	unrecorded := func(permission string) bool { return s.catalog.ModelOf(permission) == nil }
	switch {
	case err != nil:
		return err
	// What a permission of an unknown plugin is for, only the server can say.
	case compiled.Fits(&role, a), slices.ContainsFunc(role.Permissions, unrecorded):
		return nil
	case a.Object != "":
		return rbac.Invalidf("The role '%s' does not carry any permission for that object.", role.Name)
	default:
		return rbac.Invalidf("The role '%s' does not carry any permission on an object with a domain", role.Name)
	}
}

func (c assignments) Remove(_ context.Context, grant backend.Grant) error {
	h, a, _, err := c.resolve("list", grant)
	if err != nil {
		return err
	}
	if c.store.assignmentsByValue.Has(a) {
		return c.change(func() { c.store.unassign(a) })
	}
	missing := &rbac.NotFoundError{Kind: "assignment of the role", Name: a.Role, Where: fmt.Sprintf("to the %s %q %s", h.word, h.name, describeLevel(a))}
	elsewhere := without(c.heldBy(a), func(other rbac.Assignment) bool { return other.Role != a.Role })
	if len(elsewhere) > 0 {
		const mostShown = 3
		missing.Hint = "it is held " + strings.Join(mapped(elsewhere[:min(len(elsewhere), mostShown)], describeLevel), " and ")
	}
	return missing
}

func describeLevel(a rbac.Assignment) string {
	switch a.Level() {
	case rbac.LevelObject:
		return fmt.Sprintf("on %q", a.Object)
	case rbac.LevelDomain:
		return fmt.Sprintf("in the domain %q", a.Domain)
	default:
		return "globally"
	}
}
