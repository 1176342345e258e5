package audit

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// costOf ranks the assignments of a fix; the lowest is the smallest. It compares, in this order:
//
// 1. The level: an object that the requests name, another object (a namespace covers all of its images), a domain,
// global.
// 2. What the role gives there: its permissions, plus the actions that they allow.
// 3. The size of the whole role.
func (s *search) costOf(role *rbac.Role, at rbac.Assignment) int64 {
	const step = 1 << 12 // More than the permissions and actions of any set of assignments.
	weight := int64(step)
	switch {
	case at.Level() == rbac.LevelGlobal:
		weight *= step * step * step
	case at.Level() == rbac.LevelDomain:
		weight *= step * step
	case !slices.Contains(s.namedObjects(), at.Object):
		weight *= step
	}
	permissions := effective(s.site, role, at)
	return weight*int64(len(permissions)+s.counterAt(at).allowedBy(permissions)) + int64(len(role.Permissions))
}

// mostPowerfulFirst returns the permissions by how many actions each opens.
func (s *search) mostPowerfulFirst(permissions []string, at rbac.Assignment) []string {
	counter := s.counterAt(at)
	return slices.SortedStableFunc(slices.Values(permissions), func(a, b string) int {
		return cmp.Compare(counter.allowedBy([]string{b}), counter.allowedBy([]string{a}))
	})
}

// namedObjects returns the site's objects that the requests name.
func (s *search) namedObjects() (refs []string) {
	for _, request := range s.requests {
		for _, ref := range namedBy(request.Question()) {
			if !slices.Contains(refs, ref) {
				refs = append(refs, ref)
			}
		}
	}
	return refs
}

// namedBy returns the objects in a question's URL and body.
func namedBy(q rbac.Question) []string {
	refs := []string{q.Object}
	for _, param := range q.Params.AllObjects() {
		refs = append(refs, *param.Value)
	}
	return without(refs, "")
}

// actionCounter counts the actions that a set of permissions allows at one level.
type actionCounter struct {
	at rbac.Assignment
	// viewer holds the view permissions, since most others do nothing without them. refused are the requests that the
	// viewer is denied.
	viewer  *evaluator.Subject
	refused []*evaluator.Request
	counts  map[string]int
}

// counterAt returns the counter for a level. On an object, it counts that object's actions. At a wider level, it counts
// those on the requests' objects, and the creates of their plugin.
func (s *search) counterAt(at rbac.Assignment) *actionCounter {
	at.Role = ""
	if counter := s.counters[at]; counter != nil {
		return counter
	}
	counter := &actionCounter{at: at, viewer: s.site.Imagine(userWithNoRoles()), counts: map[string]int{}}
	c := s.site.Catalog()
	objects := []string{at.Object}
	endpoints := c.EndpointNames()
	var questions []rbac.Question
	if at.Object == "" {
		objects = s.namedObjects()
		plugin := c.Endpoint(s.requests[0].Question().Type).Plugin
		for _, e := range endpoints {
			if strings.Contains(e, plugin+"/") {
				questions = append(questions, rbac.Question{Action: "create", Type: e, Domain: at.Domain})
			}
		}
	}
	for _, text := range objects {
		ref, _ := rbac.ParseRef(text)
		if model := c.ObjectModel(ref.Type); model != nil {
			views := slices.DeleteFunc(slices.Clone(model.Permissions), func(p string) bool { return !isView(p) })
			counter.viewer = counter.viewer.With(&rbac.Role{Permissions: views}, rbac.Assignment{Object: text})
		}
		for _, e := range endpoints {
			if strings.HasPrefix(e+"/", ref.Type+"/") {
				questions = slices.AppendSeq(questions, Questions(s.site, Filter{Type: e, Object: text}))
			}
		}
	}
	for _, q := range questions {
		if request, err := s.site.Request(q); err == nil && !request.Decide(counter.viewer).Allowed() {
			counter.refused = append(counter.refused, request)
		}
	}
	if s.counters == nil {
		s.counters = map[rbac.Assignment]*actionCounter{}
	}
	s.counters[at] = counter
	return counter
}

func (counter *actionCounter) allowedBy(permissions []string) int {
	key := strings.Join(permissions, " ")
	count, known := counter.counts[key]
	if known {
		return count
	}
	holder := counter.viewer.With(&rbac.Role{Permissions: permissions}, counter.at)
	for _, request := range counter.refused {
		if !request.Decide(holder).Allowed() {
			continue
		}
		count++
		if request.Question().Action == "add_role" { // Who may share an object may take any role on it.
			count = len(counter.refused)
			break
		}
	}
	counter.counts[key] = count
	return count
}

func isView(permission string) bool { return strings.Contains(permission, ".view_") }
