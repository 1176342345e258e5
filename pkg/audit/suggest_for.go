package audit

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// SuggestFor is [Suggest] for one of the site's users, and requests about its own objects. The roles are to replace all
// that the user has, but for those that they got on objects with no names, such as their own publications.
// Places that take the same permissions share a role.
func SuggestFor(site *evaluator.Site, user *evaluator.Subject, name string, jobs []*evaluator.Request) Suggestion {
	start := user.Without(func(a *rbac.Assignment) bool {
		model := site.Catalog().ObjectModel(refs.Type(a.Object))
		return a.Group != "" || model == nil || model.Named
	})
	var (
		options   []*option
		allowed   []*evaluator.Request
		undecided string
	)
	subject := start
	// The jobs are many, so each is searched by itself, on top of what those before it took.
	require := func(request *evaluator.Request, asCreator func(*evaluator.Subject) *evaluator.Subject) {
		s := &search{site: site, subject: asCreator(subject), roles: barePermissions, requests: []*evaluator.Request{request}}
		found, _ := s.run()
		undecided = cmp.Or(undecided, s.undecided)
		for _, o := range found {
			// A step may be about an object that stands for one which the client will name.
			if _, err := site.Object(o.at.Object); o.at.Object == "" || err == nil {
				options = append(options, o)
				subject = subject.With(o.role, o.at)
			}
		}
		if request.Decide(subject).Allowed() {
			allowed = append(allowed, request)
		}
	}
	for _, job := range jobs {
		require(job, func(s *evaluator.Subject) *evaluator.Subject { return s })
		steps, _ := prepareSteps(site, job, subject)
		for _, step := range requestsOf(unavoidable(steps)) {
			require(step, func(s *evaluator.Subject) *evaluator.Subject {
				_, creator := prepareSteps(site, job, s)
				return creator
			})
		}
	}
	if slices.ContainsFunc(jobs, func(job *evaluator.Request) bool { return !job.Decide(subject).Allowed() }) {
		undecided = cmp.Or(undecided, "under this site's policies, the roles together do not allow every request")
	}
	suggestion := describeOptions(site, name, withoutCovered(start, options, allowed))
	suggestion.Roles = shareRoles(site, name, suggestion.Roles)
	suggestion.ClientNeeds, suggestion.Undecided = []ClientNeed{}, undecided
	return suggestion
}

// withoutCovered leaves out the permissions on objects that a later job turned out to need everywhere, if no request misses them.
func withoutCovered(subject *evaluator.Subject, options []*option, requests []*evaluator.Request) []*option {
	wide := map[string]bool{}
	for _, o := range options {
		wide[o.role.Permissions[0]] = wide[o.role.Permissions[0]] || o.at.Object == ""
	}
	fewer := slices.DeleteFunc(slices.Clone(options), func(o *option) bool { return o.at.Object != "" && wide[o.role.Permissions[0]] })
	for _, o := range fewer {
		subject = subject.With(o.role, o.at)
	}
	if slices.ContainsFunc(requests, func(r *evaluator.Request) bool { return !r.Decide(subject).Allowed() }) {
		return options
	}
	return fewer
}

// shareRoles gives one name to the roles with the same permissions. Each name ends in a word for its place.
func shareRoles(site *evaluator.Site, name string, roles []SuggestedRole) []SuggestedRole {
	nameOf := map[string]string{}
	var taken []string
	for i := range roles {
		role := &roles[i]
		key := strings.Join(set.Sorted(role.Permissions), " ")
		if nameOf[key] == "" {
			nameOf[key] = freeRoleName(site, name+"_"+placeWord(site, Part{Assignment: role.Assignment}, nil), taken)
			taken = append(taken, nameOf[key])
		}
		role.Name, role.Assignment.Role = nameOf[key], nameOf[key]
	}
	return roles
}
