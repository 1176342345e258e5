package accessdiff

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"pulp-rbac/pkg/rbac"
)

// quietSite has a guarded and an open distribution, two images, and two groups with no members.
func quietSite() *rbac.State {
	const image, namespace = "distributions/container/container", "pulp_container/namespaces"
	return &rbac.State{
		Users:  []rbac.User{{Username: "bob", ID: 2}},
		Groups: []rbac.Group{{Name: "editors"}, {Name: "viewers"}},
		Roles:  []rbac.Role{{Name: "editor", Permissions: []string{"rpm.change_rpmrepository"}}},
		Objects: []rbac.Object{
			{Type: distribution, Name: "open", ServesNothing: true},
			{Type: distribution, Name: "paid", Repository: repository + ":el9", ContentGuard: rbac.TypeRBACGuards + ":guard"},
			{Type: image, Name: "base/secret", BasePath: "base/secret", Namespace: namespace + ":base", Private: true},
			{Type: image, Name: "base/ubi", Namespace: namespace + ":base"},
			{Type: namespace, Name: "base"}, {Type: namespace, Name: "vault"},
			{Type: repository, Name: "el9"}, {Type: repository, Name: "el10"}, {Type: rbac.TypeRBACGuards, Name: "guard"},
		},
		Assignments: []rbac.Assignment{{Group: "viewers", Role: "rpm.rpmrepository_viewer", Object: repository + ":el9"}},
	}
}

func allowing(principal, action string) func(*rbac.State) {
	return func(s *rbac.State) {
		statements := fmt.Sprintf(`[{"action": %q, "principal": %q, "effect": "allow"}]`, action, principal)
		s.Policies = []rbac.Policy{{ViewsetName: remote, Statements: json.RawMessage(statements)}}
	}
}

func assigning(group, role, object string) func(*rbac.State) {
	return func(s *rbac.State) {
		s.Assignments = append(s.Assignments, rbac.Assignment{Group: group, Role: role, Object: object})
	}
}

func TestAThoroughComparisonFindsTheGainsThatNoPlainQuestionShows(t *testing.T) {
	for name, each := range map[string]struct {
		change func(*rbac.State)
		// want is the caller, the action, and the object or the path. It is empty where nobody gains.
		want [3]string
	}{
		"a publication is served in the open": {func(s *rbac.State) { s.Objects[0].Serves = repository + ":el9" }, [3]string{"", "download", repository + ":el9"}},
		"two paths change places": {
			func(s *rbac.State) { s.Objects[0].BasePath, s.Objects[1].BasePath = "paid", "open" }, [3]string{"", "download", "paid"},
		},
		"a path is freed":                     {func(s *rbac.State) { s.Objects = s.Objects[1:] }, [3]string{"admin", "create", "open"}},
		"a private image leaves a namespace":  {func(s *rbac.State) { s.Objects[2].Namespace = s.Objects[5].Ref().String() }, [3]string{"", "pull", "pulp_container/namespaces:base"}},
		"an empty group gets a role":          {assigning("editors", "rpm.rpmremote_creator", ""), [3]string{"group:editors", "create", ""}},
		"two groups complete each other":      {assigning("editors", "editor", repository+":el9"), [3]string{"(new user in editors and in viewers)", "update", repository + ":el9"}},
		"a policy names a group to come":      {allowing("group:ldap", "create"), [3]string{"group:ldap", "create", ""}},
		"a policy names an id to come":        {allowing("id:3", "create"), [3]string{"(new user with the id 3)", "create", ""}},
		"a policy opens HEAD":                 {allowing("anonymous", "<method:head>"), [3]string{"", "list (HEAD)", ""}},
		"a permission is of use to nobody":    {assigning("editors", "editor", repository+":el10"), [3]string{}},
		"a role is taken away":                {func(s *rbac.State) { s.Assignments = nil }, [3]string{}},
		"an open distribution gets its guard": {func(s *rbac.State) { s.Objects[0].ContentGuard = s.Objects[1].ContentGuard }, [3]string{}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			to := quietSite()
			each.change(to)
			result, err := Compare(t.Context(), compiled(t, quietSite()), compiled(t, to), Options{Thorough: true})
			if err != nil {
				t.Fatal(err)
			}
			var gained [][3]string
			for q := range result.Questions(Gained) {
				gained = append(gained, [3]string{string(q.User), q.Action, q.Object + q.Params.BasePath})
			}
			if nobody := each.want == [3]string{}; nobody && result.gains() || !nobody && !slices.Contains(gained, each.want) {
				t.Errorf("want %q, got %q", each.want, gained)
			}
		})
	}
}
