package lint_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

const remotes = "remotes/rpm/rpm"

// mistake is a policy of remotes written wrongly and rightly, and what Pulp answers bob under each.
type mistake struct {
	code lint.Code
	// part has %s where wrong or right goes.
	part, wrong, right string
	action             string
	fails, works       int
}

func mistakes() []mistake {
	const (
		statement = `"statements": [{%s}]`
		principal = `"statements": [{"action": "list", "effect": "allow", "principal": %s}]`
		action    = `"statements": [{"principal": "*", "effect": "allow", "action": %s}]`
		onList    = `"statements": [{"action": "list", "principal": "authenticated", "effect": "allow", %s}]`
		onView    = `"statements": [{"action": "retrieve", "principal": "authenticated", "effect": "allow", "condition": "%s"}]`
		joined    = `"statements": [{"action": "list", "principal": "authenticated", "effect": "allow", "condition_expression": "%s"}]`
		hook      = `"creation_hooks": [{%s}]`
		creator   = `"creation_hooks": [{"function": "add_roles_for_object_creator", "parameters": %s}]`
		toUsers   = `"creation_hooks": [{"function": "add_roles_for_users", "parameters": {"roles": "rpm.viewer", "users": "%s"}}]`
		toGroups  = `"creation_hooks": [{"function": "add_roles_for_groups", "parameters": {"roles": "rpm.viewer", "groups": ["%s"]}}]`
		scoping   = `"queryset_scoping": %s`

		whole     = `"action": "list", "principal": "*", "effect": "allow"`
		held      = "has_model_perms:rpm.add_rpmremote"
		notHeld   = "has_model_perms:rpm.delete_rpmremote"
		view      = "has_obj_perms:rpm.view_rpmremote"
		owner     = `{"roles": "rpm.rpmremote_owner"}`
		wholeHook = `"function": "add_roles_for_object_creator", "parameters": ` + owner
		usual     = `{"function": "scope_queryset"}`
	)
	return []mistake{
		{"missing-key", statement, `"action": "list", "effect": "allow"`, whole, "list", 500, 200},
		{"missing-key", statement, `"principal": "*", "effect": "allow"`, whole, "list", 500, 200},
		{"missing-key", statement, `"action": "list", "principal": "*"`, whole, "list", 500, 200},
		{"missing-key", hook, `"parameters": ` + owner, wholeHook, "create", 500, 201},
		{"misspelt-key", onList, `"conditions": "` + notHeld + `"`, `"condition": "` + notHeld + `"`, "list", 200, 403},
		{"bad-value", principal, `null`, `"*"`, "list", 500, 200},
		{"bad-value", principal, `[]`, `["*"]`, "list", 403, 200},
		{"bad-value", action, `7`, `"*"`, "list", 500, 200},
		{"bad-value", onList, `"condition": null`, `"condition": []`, "list", 500, 200},
		{"unknown-effect", statement, strings.Replace(whole, "allow", "Allow", 1), whole, "list", 403, 200},
		{"unknown-principal", principal, `"authenticted"`, `"authenticated"`, "list", 403, 200},
		{"unknown-principal", principal, `"bob"`, `"id:2"`, "list", 403, 200},
		{"unknown-group", principal, `"group:relase"`, `"group:release"`, "list", 403, 200},
		{"unknown-user", principal, `"id:99"`, `"id:2"`, "list", 403, 200},
		{"unknown-action", action, `["create", "lsit"]`, `["create", "list"]`, "list", 403, 200},
		{"unknown-action", action, `"<method:GET>"`, `"<method:get>"`, "list", 403, 200},
		{"unknown-action", action, `"sync"`, `"<safe_methods>"`, "list", 403, 200},
		{"unknown-condition", onView, "has_object_perms:rpm.view_rpmremote", view, "retrieve", 500, 200},
		{"condition-argument", onView, "has_obj_perms", view, "retrieve", 500, 200},
		{"condition-argument", onView, "obj_exists:rpm.view_rpmremote", "obj_exists", "retrieve", 500, 200},
		{"unknown-permission", onView, "has_obj_perms:rpm.view_remote", view, "retrieve", 403, 200},
		{"unknown-permission", onView, "has_obj_perms:view_rpmremote", view, "retrieve", 500, 200},
		{"unknown-permission", onView, held + " and " + view, view, "retrieve", 403, 200},
		{"wrong-permission-type", onView, "has_obj_perms:rpm.view_ulnremote", view, "retrieve", 500, 200},
		{"no-object", joined, "has_model_or_obj_perms:rpm.view_rpmremote", "has_model_perms:rpm.view_rpmremote", "list", 500, 403},
		{"no-object", strings.Replace(onView, "retrieve", "create", 1), "has_obj_perms:rpm.add_rpmremote", held, "create", 500, 201},
		{"misplaced-condition", onView, "has_repository_obj_perms:rpm.view_rpmrepository", view, "retrieve", 500, 200},
		{"misplaced-condition", onView, "has_remote_param_obj_perms:rpm.view_rpmremote", view, "retrieve", 400, 200},
		{"broken-expression", joined, "(" + held, "(" + held + ")", "list", 500, 200},
		{"broken-expression", joined, held + " && " + notHeld, held + " and " + notHeld, "list", 200, 403},
		{"broken-expression", joined, held + " AND " + notHeld, held + " and " + notHeld, "list", 200, 403},
		{"unknown-hook", hook, `"function": "add_roles", "parameters": ` + owner, wholeHook, "create", 500, 201},
		{"hook-parameters", creator, `{"role": "rpm.rpmremote_owner"}`, owner, "create", 500, 201},
		{"hook-parameters", creator, `{"roles": "rpm.rpmremote_owner", "users": "bob"}`, owner, "create", 500, 201},
		{"unknown-role", creator, `{"roles": "rpm.remote_owner"}`, owner, "create", 400, 201},
		{"hook-role-mismatch", creator, `{"roles": "rpm.rpmrepository_owner"}`, owner, "create", 400, 201},
		{"unknown-user", toUsers, "bbo", "bob", "create", 500, 201},
		{"unknown-group", toGroups, "relase", "release", "create", 500, 201},
		{"empty-scoping", scoping, `{}`, usual, "list", 500, 200},
		{"broken-scoping", scoping, `{"function": "scope"}`, usual, "list", 500, 200},
		{"broken-scoping", scoping, `{"function": "scope_queryset", "parameters": {"a": "b"}}`, usual, "list", 500, 200},
	}
}

