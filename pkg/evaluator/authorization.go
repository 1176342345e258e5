package evaluator

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// This file has what a server's settings change: who answers a permission check, and where policies come from.

// backends are what answers a permission check, on a site where that is not roles alone.
type backends struct {
	noRoles bool
	// unknown names those that may grant anything.
	unknown string
	direct  map[directHolder][]string
}

// directHolder is a user or a group, by one of the names.
type directHolder struct{ user, group string }

// backendsOf returns nil for Pulp's default.
func backendsOf(a *rbac.Authorization) *backends {
	if !a.NoRoleBackend && len(a.UnknownBackends)+len(a.DirectPermissions) == 0 {
		return nil
	}
	b := &backends{noRoles: a.NoRoleBackend, unknown: strings.Join(a.UnknownBackends, ", "), direct: map[directHolder][]string{}}
	for _, given := range a.DirectPermissions {
		holder := directHolder{given.User, given.Group}
		b.direct[holder] = append(b.direct[holder], given.Permission)
	}
	return b
}

func (s *Site) ignoresRoles() bool { return s.backends != nil && s.backends.noRoles }

// askBackends answers a check before roles are looked at, or reports that they decide it. The site has backends.
func (r *run) askBackends(p *permission, global bool) (got result, decided bool) {
	switch b := r.site.backends; {
	case r.subject.superuser():
		return result{}, false
	case global && b.givesDirectly(r.subject.user, p.Name):
		r.usedDirectly = p.Name
		return decision.Is(true), true
	case b.unknown != "":
		return decision.Stopped(decision.CannotTell("%s may come from %s, an authentication backend that this release does not know", p.Name, b.unknown)), true
	default:
		return decision.Is(false), b.noRoles
	}
}

func (b *backends) givesDirectly(user *rbac.User, permission string) bool {
	has := func(holder directHolder) bool { return slices.Contains(b.direct[holder], permission) }
	return user != nil && (has(directHolder{user: user.Username}) ||
		slices.ContainsFunc(user.Groups, func(group string) bool { return has(directHolder{group: group}) }))
}

// DirectPermissions returns those that a user has with no role, their groups' included, sorted.
func (s *Site) DirectPermissions(user *rbac.User) []string {
	if s.backends == nil {
		return nil
	}
	held := s.backends.direct[directHolder{user: user.Username}]
	for _, group := range user.Groups {
		held = append(slices.Clip(held), s.backends.direct[directHolder{group: group}]...)
	}
	return set.Sorted(held)
}

// unstoredUser stands for the callers whose roles come from the settings. It is inactive so that only
// the path of a refused sign-in need look for it.
func unstoredUser() rbac.User {
	return rbac.User{Username: string(rbac.Unstored), IsActive: new(false)}
}

func (s *Subject) unstored() bool { return s.user != nil && s.user.Username == string(rbac.Unstored) }

// inactive decides the request of a user who cannot sign in.
func (r *run) inactive() outcome {
	switch {
	case !r.subject.unstored():
		return cmp.Or(r.doubtAboutInactive(), decision.Deny(r.signInStatus(), "%s is inactive, and cannot sign in", r.subject.user.Username))
	case r.endpoint.Policy == catalog.NoPolicy && r.site.state.Authorization.UsesStoredPolicies():
		return decision.Deny(http.StatusForbidden, "%s admits superusers only", r.endpoint.Name)
	default:
		return decision.CannotTell(UnstoredReason)
	}
}

// UnstoredReason says why nothing can be told of [rbac.Unstored].
const UnstoredReason = "workload identities get their roles from the server's settings, and are not stored"

// UseOfStoredPolicy says what a site does with a policy that its API saves, as in "ignores it: …". It is empty when the policy is in force.
func UseOfStoredPolicy(c *catalog.Catalog, a *rbac.Authorization, name string) string {
	why := ": its permission class is " + a.PermissionClass
	switch e := c.Endpoint(name); {
	case a.UsesStoredPolicies() || plugins.TypeOf(name).AlwaysStored:
		return ""
	case !a.KnowsPermissionClass():
		return "may ignore it" + why
	case e != nil && plugins.Named(e.Plugin).Registry != nil:
		return "ignores it outside the registry" + why
	default:
		return "ignores it" + why
	}
}

// readsStoredPolicy reports whether the policy that the API shows for an endpoint is the one in force.
func (s *Site) readsStoredPolicy(name string) bool {
	return s.state.Authorization.UsesStoredPolicies() || plugins.TypeOf(name).AlwaysStored
}

// PolicyInForce returns the policy that decides an endpoint's API requests, which the server's settings may take from
// elsewhere than [catalog.Catalog.PolicyIn] does. It reports false for an endpoint with none.
func (s *Site) PolicyInForce(name string) (policy rbac.Policy, ok bool) {
	if s.readsStoredPolicy(name) {
		return s.catalog.PolicyIn(s.state, name)
	}
	if configured := s.state.Authorization.Policy(name); configured != nil && hasPolicyName(s.catalog.Endpoint(name)) {
		return *configured, true
	}
	if shipped := s.catalog.Policy(name); shipped != nil {
		return *shipped, true
	}
	return rbac.Policy{}, false
}

// hasPolicyName reports whether settings can name a view. The catalog names any other after its path.
func hasPolicyName(e *catalog.Endpoint) bool {
	return e == nil || e.Policy == catalog.Stored || e.Model != "" || e.Name != e.Path
}

// doubtAboutPolicy says why an endpoint's policy in force is not known, or returns the zero outcome.
func (s *Site) doubtAboutPolicy(e *catalog.Endpoint) outcome {
	a := &s.state.Authorization
	named := func(p rbac.Policy) bool { return p.ViewsetName == e.Name }
	if doubt := s.doubtFromSettings(e.Name); doubt.Ends() {
		return doubt
	}
	switch {
	case s.readsStoredPolicy(e.Name):
		return outcome{}
	case !a.KnowsPermissionClass():
		return decision.CannotTell("the server decides with the permission class %s, which this release does not know", a.PermissionClass)
	case a.Policy(e.Name) == nil && s.catalog.Differs(e.Plugin) &&
		slices.ContainsFunc(s.state.Policies, named) && !slices.ContainsFunc(s.state.Shipped.Policies, named):
		return decision.CannotTell("the server uses its shipped policy of %s, which an edit hides, and its version is not one that we recorded", e.Name)
	default:
		return outcome{}
	}
}

// reasonFor words a verdict, with the setting that a reader would not expect behind it.
func (r *run) reasonFor(verdict outcome) string {
	reason := verdict.Reason()
	switch refused := verdict.Status == http.StatusForbidden && r.subject.user != nil && !r.subject.superuser(); {
	case verdict.Allowed() && r.usedDirectly != "":
		return reason + "; " + r.usedDirectly + " is " + noteDirect
	case refused && r.site.ignoresRoles():
		return reason + "; " + noteNoRoles
	default:
		return reason
	}
}

const (
	noteDirect  = "given directly, in Django's tables"
	noteNoRoles = "roles grant nothing on this server, whose role backend is off"
)
