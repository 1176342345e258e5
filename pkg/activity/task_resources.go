package activity

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// resource is an object that a task locked.
type resource struct {
	typ, reference string
	shared         bool
	// gone says that the site lacks it. Its reference then has its id, unless an earlier snapshot has its name.
	gone bool
}

// resources are what a task locked and made, as far as they are objects of the API.
type resources struct {
	// locked has the exclusive locks first. Of each kind, those that a request is more likely about come first.
	locked []resource
	// made is the type of what it made, other than a repository version.
	made string
}

func (r *interpreter) resourcesOf(task *backend.Task) (all resources) {
	for _, text := range task.Reserved {
		text, shared := strings.CutPrefix(text, "shared:")
		typ, id := r.objectAt(text)
		if typ == "" || typ == rbac.TypeDomains && shared { // Every task shares its domain.
			continue
		}
		reference := r.reader.Reference(typ, id)
		gone := reference == "" || isGone(r.site, reference)
		domain := task.Domain
		if !r.isInDomain(typ) {
			domain = ""
		}
		each := resource{typ: typ, reference: cmp.Or(reference, rbac.NewRef(domain, typ, id).String()), shared: shared, gone: gone}
		if !slices.Contains(all.locked, each) { // Some releases write both its href and its PRN.
			all.locked = append(all.locked, each)
		}
	}
	slices.SortStableFunc(all.locked, func(a, b resource) int { return a.rank() - b.rank() })
	for _, text := range task.Made {
		if typ, _ := r.objectAt(text); typ != "" {
			all.made = typ
		}
	}
	return all
}

// objectAt reads an href or a PRN. The type is empty for a lock that is only a name, for a version and for a file.
func (r *interpreter) objectAt(text string) (typ, id string) {
	address, err := rbac.ParseAddress(text)
	if err != nil {
		return "", ""
	}
	e := r.site.Catalog().EndpointAt(address)
	if e == nil || r.site.Catalog().ObjectModel(e.Name) == nil || e.Name == "artifacts" || e.Name == "task-groups" {
		return "", ""
	}
	return e.Name, address.ID
}

// rank puts an object before those that are locked on its account. Deleting a namespace locks its distributions, and
// those their repositories. Editing a remote may lock its repositories, and a refresh locks a source's remote.
func (o resource) rank() int {
	families := []string{"acs", "distributions", "remotes", "repositories"}
	family, _, _ := strings.Cut(o.typ, "/")
	rank := slices.Index(families, family)
	if o.shared {
		rank += len(families) + 1
	}
	return rank
}

// in returns the locked objects of a type or a family.
func (all resources) in(family string) []resource {
	return slices.DeleteFunc(slices.Clone(all.locked), func(o resource) bool { return !strings.HasPrefix(o.typ+"/", family+"/") })
}

func withSharing(objects []resource, shared bool) []resource {
	return slices.DeleteFunc(objects, func(o resource) bool { return o.shared != shared })
}

// typeFor returns the endpoint of a request that may have started the task, or "".
func (all resources) typeFor(request plugins.TaskRequest) string {
	switch {
	case request.Makes != "" && request.Makes != all.made:
		return ""
	case request.Type == plugins.Made:
		return all.made
	case len(all.locked) > 0:
		return strings.Replace(request.Type, plugins.Locked, all.locked[0].typ, 1)
	default:
		return request.Type
	}
}
