package expect

import (
	"fmt"
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func TestAnExpectationNamesEachCallerWhoseAnswerIsNotTheExpectedOne(t *testing.T) {
	const repo, owner = "repositories/rpm/rpm", "rpm.rpmrepository_owner"
	site, err := evaluator.New(&rbac.State{
		Users:       []rbac.User{{Username: "ann", Groups: []string{"ops"}}, {Username: "bob"}, {Username: "eve"}},
		Groups:      []rbac.Group{{Name: "ops"}},
		Objects:     []rbac.Object{{Type: repo, Name: "el8"}, {Type: repo, Name: "el9"}},
		Assignments: []rbac.Assignment{{Group: "ops", Role: owner, Object: repo + ":el9"}, {User: "bob", Role: owner}},
	})
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		`object: el9, can: [ann, bob, "group:ops"], cannot: [eve, anonymous]`: "passed",
		`object: el9, can: eve, cannot: ann`:                                  "failed ann/el9 eve/el9",
		`object: el9, only: [bob]`:                                            "failed admin/el9 ann/el9",
		`object: el9, only: [bob, "group:ops"], ignore_superusers: true`:      "passed",
		`object: "el*", can: ann`:                                             "failed ann/el8",
		`object: el9, can: bob, cannot: bob`:                                  "bob is expected to be both allowed and denied",
		`object: "deb*", can: bob`:                                            `the pattern "repo:deb*" matches no object`,
	} {
		all, err := parse([]byte("- {action: delete, type: repo, " + text + "}"))
		if err != nil {
			t.Fatal(err)
		}
		outcome, err := all[0].Check(site, "", nil)
		got := string(outcome.Status)
		for _, m := range outcome.Mismatches {
			got += fmt.Sprintf(" %s/%s", m.Question.User, strings.TrimPrefix(m.Question.Object, repo+":"))
		}
		if err != nil {
			got, _, _ = strings.Cut(err.Error(), ";")
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
