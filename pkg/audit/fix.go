package audit

import (
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Fix is the least that would allow a refused request.
type Fix struct {
	// Parts are all needed together. There are none when no assignment can help.
	Parts []Part `json:"parts,omitempty"`
	// Remedies are set when there are no parts. Each is another way out.
	Remedies []Remedy `json:"remedies,omitempty"`
	// GaveUp says that there were too many ways to try, so a fix may exist all the same.
	GaveUp bool `json:"gave_up,omitempty"`
}

// Part is one assignment of a fix. Its Role is empty when no existing role will do.
type Part struct {
	rbac.Assignment
	// Needed are the permissions that it is there for, and Extra those that it gives besides.
	Needed []string `json:"needed"`
	Extra  []string `json:"extra,omitempty"`
	// CustomRole is a free name for a role of just the needed permissions, where no role is that small.
	CustomRole string `json:"custom_role,omitempty"`
}

// Assignments returns the fix as assignments of existing roles; it is empty when those cannot do it.
func (f Fix) Assignments() []rbac.Assignment {
	assignments := []rbac.Assignment{}
	for _, part := range f.Parts {
		if part.Role == "" {
			return []rbac.Assignment{}
		}
		assignments = append(assignments, part.Assignment)
	}
	return assignments
}

// FindFix returns the smallest fix for a request that the subject is denied, and the zero Fix for any other.
// It prefers the narrowest level, then the role that gives the least else.
func FindFix(site *evaluator.Site, request *evaluator.Request, subject *evaluator.Subject) Fix {
	if request.Decide(subject).Verdict != rbac.Deny {
		return Fix{}
	}
	var fix Fix
	if subject.User() != nil {
		s := &search{site: site, requests: []*evaluator.Request{request}, subject: subject, roles: existingRoles(site)}
		offers, found := s.run()
		if fix.GaveUp = s.gaveUp; found {
			fix.Parts = s.trim(offers)
		} else if s.roles = barePermissions; !s.gaveUp {
			offers, _ = s.run()
			fix.Parts, fix.GaveUp = mergeByLevel(offers), s.gaveUp
		}
	}
	if len(fix.Parts) == 0 {
		fix.Remedies = findRemedies(site, request, subject)
	}
	nameCustomRoles(site, fix.Parts)
	return fix
}

// trim finds, for each offer, which of its permissions the requests cannot do without.
func (s *search) trim(offers []*offer) []Part {
	parts := make([]Part, len(offers))
	for i, o := range offers {
		for _, permission := range slices.Clone(o.relevant.Permissions) {
			whole := o.relevant
			o.relevant = &rbac.Role{Name: whole.Name, Permissions: without(whole.Permissions, permission)}
			if allowed, _ := s.try(offers); !allowed {
				o.relevant = whole
			}
		}
		parts[i] = Part{Assignment: o.at, Needed: slices.Sorted(slices.Values(o.relevant.Permissions))}
		parts[i].Extra = without(effective(s.site, o.role, o.at), append(s.held(o.at), parts[i].Needed...)...)
		slices.Sort(parts[i].Extra)
	}
	return parts
}

// held returns the permissions that the subject already has at that level, or globally.
func (s *search) held(at rbac.Assignment) []string {
	var permissions []string
	for _, a := range s.subject.Assignments() {
		if role := s.site.Role(a.Role); role != nil && (a.Level() == rbac.LevelGlobal || a.Object == at.Object && a.Domain == at.Domain) {
			permissions = append(permissions, role.Permissions...)
		}
	}
	return permissions
}

func without(all []string, unwanted ...string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(each string) bool { return slices.Contains(unwanted, each) })
}

// mergeByLevel makes one part, with no role, of the bare permissions at each level.
func mergeByLevel(offers []*offer) []Part {
	var parts []Part
	for _, o := range offers {
		at := o.at
		at.Role = ""
		i := slices.IndexFunc(parts, func(p Part) bool { return p.Assignment == at })
		if i < 0 {
			i, parts = len(parts), append(parts, Part{Assignment: at})
		}
		parts[i].Needed = slices.Sorted(slices.Values(append(parts[i].Needed, o.role.Permissions...)))
	}
	return parts
}

func nameCustomRoles(site *evaluator.Site, parts []Part) {
	var taken []string
	for i := range parts {
		part := &parts[i]
		if (part.Role == "" || len(part.Extra) > 0) && site.Fits(&rbac.Role{Permissions: part.Needed}, part.Assignment) {
			part.CustomRole = freeRoleName(site, nameFor(part.Needed), taken)
			taken = append(taken, part.CustomRole)
		}
	}
}

// nameFor names a role after its weightiest permission: "sync_rpmrepository" for that and the view that goes with it.
func nameFor(permissions []string) string {
	chosen := max(0, slices.IndexFunc(permissions, func(p string) bool { return !strings.Contains(p, ".view_") }))
	_, codename, _ := strings.Cut(permissions[chosen], ".")
	return codename
}

func freeRoleName(site *evaluator.Site, wanted string, taken []string) string {
	name := wanted
	for n := 2; site.Role(name) != nil || slices.Contains(taken, name); n++ {
		name = wanted + "_" + strconv.Itoa(n)
	}
	return name
}
