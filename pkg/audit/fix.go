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
	// Undecided, with no parts, is why some assignments could not be told to allow the request or not.
	Undecided string `json:"undecided,omitempty"`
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
// It prefers the narrowest level, then the role that lets the subject do the least else.
func FindFix(site *evaluator.Site, request *evaluator.Request, subject *evaluator.Subject) Fix {
	if request.Decide(subject).Verdict != rbac.Deny {
		return Fix{}
	}
	r := &fixer{site: site, subject: subject, roles: existingRoles(site)}
	return r.fix(request, nil)
}

// fixer finds fixes for a job's requests, one after another.
type fixer struct {
	site  *evaluator.Site
	roles func(permission string) []*rbac.Role
	// subject holds the needed permissions of the fixes so far, and allowed are the requests that must stay allowed.
	subject *evaluator.Subject
	allowed []*evaluator.Request
	// customRoles are the names offered so far.
	customRoles []string
}

// fix finds the fix for a denied request, and applies it. If its roles also allow some of the later
// requests, what those take counts as needed, so that a custom role is as good for the job.
func (r *fixer) fix(request *evaluator.Request, later []*evaluator.Request) (fix Fix) {
	if r.subject.User() != nil {
		s := &search{site: r.site, requests: append([]*evaluator.Request{request}, r.allowed...), subject: r.subject, roles: r.roles}
		if options, found := s.run(); found {
			fix.Parts = s.trim(options, later)
		} else if !s.gaveUp { // No existing role will do, but a custom one may.
			s.roles = barePermissions
			options, _ = s.run()
			fix.Parts = mergeByLevel(options)
		}
		if len(fix.Parts) == 0 {
			fix.GaveUp = s.gaveUp
			fix.Undecided = s.undecided
		}
	}
	if len(fix.Parts) == 0 {
		fix.Remedies = findRemedies(r.site, request, r.subject)
		return fix
	}
	r.nameCustomRoles(fix.Parts)
	for _, part := range fix.Parts {
		r.subject = r.subject.With(&rbac.Role{Name: part.Role, Permissions: part.Needed}, part.Assignment)
	}
	r.allowed = append(r.allowed, request)
	return fix
}

// trim splits each option's permissions into needed and extra. A permission is needed if the search's requests fail
// without it, or if one of the others that the options allow does.
func (s *search) trim(options []*option, others []*evaluator.Request) []Part {
	whole := s.subject
	for _, o := range options {
		o.relevant = &rbac.Role{Name: o.role.Name, Permissions: effective(s.site, o.role, o.at)}
		whole = whole.With(o.role, o.at)
	}
	for _, request := range others {
		if request.Decide(whole).Allowed() {
			s.requests = append(s.requests, request)
		}
	}
	parts := make([]Part, len(options))
	for i, o := range options {
		for _, permission := range s.mostPowerfulFirst(o.relevant.Permissions, o.at) {
			before := o.relevant
			o.relevant = &rbac.Role{Name: before.Name, Permissions: without(before.Permissions, permission)}
			if allowed, _ := s.try(options); !allowed {
				o.relevant = before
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
		inForce := a.Level() == rbac.LevelGlobal || a.Object == at.Object && a.Domain == at.Domain
		if role := s.site.Role(a.Role); role != nil && inForce {
			permissions = append(permissions, role.Permissions...)
		}
	}
	return permissions
}

func without(all []string, unwanted ...string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(each string) bool { return slices.Contains(unwanted, each) })
}

// mergeByLevel makes one part, with no role, of the bare permissions at each level.
func mergeByLevel(options []*option) []Part {
	var parts []Part
	for _, o := range options {
		at := o.at
		at.Role = ""
		i := slices.IndexFunc(parts, func(p Part) bool { return p.Assignment == at })
		if i < 0 {
			i = len(parts)
			parts = append(parts, Part{Assignment: at})
		}
		parts[i].Needed = slices.Sorted(slices.Values(append(parts[i].Needed, o.role.Permissions...)))
	}
	return parts
}

func (r *fixer) nameCustomRoles(parts []Part) {
	for i := range parts {
		part := &parts[i]
		if (part.Role == "" || len(part.Extra) > 0) && r.site.Fits(&rbac.Role{Permissions: part.Needed}, part.Assignment) {
			part.CustomRole = freeRoleName(r.site, nameFor(part.Needed), r.customRoles)
			r.customRoles = append(r.customRoles, part.CustomRole)
		}
	}
}

// nameFor names a role after its first permission that is not a view, as in "sync_rpmrepository".
func nameFor(permissions []string) string {
	chosen := max(0, slices.IndexFunc(permissions, func(p string) bool { return !isView(p) }))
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
