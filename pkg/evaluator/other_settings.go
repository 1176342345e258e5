package evaluator

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file has what the settings in [rbac.Authorization.Other] do to an answer. One that is not named here, or
// in [plugins.Settings], can decide anything.

// noSignIn is the value of a list of sign-in classes that is empty.
const noSignIn = "(none)"

// RewritesUsers reports whether a server setting, such as SAML_CONFIG, lets a sign-in change the user's roles, groups or flags.
func RewritesUsers(setting string) bool {
	return slices.Contains([]string{
		"SAML_CONFIG", "SOCIAL_AUTH_PIPELINE", "AUTH_LDAP_MIRROR_GROUPS", "AUTH_LDAP_MIRROR_GROUPS_EXCEPT", "AUTH_LDAP_USER_FLAGS_BY_GROUP",
	}, setting)
}

// picksCaller reports whether a setting only says who a request comes from. A question has settled that already.
func picksCaller(setting string) bool {
	return slices.Contains([]string{
		"REMOTE_USER_ENVIRON_NAME", "AUTHENTICATION_JSON_HEADER", "AUTHENTICATION_JSON_HEADER_JQ_FILTER", "WORKLOAD_IDENTITY",
	}, setting)
}

// decidesEndpoint reports whether a setting can overrule an endpoint's policy.
func decidesEndpoint(setting, value, endpoint string) bool {
	for _, own := range plugins.Settings() {
		if own.Name == setting {
			return own.Endpoints != "" && strings.HasPrefix(endpoint, own.Endpoints)
		}
	}
	if setting == plugins.SignInClasses {
		return value == noSignIn
	}
	return setting != plugins.Conditions && setting != "MIDDLEWARE" && !RewritesUsers(setting) && !picksCaller(setting)
}

// doubtFromSettings says which setting leaves an endpoint's requests open, or returns the zero outcome.
func (s *Site) doubtFromSettings(endpoint string) outcome {
	other := s.state.Authorization.Other
	for _, setting := range slices.Sorted(maps.Keys(other)) {
		if decidesEndpoint(setting, other[setting], endpoint) {
			return unmodelled(setting, other[setting])
		}
	}
	return outcome{}
}

func unmodelled(setting, value string) outcome {
	return decision.CannotTell("the server's %s is %s, and this release does not model that", setting, value)
}

// doubtAboutInactive says why an inactive user may get past sign-in, or returns the zero outcome.
func (r *run) doubtAboutInactive() outcome {
	a := &r.site.state.Authorization
	if len(a.Other) == 0 {
		return outcome{}
	}
	for _, own := range plugins.Settings() {
		if value, set := a.Other[own.Name]; set && own.Replaces == plugins.SignInClasses && strings.HasPrefix(r.endpoint.Name, own.Endpoints) {
			return unmodelled(own.Name, value)
		}
	}
	for _, class := range plugins.ItemsOf(a, plugins.SignInClasses) {
		// Pulp's class for a JSON header leaves the check to a backend, which need not make it.
		if isForeignClass(class) || strings.HasSuffix(class, ".JSONHeaderRemoteAuthentication") {
			return decision.CannotTell("%s is inactive, but the sign-in class %s may not check that", r.subject.user.Username, class)
		}
	}
	return outcome{}
}

func isForeignClass(class string) bool {
	return !strings.HasPrefix(class, "pulpcore.") && !strings.HasPrefix(class, "rest_framework.")
}

// signInStatus is that of the refusal of a caller who has not signed in. A registry has sign-in classes of its own.
func (r *run) signInStatus() int {
	if r.route == nil || r.route.service != plugins.API { // A registry's own URLs, such as /token/, have no route.
		return http.StatusUnauthorized
	}
	return plugins.SignInStatus(&r.site.state.Authorization)
}

// redefines reports whether the server's settings add a condition, replace it, or take it away.
func redefines(a *rbac.Authorization, condition string) bool {
	return slices.Contains(plugins.ItemsOf(a, plugins.Conditions), condition)
}

// settingsAssumptions says what an answer takes for granted of the server's settings.
func (r *run) settingsAssumptions(answer Decision) (assumptions []string) {
	a := &r.site.state.Authorization
	user := r.subject.user
	if answer.Verdict == rbac.Unknown {
		return nil
	}
	if a.RoleBackendAssumed && r.restsOnRoles(answer) {
		assumptions = append(assumptions, "the server's role backend is on; the API shows that only if you hold a role on some object, and --manager reads it")
	}
	for _, setting := range slices.Sorted(maps.Keys(a.Other)) {
		switch {
		case RewritesUsers(setting) && user != nil:
			assumptions = append(assumptions, user.Username+"'s roles, groups and flags stay as they are, though under "+setting+" a sign-in can change them")
		case setting == "MIDDLEWARE" && r.route.service != plugins.ContentApp:
			assumptions = append(assumptions, "the server's own middleware lets the request pass unchanged: "+a.Other[setting])
		case setting == plugins.SignInClasses:
			if foreign := slices.DeleteFunc(plugins.ItemsOf(a, setting), func(class string) bool { return !isForeignClass(class) }); len(foreign) > 0 {
				assumptions = append(assumptions, "the server's own sign-in classes do no more than say who the caller is: "+strings.Join(foreign, ", "))
			}
		}
	}
	return assumptions
}

// restsOnRoles reports whether an answer could differ without the role backend: a role gave a permission, or scoping hid something.
func (r *run) restsOnRoles(answer Decision) bool {
	if r.subject.user == nil || r.subject.superuser() {
		return false
	}
	if answer.Status == http.StatusNotFound || answer.Allowed() && r.route.Name == "list" {
		return true
	}
	_, lookups := r.Watch(r.subject)
	return len(lookups.Used) > 0
}
