package lint_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

func edited(name string, statements ...string) *rbac.State {
	return &rbac.State{Policies: []rbac.Policy{{ViewsetName: name, Statements: json.RawMessage("[" + strings.Join(statements, ",") + "]")}}}
}

func allowing(action, rest string) string {
	return `{"action": ` + action + `, "principal": "authenticated", "effect": "allow"` + rest + `}`
}

const forAdmin = `{"action": "*", "principal": "admin", "effect": "allow"}`

func TestAFreshPulpHasOnlyShippedWarnings(t *testing.T) {
	t.Parallel()
	for name, state := range map[string]*rbac.State{
		"domains off": {},
		"domains on":  {Domains: []string{"default"}},
		"few plugins": {Plugins: map[string]string{"core": "3.49.0", "rpm": "3.25.0"}},
	} {
		findings := check(t, state)
		if slices.ContainsFunc(findings, func(f lint.Finding) bool { return !f.Shipped || f.Severity != lint.Warning }) {
			t.Errorf("%s: %v", name, findings)
		}
		if !slices.ContainsFunc(findings, func(f lint.Finding) bool {
			return f.Where == "acs/rpm/rpm" && strings.Contains(f.Message, "my_permissions")
		}) {
			t.Errorf("%s: the gap in acs/rpm/rpm was not found", name)
		}
	}
}

func TestShippedFaultsStayShippedWhenEveryPolicyIsRearranged(t *testing.T) {
	t.Parallel()
	fresh := catalog.Fresh()
	state := &rbac.State{Plugins: fresh.Installed()}
	for _, name := range fresh.PolicyNames() {
		var statements []json.RawMessage
		if err := json.Unmarshal(fresh.Policy(name).Statements, &statements); err != nil {
			t.Fatal(err)
		}
		slices.Reverse(statements)
		raw, err := json.Marshal(append(statements, json.RawMessage(forAdmin)))
		if err != nil {
			t.Fatal(err)
		}
		state.Policies = append(state.Policies, rbac.Policy{ViewsetName: name, Statements: raw})
	}
	if got := introduced(t, &rbac.State{}, state); len(got) > 0 {
		t.Error(got)
	}
}

