package evaluator

import (
	"net/http"
	"slices"

	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// WithObjects returns a site with the same users, roles and policies, whose only objects are these.
// They need not exist, and a domain among them is one of its domains. Subjects of either site can ask the other's requests.
func (s *Site) WithObjects(objects []*rbac.Object) *Site {
	state := *s.state
	small := &Site{
		state: &state, catalog: s.catalog, users: s.users, groups: s.groups, roles: s.roles, endpoints: s.endpoints,
		domains: s.domains, nextAssignment: s.nextAssignment, conditions: s.conditions, backends: s.backends, runs: s.runs,
	}
	small.anonymous.site = small
	all := make([]object, len(objects))
	for i, record := range objects {
		all[i] = objectindex.NewObject(record)
		isNewDomain := record.Type == rbac.TypeDomains && s.domainsOn() && !s.domains[record.Name]
		if isNewDomain && !slices.Contains(state.Domains, record.Name) {
			state.Domains = append(slices.Clip(state.Domains), record.Name)
		}
	}
	small.objects.Fill(all, hasRandomPath)
	return small
}

// Related returns the references of the objects that a verdict about an object can read next: those that it
// links to, and those that Pulp finds from it in other ways. The object need not exist, and neither need they.
func (s *Site) Related(o *rbac.Object) []string {
	var related []string
	for _, link := range o.Links() {
		if link.Ref != &o.Serves {
			related = append(related, *link.Ref)
		}
	}
	var linkingBack []*object
	if own := s.objects.ByRef(o.Ref().String()); own != nil && SeenThrough(o.Type) == rbac.TypeTasks {
		linkingBack = s.objects.TasksOf(own)
	} else if own != nil && SeenThrough(o.Type) != "" {
		linkingBack = s.objects.DistributionsOf(own)
	}
	for _, other := range linkingBack {
		related = append(related, other.Reference)
	}
	if find := plugins.TypeOf(o.Type).Related; find != nil {
		related = append(related, find(&s.objects, o)...)
	}
	return related
}

// SeenThrough returns the type of those objects that count for a verdict about an object of this type
// because they link to it, or "" when none does.
func SeenThrough(typ string) string {
	if typ == typeTaskGroups {
		return rbac.TypeTasks
	}
	return plugins.TypeOf(typ).SeenThrough
}

// Ambient returns the references of the objects that any request in a domain can read. They need not exist.
func Ambient(domain string) []string {
	refs := []string{rbac.NewRef("", rbac.TypeDomains, domain).String()}
	for _, p := range plugins.All() {
		if p.Ambient != nil {
			refs = append(refs, p.Ambient(domain)...)
		}
	}
	return refs
}

// Creation is what the creation hooks do when an object is made.
type Creation struct {
	// Roles are those that the subject gets on the new object.
	Roles []string
	// Fails says that a broken hook keeps the object from being made.
	Fails bool
}

// Creation says what the subject gets when an object of that type is made: by the subject if own, else by someone else.
func (s *Site) Creation(typ string, subject *Subject, own bool) Creation {
	e := s.endpoint(typ)
	if e == nil || e.model == nil || !e.model.RunsHooks {
		return Creation{}
	}
	c := Creation{Fails: e.hooks.anonymous.Ends() || own && e.hooks.signedIn.Ends()}
	for i := range e.hooks.gains {
		a := &e.hooks.gains[i]
		toCreator := a.User == "" && a.Group == ""
		if (own || !toCreator) && subject.receives(a) && s.Role(a.Role) != nil {
			c.Roles = append(c.Roles, a.Role)
		}
	}
	return c
}

// RefusedWithAnyBody reports whether the subject is refused before Pulp reads the request's body,
// so that naming other objects in it cannot help.
func (q *Request) RefusedWithAnyBody(subject *Subject) bool {
	r := q.site.runs.Get().(*run)
	defer q.site.runs.Put(r)
	*r = run{Request: *q, subject: subject}
	status := r.decide().Status
	return q.route.service == plugins.API && !r.bodyRead &&
		(status == http.StatusUnauthorized || status == http.StatusForbidden || status == http.StatusNotFound)
}
