package audit

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// costOf says what "least" means. A narrower place always wins: an object that the requests name, then another
// object (a namespace stands for all of its images), then a domain. Next comes how much the role gives there,
// counting each permission and each action that it opens, and last the size of the whole role.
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
	return weight*int64(len(permissions)+s.yardstickAt(at).opens(permissions)) + int64(len(role.Permissions))
}

// mostPowerfulFirst returns the permissions by how many actions each opens.
func (s *search) mostPowerfulFirst(permissions []string, at rbac.Assignment) []string {
	y := s.yardstickAt(at)
	return slices.SortedStableFunc(slices.Values(permissions), func(a, b string) int {
		return cmp.Compare(y.opens([]string{b}), y.opens([]string{a}))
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

// yardstick counts the actions that permissions open at one place.
type yardstick struct {
	at rbac.Assignment
	// viewer sees the objects, since most permissions do nothing without that. closed are the requests that the viewer is refused.
	viewer *evaluator.Subject
	closed []*evaluator.Request
	counts map[string]int
}

// yardstickAt asks about the place's object, or at a wider level about the requests' objects and creating those of their plugin.
func (s *search) yardstickAt(at rbac.Assignment) *yardstick {
	at.Role = ""
	if y := s.yardsticks[at]; y != nil {
		return y
	}
	y := &yardstick{at: at, viewer: s.site.Imagine(newcomer()), counts: map[string]int{}}
	c := s.site.Catalog()
	objects, endpoints := []string{at.Object}, c.EndpointNames()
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
			y.viewer = y.viewer.With(&rbac.Role{Permissions: views}, rbac.Assignment{Object: text})
		}
		for _, e := range endpoints {
			if strings.HasPrefix(e+"/", ref.Type+"/") {
				questions = slices.AppendSeq(questions, Questions(s.site, Filter{Type: e, Object: text}))
			}
		}
	}
	for _, q := range questions {
		if request, err := s.site.Request(q); err == nil && !request.Decide(y.viewer).Allowed() {
			y.closed = append(y.closed, request)
		}
	}
	if s.yardsticks == nil {
		s.yardsticks = map[rbac.Assignment]*yardstick{}
	}
	s.yardsticks[at] = y
	return y
}

func (y *yardstick) opens(permissions []string) int {
	key := strings.Join(permissions, " ")
	count, known := y.counts[key]
	if known {
		return count
	}
	holder := y.viewer.With(&rbac.Role{Permissions: permissions}, y.at)
	for _, request := range y.closed {
		if !request.Decide(holder).Allowed() {
			continue
		}
		if count++; request.Question().Action == "add_role" { // Who may share an object may take any role on it.
			count = len(y.closed)
			break
		}
	}
	y.counts[key] = count
	return count
}

func isView(permission string) bool { return strings.Contains(permission, ".view_") }
