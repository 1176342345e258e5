package plugins

import (
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// The names in [rbac.Authorization.Other] that more than one package reads.
const (
	SignInClasses = "DEFAULT_AUTHENTICATION_CLASSES"
	Conditions    = "DRF_ACCESS_POLICY"
)

// Setting is one of a plugin's settings that decides access. Its JSON tells the manager's script what to read.
type Setting struct {
	Name string `json:"name"`
	// Replaces is the setting of REST_FRAMEWORK that it stands in for. With none, it is a switch that is off by default.
	Replaces string `json:"replaces"`
	// Endpoints starts the name of each endpoint that it decides. It is empty if no question can be about those.
	Endpoints string `json:"-"`
	// TrialEndpoint is one of those, if any, whose list is at TrialPath on every site.
	TrialEndpoint string `json:"-"`
	TrialPath     string `json:"-"`
}

// Settings returns those of every plugin, but for the registry's token auth, which is in [rbac.Settings].
func Settings() []Setting {
	return []Setting{
		{
			Name: "ANSIBLE_PERMISSION_CLASSES", Replaces: "DEFAULT_PERMISSION_CLASSES", Endpoints: "pulp_ansible/v3/",
			// With domains on, the first "default" is taken for the domain.
			TrialEndpoint: "pulp_ansible/v3/search/collection_versions", TrialPath: "/pulp_ansible/galaxy/default/default/api/v3/plugin/ansible/search/collection-versions/",
		},
		{Name: "ANSIBLE_AUTHENTICATION_CLASSES", Replaces: SignInClasses, Endpoints: "pulp_ansible/v3/"},
		{Name: "FLATPAK_INDEX"}, // It serves an index of images to anyone.
	}
}

// ItemsOf splits a setting that is a list.
func ItemsOf(a *rbac.Authorization, setting string) []string {
	return strings.Fields(strings.ReplaceAll(a.Other[setting], ",", " "))
}

// SignInStatus is the status with which the API refuses a caller who has not signed in. The first sign-in class
// decides: 401 if it asks for credentials, and 403 if it has no way to.
func SignInStatus(a *rbac.Authorization) int {
	if a.Other[SignInClasses] == "" {
		return http.StatusUnauthorized
	}
	classes := ItemsOf(a, SignInClasses)
	if len(classes) > 0 && slices.Contains([]string{
		"rest_framework.authentication.SessionAuthentication",
		"rest_framework.authentication.RemoteUserAuthentication",
		"pulpcore.app.authentication.PulpRemoteUserAuthentication",
		"pulpcore.app.authentication.JSONHeaderRemoteAuthentication",
	}, classes[0]) {
		return http.StatusForbidden
	}
	return http.StatusUnauthorized
}
