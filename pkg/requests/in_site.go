package requests

import (
	"slices"
	"strconv"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// InSite returns a reader for a site that was read whole. It looks for what that lacks in some earlier ones, so a
// question may name an object that is gone.
func InSite(site *evaluator.Site, earlier ...*evaluator.Site) *Reader {
	objects := &siteObjects{sites: append([]*evaluator.Site{site}, earlier...), byID: map[[2]string]string{}}
	for _, each := range slices.Backward(objects.sites) {
		objects.index(each)
	}
	return newReader(site.Catalog(), len(site.State().Domains) > 0, site.State().Prefixes[plugins.ContentPrefix().Setting], objects)
}

type siteObjects struct {
	sites []*evaluator.Site
	// byID has a reference for each type and id.
	byID map[[2]string]string
}

func (s *siteObjects) index(site *evaluator.Site) {
	add := func(typ, id, name string) { s.byID[[2]string{typ, id}] = rbac.NewRef("", typ, name).String() }
	state := site.State()
	add("users", strconv.Itoa(rbac.ImpliedAdmin().ID), rbac.Admin)
	for i := range state.Users {
		add("users", strconv.Itoa(state.Users[i].ID), state.Users[i].Username)
	}
	for _, role := range state.Roles {
		add("roles", role.ID, role.Name)
	}
	for _, name := range site.Catalog().RoleNames() {
		add("roles", state.ShippedIDs.Roles[rbac.DerivedID(name)], name)
	}
	for _, name := range site.Catalog().PolicyNames() {
		add("access_policies", state.ShippedIDs.Policies[rbac.DerivedID(name)], name)
	}
	for _, o := range slices.Concat(site.Objects(rbac.TypeGroups), site.Objects(rbac.TypeDomains)) {
		add(o.Type, o.PrimaryKey(), o.Name)
	}
	for i := range state.Objects {
		o := &state.Objects[i]
		s.byID[[2]string{o.Type, o.PrimaryKey()}] = o.Ref().String()
	}
}

func (s *siteObjects) withID(typ, _, id string) (string, error) {
	if reference, found := s.byID[[2]string{typ, id}]; found {
		return reference, nil
	}
	return "", &rbac.NotFoundError{Kind: rbac.KindObject}
}

func (s *siteObjects) ofType(typ, domain string) (objects []*rbac.Object, _ error) {
	for _, site := range s.sites {
		for _, o := range site.Objects(typ) {
			if domain == "" || refs.DomainName(o) == domain {
				objects = append(objects, o)
			}
		}
	}
	return objects, nil
}

func (s *siteObjects) prefix(setting string) (string, error) {
	return s.sites[0].State().Prefixes[setting], nil
}

func (s *siteObjects) lacksDomain(name string) bool {
	return !slices.ContainsFunc(s.sites, func(site *evaluator.Site) bool { return slices.Contains(site.State().Domains, name) })
}

func (s *siteObjects) lacksAPIV4() (bool, error) { return false, nil }

// Reference returns that of the object with an id, such as one that a task names, or "".
func (r *Reader) Reference(typ, id string) string {
	reference, _ := r.site.withID(typ, "", id) // It is empty beside an error.
	return reference
}
