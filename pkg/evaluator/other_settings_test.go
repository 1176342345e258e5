package evaluator_test

import (
	"net/http"
	"testing"

	"pulp-rbac/pkg/rbac"
)

func TestASettingThatWeDoNotModelLeavesOpenOnlyWhatItCanDecide(t *testing.T) {
	const session = "rest_framework.authentication.SessionAuthentication"
	list := func(user rbac.Caller, typ string) rbac.Question {
		return rbac.Question{User: user, Action: "list", Type: typ}
	}
	bobs, inactives, strangers := list("bob", fileRepositories), list("dora", fileRepositories), list(rbac.Anonymous, fileRepositories)
	galaxy := list("bob", "pulp_ansible/v3/search/collection_versions")
	for _, c := range []struct {
		setting, value string
		question       rbac.Question
		verdict        rbac.Verdict
		status         int
		mentions       string
	}{
		{"ROOT_URLCONF", "acme.urls", bobs, rbac.Unknown, 0, "ROOT_URLCONF is acme.urls"},
		{"ANSIBLE_PERMISSION_CLASSES", "acme.Open", galaxy, rbac.Unknown, 0, "acme.Open"},
		{"ANSIBLE_PERMISSION_CLASSES", "acme.Open", bobs, rbac.Allow, 0, ""},
		{"FLATPAK_INDEX", "set", bobs, rbac.Allow, 0, ""},
		{"REMOTE_USER_ENVIRON_NAME", "HTTP_USER", bobs, rbac.Allow, 0, ""},
		{"MIDDLEWARE", "acme.Audit", bobs, rbac.Allow, 0, "middleware lets the request pass"},
		{"SAML_CONFIG", "set", bobs, rbac.Allow, 0, "a sign-in can change them"},
		{"DEFAULT_AUTHENTICATION_CLASSES", "(none)", bobs, rbac.Unknown, 0, "(none)"},
		{"DEFAULT_AUTHENTICATION_CLASSES", session, strangers, rbac.Deny, http.StatusForbidden, ""},
		{"DEFAULT_AUTHENTICATION_CLASSES", session, inactives, rbac.Deny, http.StatusForbidden, "inactive"},
		{"DEFAULT_AUTHENTICATION_CLASSES", "acme.Token, " + session, strangers, rbac.Deny, http.StatusUnauthorized, ""},
		{"DEFAULT_AUTHENTICATION_CLASSES", "acme.Token", bobs, rbac.Allow, 0, "no more than say who the caller is: acme.Token"},
		{"DEFAULT_AUTHENTICATION_CLASSES", "acme.Token", inactives, rbac.Unknown, 0, "may not check that"},
		{"DRF_ACCESS_POLICY", "has_model_or_domain_perms", bobs, rbac.Allow, 0, ""},
		{"DRF_ACCESS_POLICY", "has_model_or_domain_perms", rbac.Question{User: "bob", Action: "create", Type: fileRepositories}, rbac.Unknown, 0, "DRF_ACCESS_POLICY"},
	} {
		t.Run(c.setting+"="+c.value, func(t *testing.T) {
			site := compile(t, &rbac.State{
				Users:         []rbac.User{{Username: "bob", ID: 2}, {Username: "dora", ID: 3, IsActive: new(false)}},
				Authorization: rbac.Authorization{Other: map[string]string{c.setting: c.value}},
			})
			got := answer(t, site, c.question)
			expect(t, got, c.verdict, c.mentions)
			if got.Status != c.status {
				t.Errorf("got the status %d, want %d", got.Status, c.status)
			}
		})
	}
}

func TestTheRoleBackendIsAssumedOnlyWhereARoleCounted(t *testing.T) {
	state := manyDomains()
	state.Authorization.RoleBackendAssumed = true
	site := compile(t, state)
	expect(t, answer(t, site, rbac.Question{User: "bob", Action: "retrieve", Object: "d0@" + isos}), rbac.Allow, "role backend is on")
	for _, q := range []rbac.Question{
		{User: rbac.Admin, Action: "retrieve", Object: "d0@" + isos},
		{User: "bob", Action: "create", Type: fileRepositories},
	} {
		if got := answer(t, site, q).Assumptions; len(got) > 0 {
			t.Errorf("%+v assumes %v", q, got)
		}
	}
}
