package evaluator_test

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const viewIsos = "file.view_filerepository"

func TestAConditionIsDescribedWhateverTheRequest(t *testing.T) {
	site := isosWith(t)
	for text, want := range map[string]evaluator.Condition{
		"has_obj_perms:" + viewIsos:    {Name: "has_obj_perms", Known: true, TakesPermission: true, Permissions: []string{viewIsos}},
		"has_domain_perms:" + viewIsos: {Name: "has_domain_perms", Known: true, TakesPermission: true, Permissions: []string{viewIsos}, NeedsDomains: true},
		"has_obj_perms:file.typo":      {Name: "has_obj_perms", Known: true, TakesPermission: true, Absent: []string{"file.typo"}},
		"has_obj_perms":                {Name: "has_obj_perms", Known: true, TakesPermission: true, BadArgument: true},
		"has_typo":                     {Name: "has_typo"},
	} {
		if diff := cmp.Diff(want, site.DescribeCondition(text)); diff != "" {
			t.Errorf("%s:\n%s", text, diff)
		}
	}
}

func TestATrialSaysWhyAConditionEndsTheRequest(t *testing.T) {
	site := isosWith(t)
	retrieve := rbac.Question{User: "bob", Action: "retrieve", Object: isos}
	list := rbac.Question{User: "bob", Action: "list", Type: fileRepositories}
	upload := rbac.Question{User: "bob", Action: "create", Type: "content/file/files"}
	for _, c := range []struct {
		question  rbac.Question
		condition string
		want      evaluator.Cause
	}{
		{retrieve, "has_obj_perms:" + viewIsos, evaluator.Sound},
		{retrieve, "has_obj_perms:file.view_fileremote", evaluator.WrongType},
		{retrieve, "has_group_obj_perms:core.view_group", evaluator.Misplaced},
		{list, "has_obj_perms:" + viewIsos, evaluator.NoObject},
		{upload, "has_required_repo_perms_on_upload:" + viewIsos, evaluator.Sound},
	} {
		request, bob := prepare(t, site, c.question)
		if got := request.Try(bob, c.condition); got.Cause != c.want || got.Holds {
			t.Errorf("%s on %s: got %+v, want the cause %d", c.condition, c.question.Action, got, c.want)
		}
	}
}

func TestAPolicysChecksIncludeThoseInsideExpressions(t *testing.T) {
	statements := `[{"action": "list", "principal": "*", "effect": "allow",
		"condition_expression": "not (has_model_perms:core.view_group or has_repo_attr_obj_perms:` + viewIsos + `)"}]`
	site := compile(t, &rbac.State{Policies: []rbac.Policy{{ViewsetName: fileDistributions, Statements: []byte(statements)}}})
	got := site.ChecksOf(fileDistributions)
	if want := []string{"core.view_group", "file.view_filedistribution", viewIsos}; !slices.Equal(got.Permissions, want) || !got.Repository || got.Unknown {
		t.Errorf("got %+v, want %v and a look at the repository", got, want)
	}
}

func TestObjectsHaveTheSameChecksOnlyWithTheSameRoles(t *testing.T) {
	site := compile(t, manyDomains())
	checksIn := func(domain string) string {
		request, bob := prepare(t, site, rbac.Question{User: "bob", Action: "retrieve", Object: domain + "@" + isos})
		return string(request.AppendChecks(nil, bob))
	}
	if checksIn("d0") != checksIn("d2") || checksIn("d0") == checksIn("d1") {
		t.Errorf("with a role: %s and %s; without: %s", checksIn("d0"), checksIn("d2"), checksIn("d1"))
	}
}
