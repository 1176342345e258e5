package cmd

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kballard/go-shellquote"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/statefile"
)

// The findings of a report are checked in pkg/review. Only the commands that it prints are checked here.
func TestEachCommandOfAReportRemovesItsGrantAndNoOther(t *testing.T) {
	t.Parallel()
	const viewer, repository = "rpm.rpmrepository_viewer", "east@repositories/rpm/rpm:el 9"
	kept := rbac.Assignment{Group: "qa team", Role: viewer}
	path := filepath.Join(t.TempDir(), "site.json")
	err := statefile.Write(t.Context(), path, &rbac.State{
		Format:  1,
		Domains: []string{rbac.DefaultDomain, "east"},
		Groups:  []rbac.Group{{Name: "qa team"}, {Name: "ops"}},
		Users: []rbac.User{
			{Username: "away", LastLogin: "2020-01-01", Groups: []string{"qa team"}},
			{Username: "bob", Groups: []string{"qa team"}},
			{Username: "gone", IsActive: new(false), Groups: []string{"qa team", "ops"}},
		},
		Objects: []rbac.Object{{Type: "repositories/rpm/rpm", Domain: "east", Name: "el 9"}},
		Assignments: []rbac.Assignment{
			kept,
			{Group: "qa team", Role: viewer, Object: repository},
			{User: "away", Role: viewer},
			{User: "bob", Role: viewer, Domain: "east"},
			{User: "bob", Role: "rpm.rpmrepository_creator", Object: repository},
			{User: "gone", Role: viewer, Object: repository},
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	var report review.Review
	got := runInProcess("--state", path, "report", "--format", "json")
	if err := json.Unmarshal([]byte(got.Stdout), &report); err != nil {
		t.Fatalf("%v: %+v", err, got)
	}
	for _, removal := range report.Removals {
		args, err := shellquote.Split(removal.Command)
		if err != nil {
			t.Fatal(err)
		}
		mustRun(t, args[1:]...)
	}
	after, err := statefile.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(after.Assignments, []rbac.Assignment{kept}) {
		t.Errorf("the assignments left are %+v, want only %+v", after.Assignments, kept)
	}
	for _, user := range after.Users {
		if (len(user.Groups) > 0) != (user.Username == "bob") {
			t.Errorf("%s is left in %v; only bob should be in a group", user.Username, user.Groups)
		}
	}
}
