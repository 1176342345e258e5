package audit

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Requirement is one permission that some jobs need.
type Requirement struct {
	Permission string `json:"permission"`
	// Level is the narrowest at which it works. On is the type of object, at the object level.
	Level rbac.Level `json:"level"`
	On    string     `json:"on,omitempty"`
}

// Suggestion is the least that a new user needs for some jobs.
type Suggestion struct {
	// Name is free for a new role.
	Name        string        `json:"name"`
	Permissions []Requirement `json:"permissions"`
	// SameRoles are the existing roles with exactly these permissions.
	SameRoles []string `json:"same_roles"`
}

// Suggest finds the least permissions that allow all the jobs under the site's policies. The jobs' users
// are ignored, and the objects that they name need not exist. name is what to call the role, if free.
func Suggest(site *evaluator.Site, name string, jobs []rbac.Question) (Suggestion, error) {
	sample, err := withSamples(site.State(), jobs)
	if err != nil {
		return Suggestion{}, err
	}
	s := &search{site: sample, subject: sample.Imagine(newcomer()), roles: barePermissions}
	var offers []*offer
	for _, job := range jobs {
		request, err := sample.Request(job)
		if err != nil {
			return Suggestion{}, err
		}
		s.requests = append(s.requests, request)
		var found bool
		if offers, found = s.run(); !found {
			return Suggestion{}, impossible(job, request.Answer(sample.Imagine(rbac.User{Username: "a new user"})), s.gaveUp)
		}
	}

	suggestion := Suggestion{Name: freeRoleName(site, name, nil), Permissions: []Requirement{}, SameRoles: []string{}}
	var names []string
	for _, o := range offers {
		ref, _ := rbac.ParseRef(o.at.Object) // The zero reference, above the object level.
		suggestion.Permissions = append(suggestion.Permissions, Requirement{o.role.Permissions[0], o.at.Level(), ref.Type})
		names = append(names, o.role.Permissions[0])
	}
	slices.SortFunc(suggestion.Permissions, func(a, b Requirement) int {
		return cmp.Or(strings.Compare(a.Permission, b.Permission), cmp.Compare(a.Level, b.Level))
	})
	suggestion.Permissions = slices.Compact(suggestion.Permissions)
	slices.Sort(names)
	names = slices.Compact(names)
	for _, role := range site.RoleNames() {
		if len(names) > 0 && slices.Equal(slices.Sorted(slices.Values(site.Role(role).Permissions)), names) {
			suggestion.SameRoles = append(suggestion.SameRoles, role)
		}
	}
	return suggestion, nil
}

// ImpossibleError says that no role lets a user do a job.
type ImpossibleError struct {
	Job    rbac.Question
	Reason string
}

func (e *ImpossibleError) Error() string {
	return "no role allows " + e.Job.Action + " on " + e.Job.Type + ": " + e.Reason
}

func impossible(job rbac.Question, answer evaluator.Answer, gaveUp bool) error {
	switch {
	case gaveUp:
		return &rbac.CannotTellError{Reason: "the policy of " + job.Type + " offers too many ways to try them all"}
	case answer.Verdict == rbac.Unknown:
		return &rbac.CannotTellError{Reason: answer.Reason}
	default:
		return &ImpossibleError{Job: job, Reason: answer.Reason}
	}
}

// withSamples returns the site with no objects but those that the jobs name.
func withSamples(state *rbac.State, jobs []rbac.Question) (*evaluator.Site, error) {
	sample := *state
	sample.Objects, sample.Assignments = nil, nil
	for _, job := range jobs {
		refs := []string{job.Object}
		for _, param := range job.Params.Objects() {
			refs = append(refs, *param.Value)
		}
		for _, text := range refs {
			if ref, err := rbac.ParseRef(text); err == nil {
				sample.Objects = append(sample.Objects, rbac.Object{Type: ref.Type, Name: ref.Name, Domain: ref.Domain, Private: true})
			}
		}
	}
	return evaluator.New(&sample)
}