func TestPoliciesGetJustTheseFindings(t *testing.T) {
	t.Parallel()
	const repositories = "repositories/rpm/rpm"
	for _, c := range []struct {
		name, endpoint, statement string
		want                      []lint.Code
	}{
		{"a remark", remotes, allowing(`"list"`, `, "comment": "for all"`), []lint.Code{"ignored-key"}},
		{"an action of other endpoints", remotes, allowing(`["list", "sync"]`, ""), []lint.Code{"spare-action"}},
		{"OPTIONS", remotes, allowing(`["metadata", "<method:options>"]`, ""), nil},
		{"the registry's actions", "distributions/container/container", allowing(`["pull", "catalog"]`, ""), nil},
		{"a guard's download", rbac.TypeRBACGuards, allowing(`"download"`, `, "condition": "has_obj_perms:core.download_rbaccontentguard"`), nil},
		{"another type's permission, held globally", remotes, allowing(`"*"`, `, "condition": "has_model_perms:rpm.view_rpmrepository"`), nil},
		{"an object check that is never reached", remotes,
			allowing(`"create"`, `, "condition": ["has_model_perms:rpm.add_rpmremote", "has_model_or_obj_perms:rpm.add_rpmremote"]`), nil},
		{"an object check that superusers never reach", remotes,
			`{"action": "*", "principal": "admin", "effect": "allow", "condition": "has_model_or_obj_perms:rpm.view_rpmremote"}`, nil},
		{"an object check that a wildcard carries to list", remotes,
			allowing(`"*"`, `, "condition": "has_model_or_obj_perms:rpm.change_rpmremote"`), []lint.Code{"no-object"}},
		{"one of a plugin's two types of remote", repositories,
			allowing(`"sync"`, `, "condition": ["has_obj_perms:rpm.sync_rpmrepository", "has_remote_param_obj_perms:rpm.view_ulnremote"]`), nil},
		{"another plugin's remote", repositories,
			allowing(`"sync"`, `, "condition": ["has_obj_perms:rpm.sync_rpmrepository", "has_remote_param_obj_perms:file.view_fileremote"]`), []lint.Code{"wrong-permission-type"}},
		{"the wrong type for a parent", repositories + "/versions",
			allowing(`"list"`, `, "condition": "has_repository_obj_perms:file.view_filerepository"`), []lint.Code{"wrong-permission-type"}},
		{"a fault under not", remotes, allowing(`"list"`, `, "condition_expression": "not (nope or has_model_perms:rpm.add_rpmremote)"`), []lint.Code{"unknown-condition"}},
		{"the domain level, with domains off", remotes, allowing(`"list"`, `, "condition": "has_domain_perms:rpm.view_rpmremote"`), []lint.Code{"domains-off"}},
		{"create for all who sign in", remotes, allowing(`"create"`, ""), []lint.Code{"open-write"}},
		{"destroy for all who see", remotes, allowing(`"destroy"`, ""), []lint.Code{"open-write"}},
		{"create for all without a role", remotes, allowing(`"create"`, `, "condition_expression": "not has_model_perms:rpm.add_rpmremote"`), []lint.Code{"open-write"}},
		{"create for anyone", remotes, `{"action": "create", "principal": "*", "effect": "allow"}`, []lint.Code{"anonymous-write"}},
		{"create for anyone, denied again", remotes,
			`{"action": "create", "principal": "*", "effect": "allow"}, {"action": "<method:post>", "principal": "*", "effect": "deny"}`, nil},
	} {
		if got := introduced(t, &rbac.State{}, edited(c.endpoint, forAdmin, c.statement)); !slices.Equal(codesOf(got), c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func TestUncoveredActionsAreListedOnce(t *testing.T) {
	got := introduced(t, &rbac.State{}, edited(remotes, `{"action": ["<safe_methods>", "<method:post>"], "principal": "admin", "effect": "allow"}`))
	if len(got) != 1 || got[0].Code != "uncovered-action" || !strings.Contains(got[0].Message, "names destroy, partial_update and update,") {
		t.Error(got)
	}
}

func TestNamesThatAnotherVersionMayHaveAreNoErrors(t *testing.T) {
	state := edited(remotes, forAdmin, allowing(`["list", "probe"]`, `, "condition": ["has_new_perms", "has_model_perms:rpm.probe_rpmremote"]`))
	state.Policies[0].CreationHooks = json.RawMessage(`[{"function": "add_more"}]`)
	state.Policies[0].QuerysetScoping = json.RawMessage(`{"function": "scope_more"}`)
	if got := lint.Errors(introduced(t, &rbac.State{}, state)); len(got) != 5 {
		t.Errorf("on the recorded version, got %v, want five errors", got)
	}
	state.Plugins = map[string]string{"core": catalog.Fresh().Recorded()["core"], "rpm": "99.0.0"}
	if got := introduced(t, &rbac.State{}, state); !slices.Equal(codesOf(got), slices.Repeat([]lint.Code{"unchecked"}, 5)) {
		t.Errorf("on another version, got %v, want five unchecked", got)
	}
}

func TestAnUnknownPluginsPolicyIsCheckedAsFarAsItCanBe(t *testing.T) {
	const name = "remotes/cookbook/cookbook"
	state := &rbac.State{Plugins: map[string]string{"core": catalog.Fresh().Recorded()["core"], "cookbook": "2.0.0"}}
	state.Shipped.Policies = edited(name, allowing(`"any"`, `, "condition": "has_obj_perms:cookbook.view_x"`), `{"action": "list", "effect": "allow"}`).Policies
	if got := lint.Errors(check(t, state)); len(got) > 0 {
		t.Errorf("as shipped: %v", got)
	}
	state.Policies = []rbac.Policy{{ViewsetName: name}}
	if got := lint.Errors(check(t, state)); !slices.Equal(codesOf(got), []lint.Code{"missing-key"}) {
		t.Errorf("customized: %v", got)
	}
}

func TestOnlyNewErrorsAreIntroduced(t *testing.T) {
	t.Parallel()
	broken := func(action string) string { return allowing(action, `, "condition": "nope"`) }
	const noPrincipal, another = `{"action": "list", "effect": "allow"}`, `{"action": "retrieve", "effect": "allow"}`
	for _, c := range []struct {
		name          string
		before, after []string
		want          []string
	}{
		{"renumbered", []string{broken(`"list"`), forAdmin}, []string{forAdmin, broken(`["list"]`)}, nil},
		{"split", []string{broken(`["list", "retrieve"]`)}, []string{broken(`"list"`), broken(`"retrieve"`)}, nil},
		{"narrowed", []string{broken(`"*"`)}, []string{broken(`"list"`)}, nil},
		{"spread to another action", []string{broken(`"list"`)}, []string{broken(`["list", "retrieve"]`)}, []string{"statement 1"}},
		{"a second of one kind", []string{noPrincipal}, []string{another, noPrincipal}, []string{"statement 1"}},
	} {
		var got []string
		for _, f := range lint.Errors(introduced(t, edited(remotes, c.before...), edited(remotes, c.after...))) {
			got = append(got, strings.TrimPrefix(f.Where, remotes+", "))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func TestRemovingWhatAHookNamesIntroducesAnError(t *testing.T) {
	before := &rbac.State{
		Roles:    []rbac.Role{{Name: "watcher", Permissions: []string{"core.view_task"}}},
		Policies: []rbac.Policy{{ViewsetName: "tasks", CreationHooks: json.RawMessage(`[{"function": "add_roles_for_object_creator", "parameters": {"roles": "watcher"}}]`)}},
	}
	got := introduced(t, before, &rbac.State{Policies: before.Policies})
	if len(got) != 1 || got[0].Code != "unknown-role" || !strings.Contains(got[0].Message, "every action that starts a task") {
		t.Error(got)
	}
}

func TestAHookThatNeverRunsIsNoError(t *testing.T) {
	state := &rbac.State{Policies: []rbac.Policy{{ViewsetName: "groups/users", CreationHooks: json.RawMessage(`[{"function": "nope"}]`)}}}
	if got := introduced(t, &rbac.State{}, state); !slices.Equal(codesOf(got), []lint.Code{"idle-hook"}) {
		t.Error(got)
	}
}