func (m mistake) state(t *testing.T, word string) *rbac.State {
	t.Helper()
	return parse(t, `"users": [{"username": "bob", "id": 2, "groups": ["release"]}], "groups": [{"name": "release"}],
		"objects": [{"type": "remotes/rpm/rpm", "name": "upstream"}],
		"assignments": [{"user": "bob", "role": "rpm.rpmremote_creator"}, {"user": "bob", "role": "rpm.rpmremote_viewer", "object": "remotes/rpm/rpm:upstream"}],
		"access_policies": [{"viewset_name": "remotes/rpm/rpm", `+fmt.Sprintf(m.part, word)+`}]`)
}

// parse takes a state file's keys, less the format and the braces.
func parse(t *testing.T, keys string) *rbac.State {
	t.Helper()
	state, err := statefile.Parse([]byte(`{` + keys + `, "format": 1}`))
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func compile(t testing.TB, state *rbac.State) *evaluator.Site {
	t.Helper()
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func introduced(t *testing.T, before, after *rbac.State) []lint.Finding {
	t.Helper()
	findings, err := lint.Introduced(compile(t, before), compile(t, after))
	if err != nil {
		t.Fatal(err)
	}
	return findings
}

func codesOf(findings []lint.Finding) []lint.Code {
	var codes []lint.Code
	for _, f := range findings {
		codes = append(codes, f.Code)
	}
	return codes
}

func TestEachMistakeIsOneErrorAndItsCorrectionNone(t *testing.T) {
	t.Parallel()
	for _, m := range mistakes() {
		if got := lint.Errors(introduced(t, &rbac.State{}, m.state(t, m.wrong))); !slices.Equal(codesOf(got), []lint.Code{m.code}) {
			t.Errorf("%s: got %v, want one %s", m.wrong, got, m.code)
		}
		if got := lint.Errors(introduced(t, &rbac.State{}, m.state(t, m.right))); len(got) > 0 {
			t.Errorf("%s: got %v, want none", m.right, got)
		}
	}
}
