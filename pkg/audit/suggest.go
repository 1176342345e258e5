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

// sampleUser stands, in a suggestion, for whoever is to get the roles.
const sampleUser = "USER"

// WiderThanObject is the warning for a job on one object that takes a role in a whole domain or site.
const WiderThanObject = "a global or domain role cannot be limited to one object: it counts for others too, such as any that its holder may view"

// Requirement is one permission that some jobs need.
type Requirement struct {
	Permission string `json:"permission"`
	// Level is the narrowest at which it works. On is the type of object, at the object level.
	Level rbac.Level `json:"level"`
	On    string     `json:"on,omitempty"`
}

// Suggestion is the least that a new user needs to do some jobs with the usual client.
type Suggestion struct {
	// Name is free for a new role.
	Name        string        `json:"name"`
	Permissions []Requirement `json:"permissions"`
	// SameRoles are the existing roles with exactly these permissions.
	SameRoles []string `json:"same_roles"`
	// Roles split the permissions by where they are assigned, so that none reaches further than it must.
	Roles []SuggestedRole `json:"roles"`
	// ClientNeeds are the client's steps that the roles leave out: it can avoid them, or no role allows them.
	ClientNeeds []ClientNeed `json:"client_needs"`
	// Warnings and Assumptions are those of the jobs' answers.
	Warnings    []string `json:"warnings,omitempty"`
	Assumptions []string `json:"assumptions,omitempty"`
	// Undecided is why the roles may not be the least, or not enough for the client. They are enough for the jobs' own requests.
	Undecided string `json:"undecided,omitempty"`
}

// Suggest finds the least permissions that allow all the jobs under the site's policies, with the steps that the usual
// client cannot do without. The jobs' users are ignored, and the objects that they name need not exist: each is taken
// to be private, and a distribution to have an RBAC content guard. name is what to call the role, if free.
func Suggest(site *evaluator.Site, name string, jobs []rbac.Question) (Suggestion, error) {
	sampleSite, err := withSamples(site, jobs)
	if err != nil {
		return Suggestion{}, err
	}
	s := &search{site: sampleSite, subject: sampleSite.Imagine(rbac.User{Username: sampleUser}), roles: barePermissions}
	var (
		options  []*option
		requests []*evaluator.Request
		steps    []clientStep
	)
	for _, job := range jobs {
		request, err := sampleSite.Request(job)
		if err != nil {
			return Suggestion{}, err
		}
		if !s.require(request, &options) {
			return Suggestion{}, s.impossible(job, request)
		}
		var more []clientStep
		more, s.subject = prepareSteps(sampleSite, request, s.subject)
		requests = append(requests, request)
		steps = append(steps, more...)
	}
	for _, request := range slices.Concat(sightOfListed(sampleSite, jobs), requestsOf(unavoidable(steps))) {
		s.require(request, &options) // One that no role allows is among the client's needs.
	}

	suggestion := describeOptions(site, name, options)
	r := &fixer{site: sampleSite, subject: s.subject, roles: barePermissions, allowed: s.requests}
	for _, o := range options {
		r.subject = r.subject.With(o.role, o.at)
	}
	narrow := r.subject.Without(func(a *rbac.Assignment) bool { return a.Object == "" })
	for _, request := range requests {
		if len(namedBy(request.Question())) > 0 && !request.Decide(narrow).Allowed() {
			suggestion.Warnings = append(suggestion.Warnings, WiderThanObject)
		}
		answer := request.Answer(r.subject)
		suggestion.Warnings = append(suggestion.Warnings, answer.Warnings...)
		suggestion.Assumptions = slices.Concat(suggestion.Assumptions, answer.Assumptions, sampleAssumptions(request.Question()))
	}
	for _, list := range []*[]string{&suggestion.Warnings, &suggestion.Assumptions} {
		if *list = set.Sorted(*list); len(*list) == 0 {
			*list = nil
		}
	}
	suggestion.ClientNeeds = r.clientNeeds(steps)
	suggestion.Undecided = s.undecided
	for _, need := range suggestion.ClientNeeds {
		if need.Verdict == rbac.Unknown {
			suggestion.Undecided = need.Reason
		}
	}
	return suggestion, nil
}

// require adds a request to the search and updates the options. If no options allow it together with the earlier
// requests, it changes nothing and returns false.
func (s *search) require(request *evaluator.Request, options *[]*option) bool {
	s.requests = append(s.requests, request)
	s.counters = nil
	found, ok := s.run()
	if ok {
		*options = found
	} else {
		s.requests = s.requests[:len(s.requests)-1]
	}
	return ok
}

func unavoidable(steps []clientStep) []clientStep {
	return slices.DeleteFunc(slices.Clone(steps), func(s clientStep) bool { return s.Avoid != "" })
}

func describeOptions(site *evaluator.Site, name string, options []*option) Suggestion {
	suggestion := Suggestion{Name: freeRoleName(site, name, nil), Permissions: []Requirement{}}
	var names []string
	for _, o := range options {
		suggestion.Permissions = append(suggestion.Permissions, Requirement{o.role.Permissions[0], o.at.Level(), refs.Type(o.at.Object)})
		names = append(names, o.role.Permissions[0])
	}
	slices.SortFunc(suggestion.Permissions, func(a, b Requirement) int {
		return cmp.Or(strings.Compare(a.Permission, b.Permission), cmp.Compare(a.Level, b.Level), strings.Compare(a.On, b.On))
	})
	suggestion.Permissions = slices.Compact(suggestion.Permissions)
	suggestion.SameRoles = rolesWithExactly(site, set.Sorted(names))
	suggestion.Roles = rolesByPlace(site, name, mergeByLevel(options))
	return suggestion
}

// ImpossibleError says that no role lets a user do a job.
type ImpossibleError struct {
	Job    rbac.Question
	Reason string
}

func (e *ImpossibleError) Error() string {
	return "no role allows " + e.Job.Action + " on " + e.Job.Type + ": " + e.Reason
}

func (s *search) impossible(job rbac.Question, request *evaluator.Request) error {
	switch {
	case s.gaveUp:
		return &rbac.CannotTellError{Reason: "the policy of " + job.Type + " offers too many ways to try them all"}
	case s.undecided != "":
		return &rbac.CannotTellError{Reason: s.undecided}
	}
	// What stops even someone with every permission is the real obstacle.
	subject := s.site.Imagine(rbac.User{Username: "a new user"})
	if holder := subject.With(&rbac.Role{Permissions: s.site.Catalog().Permissions()}, rbac.Assignment{}); !request.Decide(holder).Allowed() {
		subject = holder
	}
	return &ImpossibleError{Job: job, Reason: request.Reason(subject)}
}
