// Package escalation finds how users can give themselves what they lack: by assigning a role on an object, by joining
// a group, or by changing users, roles or policies.
//
// [Finder.Try] judges one request, and nothing else does. A review passes it the requests that it already knows to be
// allowed. Lint has no such list, so it calls [Finder.FirstWays], which picks the requests worth trying from the assignments.
//
// [Chains] finds the longer ways, which start by making or editing something: a distribution that names another's
// repository (link.go, routes.go), or a group that a policy names (groups.go). Each step is put to the evaluator, on the
// objects as the steps before it left them (trial.go). One user is tried for all who are alike, on one repository for
// all that are alike (targets.go, holdings.go).
package escalation

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
)

// ActionAssign is the action that assigns a role on an object.
const ActionAssign = "add_role"

// Finder knows the escalations of one site.
type Finder struct {
	site  *evaluator.Site
	usage *usage.Usage
	// actions are in the order of their policies' names, and byRoute has the same.
	actions []*action
	byRoute map[route]*action
	// groupRoles has each group's assignments that have some effect.
	groupRoles map[string][]*rbac.Assignment
	// namedGroups maps each group that an allowing statement names to that statement's policy.
	namedGroups map[string]string
	// roleWith keeps the results of [Finder.RoleWith].
	roleWith map[string]string
	requests *requestLists
}

// NewFinder takes the site that is to decide requests, and the usage of its policies.
func NewFinder(site *evaluator.Site, u *usage.Usage) *Finder {
	f := &Finder{
		site: site, usage: u, actions: actionsOf(u), namedGroups: map[string]string{}, requests: newRequestLists(site),
		byRoute: map[route]*action{}, groupRoles: map[string][]*rbac.Assignment{}, roleWith: map[string]string{},
	}
	for _, named := range namedGroupsOf(site.State()) {
		f.namedGroups[named.group] = named.policy
	}
	for _, each := range f.actions {
		f.byRoute[each.route] = each
	}
	assignments := site.State().Assignments
	for i := range assignments {
		if a := &assignments[i]; a.Group != "" && !u.Useless(a) {
			f.groupRoles[a.Group] = append(f.groupRoles[a.Group], a)
		}
	}
	return f
}

// Way is an allowed request by which a user gains something.
type Way struct {
	Question rbac.Question
	Gain     Gain
	// Unbounded marks a request that can give anything. It has no Gain.
	Unbounded bool
}

// Group returns the group that the user would join, or "".
func (w *Way) Group() string {
	if w.Question.Type != typeMembers {
		return ""
	}
	return groupIn(w.Question.Object)
}

// Offers reports whether a request would give a user something, if they were allowed it.
func (f *Finder) Offers(user *evaluator.Subject, q rbac.Question) bool {
	return IsUnbounded(q) || f.Gain(user, q) != Gain{}
}

// Try returns nil unless one of the site's users is allowed the request and gains by it.
func (f *Finder) Try(user *evaluator.Subject, q rbac.Question) (*Way, error) {
	q.User = rbac.Caller(user.User().Username)
	way := Way{Question: q, Gain: f.Gain(user, q), Unbounded: IsUnbounded(q)}
	if !way.Unbounded && way.Gain == (Gain{}) {
		return nil, nil
	}
	decision, err := f.site.Decide(q)
	if err != nil || !decision.Allowed() {
		return nil, err
	}
	return &way, nil
}

// IsUnbounded reports whether a request changes users, roles or policies. Pulp keeps those for superusers, unless the
// setting ACCESS_POLICIES opens them.
func IsUnbounded(q rbac.Question) bool {
	switch q.Type {
	case "users", "roles", "access_policies": // Whoever may edit a user may set a superuser's password.
		return q.Action == "update" || q.Action == "partial_update"
	case "users/roles", "groups/roles":
		return q.Action == "create"
	default:
		return false
	}
}

// RoleWith returns a role that has the permission: an owner's if there is one.
func (f *Finder) RoleWith(permission string) string {
	if f.roleWith[permission] == "" {
		names := slices.DeleteFunc(slices.Concat(f.site.Catalog().RoleNames(), f.site.RoleNames()), func(name string) bool {
			return !slices.Contains(f.site.Role(name).Permissions, permission)
		})
		if len(names) > 0 {
			f.roleWith[permission] = names[max(0, slices.IndexFunc(names, isOwner))]
		}
	}
	return f.roleWith[permission]
}

func isOwner(role string) bool { return strings.HasSuffix(role, "_owner") }
