package evaluator_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// The tests here hold what no server's status can: doubts, assumptions, warnings and reasons.

func withBob(state rbac.State) *rbac.State {
	state.Users = []rbac.User{{Username: "bob", ID: 2}}
	return &state
}

func expect(t *testing.T, a evaluator.Answer, verdict rbac.Verdict, mentions string) {
	t.Helper()
	if said := strings.Join(slices.Concat([]string{a.Reason}, a.Warnings, a.Assumptions), "\n"); a.Verdict != verdict || !strings.Contains(said, mentions) {
		t.Errorf("got %s: %s\nwant %s, mentioning %q", a.Verdict, said, verdict, mentions)
	}
}

func TestAnUnknownPluginsConditionIsDoubtedOnlyWhenItDecides(t *testing.T) {
	const (
		foreign = `{"action": "list", "principal": "authenticated", "effect": "allow", "condition": "in_org:acme"}`
		open    = `{"action": "list", "principal": "authenticated", "effect": "allow"}`
		closed  = `{"action": "list", "principal": "authenticated", "effect": "deny"}`
	)
	plugins := maps.Clone(catalog.Fresh().Recorded())
	plugins["acme"] = "1.0.0"
	for _, c := range []struct {
		statements string
		plugins    map[string]string
		shipped    bool
		verdict    rbac.Verdict
		mentions   string
	}{
		{foreign, plugins, false, rbac.Unknown, "in_org"},
		{foreign, nil, false, rbac.Deny, "in_org"},
		{strings.Replace(foreign, "in_org", "in org", 1), plugins, false, rbac.Deny, "which Pulp does not have"},
		{foreign + "," + closed, plugins, false, rbac.Deny, "in_org"},
		{foreign + "," + open, plugins, false, rbac.Unknown, "in_org"}, // It may be a misspelling, which is a 500.
		{foreign + "," + open, plugins, true, rbac.Allow, "allows it"},
		{strings.Replace(foreign, "list", "create", 1) + "," + open, plugins, false, rbac.Allow, "allows it"},
		{strings.Replace(foreign, `"in_org:acme"`, `["has_model_perms:core.view_group", "in_org"]`, 1), plugins, false, rbac.Deny, "core.view_group"},
	} {
		state := rbac.State{Plugins: c.plugins, Policies: []rbac.Policy{{ViewsetName: "groups", Statements: []byte("[" + c.statements + "]")}}}
		if c.shipped {
			state.Shipped.Policies = []rbac.Policy{{ViewsetName: "acme/things", Statements: []byte("[" + foreign + "]")}}
		}
		expect(t, answer(t, compile(t, withBob(state)), rbac.Question{User: "bob", Action: "list", Type: "groups"}), c.verdict, c.mentions)
	}
}

// pulpcore 3.49 takes it as off, and 3.123 answers 500.
func TestEmptyScopingIsDoubtedOnAnotherVersion(t *testing.T) {
	state := &rbac.State{Plugins: map[string]string{"core": "3.49.72"}, Policies: []rbac.Policy{{ViewsetName: "groups", QuerysetScoping: []byte(`{}`)}}}
	expect(t, answer(t, compile(t, state), rbac.Question{User: rbac.Admin, Action: "list", Type: "groups"}), rbac.Unknown, "names no function")
}

func TestAnExpressionPastTheLimitIsNotGuessedAt(t *testing.T) {
	deep := strings.Repeat("(", 8) + "has_model_perms:core.view_group" + strings.Repeat(")", 8)
	statements := `[{"action": "*", "principal": "*", "effect": "allow", "condition_expression": "` + deep + `"}]`
	site := compile(t, &rbac.State{Policies: []rbac.Policy{{ViewsetName: "groups", Statements: []byte(statements)}}})
	expect(t, answer(t, site, rbac.Question{User: rbac.Admin, Action: "list", Type: "groups"}), rbac.Unknown, "limit of 7")
}

func TestABrokenHookIsTracedToItsPolicy(t *testing.T) {
	broken := func(policy string) *evaluator.Site {
		return compile(t, &rbac.State{Policies: []rbac.Policy{{ViewsetName: policy, CreationHooks: []byte(`[{"function": "add_roles"}]`)}}})
	}
	create := rbac.Question{User: rbac.Admin, Action: "create", Type: "distributions/rpm/rpm"}
	expect(t, answer(t, broken("tasks"), create), rbac.Deny, "every action that starts a task fails: a creation hook of the policy tasks")
	expect(t, answer(t, broken(create.Type), create), rbac.Allow, "its task fails and creates nothing")
}

