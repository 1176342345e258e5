package audit

import (
	"iter"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Audience says who is allowed without holding anything.
type Audience string

// The audiences. A deny statement can still shut single users out of either.
const (
	Anyone   Audience = "anyone"
	SignedIn Audience = "signed_in"
)

// Route is one assignment by which a user is allowed.
type Route struct {
	Role   string     `json:"role"`
	Level  rbac.Level `json:"level"`
	Object string     `json:"object,omitempty"`
	Domain string     `json:"domain,omitempty"`
	Group  string     `json:"group,omitempty"`
}

// RouteOf describes an assignment from its user's side.
func RouteOf(a rbac.Assignment) Route {
	return Route{Role: a.Role, Level: a.Level(), Object: a.Object, Domain: a.Domain, Group: a.Group}
}

// Allowed is a user who may make a request, and how.
type Allowed struct {
	User      string `json:"user"`
	Superuser bool   `json:"superuser"`
	// Routes are empty for a superuser, and where the policy asks for no permission.
	Routes []Route  `json:"routes"`
	OpenTo Audience `json:"open_to,omitempty"`
	Reason string   `json:"reason"`
}

// Undecided is a caller for whom the answer cannot be told.
type Undecided struct {
	User   rbac.Caller
	Reason string
}

// Who is everyone who may make a request. It is the whole list only when Undecided is empty.
type Who struct {
	Allowed   []Allowed
	Undecided []Undecided
	// OpenTo is empty unless a caller with no role and no group is allowed.
	OpenTo Audience
}

// WhoCan asks the request of every user, in the order of their names.
func WhoCan(site *evaluator.Site, request *evaluator.Request) Who {
	who := Who{Allowed: []Allowed{}}
	if request.Decide(site.Imagine(userWithNoRoles())).Allowed() {
		who.OpenTo = SignedIn
	}
	for caller, subject := range Callers(site) {
		switch verdict := request.Decide(subject).Verdict; {
		case verdict == rbac.Unknown:
			who.Undecided = append(who.Undecided, Undecided{caller, request.Reason(subject)})
		case verdict == rbac.Allow && caller == rbac.Anonymous:
			who.OpenTo = Anyone
		case verdict == rbac.Allow && caller != rbac.Unstored:
			who.Allowed = append(who.Allowed, Allowed{
				User: string(caller), Superuser: subject.User().IsSuperuser,
				Routes: routes(request, subject), OpenTo: who.OpenTo, Reason: request.Reason(subject),
			})
		}
	}
	return who
}

func routes(request *evaluator.Request, subject *evaluator.Subject) []Route {
	_, lookups := request.Watch(subject)
	all := make([]Route, len(lookups.Used))
	for i, a := range lookups.Used {
		all[i] = RouteOf(a)
	}
	return all
}

// Callers yields the anonymous caller, then every user in the order of their names, then [rbac.Unstored] if the site has such callers.
func Callers(site *evaluator.Site) iter.Seq2[rbac.Caller, *evaluator.Subject] {
	return func(yield func(rbac.Caller, *evaluator.Subject) bool) {
		var unstored []string
		if site.State().Authorization.UnstoredIdentities {
			unstored = []string{string(rbac.Unstored)}
		}
		for _, name := range slices.Concat([]string{""}, site.Usernames(), unstored) {
			if subject, err := site.Subject(rbac.Caller(name)); err == nil && !yield(rbac.Caller(name), subject) {
				return
			}
		}
	}
}