func TestADenialPointsOnlyAtThePolicyBehindIt(t *testing.T) {
	site := compile(t, withBob(rbac.State{
		Objects:  []rbac.Object{{Type: "distributions/npm/npm", Name: "empty"}},
		Policies: []rbac.Policy{{ViewsetName: "pulp_container/namespaces", CreationHooks: []byte(`[{}]`)}},
	}))
	for q, want := range map[rbac.Question]string{
		{User: rbac.Anonymous, Action: "put", Type: "npm/publish", Object: "distributions/npm/npm:empty"}:                       "npm/publish",
		{User: rbac.Admin, Action: "put", Type: "npm/publish", Object: "distributions/npm/npm:empty"}:                           "",
		{User: rbac.Admin, Action: "create", Type: "distributions/container/container", Params: rbac.Params{BasePath: "new/a"}}: "pulp_container/namespaces",
	} {
		if a := answer(t, site, q); a.Verdict != rbac.Deny || a.Policy != want {
			t.Errorf("%+v: got %+v, want a denial by %q", q, a, want)
		}
	}
}

func TestAGuardThatIgnoresRolesLeavesADownloadOpen(t *testing.T) {
	const header, roles = "contentguards/core/header:h", "contentguards/core/rbac:r"
	site := compile(t, withBob(rbac.State{Objects: []rbac.Object{
		{Type: "contentguards/core/header", Name: "h"},
		{Type: "contentguards/core/rbac", Name: "r"},
		{Type: "contentguards/certguard/x509", Name: "x"},
		{Type: "contentguards/core/composite", Name: "both", Guards: []string{header, roles}},
		{Type: "distributions/rpm/rpm", Name: "certified", ContentGuard: "contentguards/certguard/x509:x"},
		{Type: "distributions/rpm/rpm", Name: "either", ContentGuard: "contentguards/core/composite:both"},
	}}))
	download := func(user rbac.Caller, name string) evaluator.Answer {
		return answer(t, site, rbac.Question{User: user, Action: "download", Object: "distributions/rpm/rpm:" + name})
	}
	expect(t, download(rbac.Admin, "certified"), rbac.Unknown, "contentguards/certguard/x509:x")
	expect(t, download("bob", "either"), rbac.Unknown, header)
	expect(t, download(rbac.Admin, "either"), rbac.Allow, "contentguards/core/rbac")
}

func TestAPullSaysWhatItAssumesOfTokenAuth(t *testing.T) {
	state := withBob(rbac.State{Objects: []rbac.Object{{Type: "distributions/container/container", Name: "app", Private: true}}})
	pull := rbac.Question{User: "bob", Action: "pull", Object: "distributions/container/container:app"}
	expect(t, answer(t, compile(t, state), pull), rbac.Deny, "unless TOKEN_AUTH_DISABLED is set")
	state.Settings.TokenAuthDisabled = new(true)
	expect(t, answer(t, compile(t, state), pull), rbac.Allow, "has token auth off")
}

func TestAListOfOmittedObjectsShowsNothingRatherThanAPart(t *testing.T) {
	site := compile(t, &rbac.State{Omitted: []string{"content/rpm"}})
	for typ, omitted := range map[string]bool{"content/rpm/packages": true, "content": true, "content/file/files": false} {
		a := answer(t, site, rbac.Question{User: rbac.Admin, Action: "list", Type: typ})
		if (a.Visible == nil) != omitted || (len(a.Assumptions) > 0) != omitted {
			t.Errorf("%s: %+v", typ, a)
		}
	}
}

func TestAFieldThatAnOlderPulpMayLackIsNoSureYes(t *testing.T) {
	const el9 = "repositories/rpm/rpm:el9"
	for core, want := range map[string]rbac.Verdict{"3.49.72": rbac.Unknown, "3.123.0": rbac.Allow, "3.200.0": rbac.Allow} {
		site := compile(t, &rbac.State{
			Plugins: map[string]string{"core": core, "rpm": "3.39.4"}, Objects: []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}},
		})
		for typ, params := range map[string]rbac.Params{
			"distributions/rpm/rpm": {RepositoryVersion: el9}, "content/rpm/packages": {Repository: el9, Labels: true},
		} {
			if got := answer(t, site, rbac.Question{User: rbac.Admin, Action: "create", Type: typ, Params: params}); got.Verdict != want {
				t.Errorf("%s on %s: got %+v, want %s", typ, core, got, want)
			}
		}
	}
}
