package plan_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

const (
	docsRepository   = "repositories/file/file:docs"
	docsDistribution = "distributions/file/file:docs"
	remoteOwner      = "file.fileremote_owner"
)

// notableSite has a repository that the group docs owns, and a guarded distribution that bob owns. dave and root are inactive.
func notableSite() *rbac.State {
	state := stateOf(`"domains": ["default", "east"], "groups": [{"name": "docs"}, {"name": "mirrors"}, {"name": "readers"}],
		"users": [{"username": "ann", "groups": ["docs"]}, {"username": "bob"}, {"username": "carol", "groups": ["readers"]},
			{"username": "dave", "is_active": false}, {"username": "erin", "is_active": false, "groups": ["mirrors"]},
			{"username": "root", "is_active": false, "is_superuser": true}],
		"roles": [{"name": "reader", "permissions": ["file.view_fileremote"]}, {"name": "keeper", "permissions": ["file.manage_roles_filedistribution"]}],
		"objects": [{"type": "repositories/file/file", "name": "docs"}, {"type": "contentguards/core/rbac", "name": "staff"},
			{"type": "distributions/file/file", "name": "docs", "content_guard": "contentguards/core/rbac:staff"}],
		"assignments": [{"group": "docs", "role": "file.filerepository_owner", "object": "repositories/file/file:docs"},
			{"user": "bob", "role": "keeper", "object": "distributions/file/file:docs"}, {"group": "readers", "role": "reader"},
			{"group": "mirrors", "role": "file.fileremote_owner"}, {"user": "dave", "role": "file.fileremote_owner"}]`)
	state.Plugins = coreAnd("file")
	return state
}

// notableEditor changes a site in a line or two.
type notableEditor struct{ *rbac.State }

func (s notableEditor) user(name string) *rbac.User {
	return &s.Users[slices.IndexFunc(s.Users, func(u rbac.User) bool { return u.Username == name })]
}

func (s notableEditor) role(name string) *rbac.Role {
	return &s.Roles[slices.IndexFunc(s.Roles, func(r rbac.Role) bool { return r.Name == name })]
}

func (s notableEditor) distribution() *rbac.Object {
	return &s.Objects[slices.IndexFunc(s.Objects, func(o rbac.Object) bool { return o.Ref().String() == docsDistribution })]
}

func (s notableEditor) assign(a rbac.Assignment) { s.Assignments = append(s.Assignments, a) }

func (s notableEditor) revokeOn(object string) {
	s.Assignments = without(s.Assignments, func(a rbac.Assignment) bool { return a.Object == object })
}

func (s notableEditor) allow(endpoint, action, principal string) {
	policy, _ := must(catalog.Of(s.State)).PolicyIn(s.State, endpoint)
	policy.Statements = fmt.Appendf(nil, `[{"action": %q, "principal": %q, "effect": "allow"}, %s`, action, principal, policy.Statements[1:])
	s.Policies = append(s.Policies, policy)
}

func TestEachKindOfNotableChangeIsFoundHoweverItComesAbout(t *testing.T) {
	type site = notableEditor
	const repositories, guards = "repositories/file/file", "contentguards/core/rbac"
	for name, c := range map[string]struct {
		edit func(site)
		want []string
	}{
		"a user is made a superuser":   {func(s site) { s.user("carol").IsSuperuser = true }, []string{"superuser carol"}},
		"a superuser is made active":   {func(s site) { s.user("root").IsActive = nil }, []string{"superuser root"}},
		"a superuser is added":         {func(s site) { s.Users = append(s.Users, rbac.User{Username: "sam", IsSuperuser: true}) }, []string{"superuser sam"}},
		"a global role is given":       {func(s site) { s.assign(rbac.Assignment{User: "bob", Role: remoteOwner}) }, []string{"wide_role bob " + remoteOwner}},
		"a group gets a global role":   {func(s site) { s.assign(rbac.Assignment{Group: "docs", Role: remoteOwner}) }, []string{"wide_role docs " + remoteOwner}},
		"a user joins a group":         {func(s site) { s.user("bob").Groups = []string{"mirrors"} }, []string{"wide_role bob mirrors " + remoteOwner}},
		"a holder is made active":      {func(s site) { s.user("dave").IsActive = nil }, []string{"wide_role dave " + remoteOwner}},
		"a member is made active":      {func(s site) { s.user("erin").IsActive = nil }, []string{"wide_role erin mirrors " + remoteOwner}},
		"a guard is taken off":         {func(s site) { s.distribution().ContentGuard = "" }, []string{"public " + docsDistribution}},
		"the last owner's role goes":   {func(s site) { s.revokeOn(docsRepository) }, []string{"no_owner " + docsRepository}},
		"the last owner leaves":        {func(s site) { s.user("ann").Groups = nil }, []string{"no_owner " + docsRepository}},
		"the last member is inactive":  {func(s site) { s.user("ann").IsActive = new(false) }, []string{"no_owner " + docsRepository}},
		"the last owner is inactive":   {func(s site) { s.user("bob").IsActive = new(false) }, []string{"no_owner " + docsDistribution}},
		"the owner's role is narrowed": {func(s site) { s.role("keeper").Permissions = []string{"file.view_filedistribution"} }, []string{"no_owner " + docsDistribution}},
		"a domain role is given": {
			func(s site) { s.assign(rbac.Assignment{User: "bob", Role: remoteOwner, Domain: "east"}) }, []string{"wide_role bob " + remoteOwner + " east"},
		},
		"a global role is widened": {
			func(s site) {
				s.role("reader").Permissions = []string{"file.view_fileremote", "file.delete_fileremote"}
			}, []string{"wide_role readers reader"},
		},
		"a new user is in a group": {
			func(s site) { s.Users = append(s.Users, rbac.User{Username: "sam", Groups: []string{"mirrors"}}) }, []string{"wide_role sam mirrors " + remoteOwner},
		},
		"a policy opens downloads to all": {
			func(s site) { s.allow(guards, "download", "*") }, []string{"public " + docsDistribution, "policy " + guards},
		},
		"a policy opens downloads to all who sign in": {
			func(s site) { s.allow(guards, "download", "authenticated") }, []string{"signed_in " + docsDistribution, "policy " + guards},
		},
		"a policy is edited to no effect": {func(s site) { s.allow(repositories, "list", "authenticated") }, []string{"policy " + repositories}},

		"a global role that only reads":  {edit: func(s site) { s.assign(rbac.Assignment{User: "bob", Role: "file.fileremote_viewer"}) }},
		"a global role for the inactive": {edit: func(s site) { s.assign(rbac.Assignment{User: "dave", Role: "file.filerepository_owner"}) }},
		"a role on one object": {edit: func(s site) {
			s.assign(rbac.Assignment{User: "bob", Role: "file.filerepository_viewer", Object: docsRepository})
		}},
		"a user with no role":   {edit: func(s site) { s.Users = append(s.Users, rbac.User{Username: "sam"}) }},
		"a user joins readers":  {edit: func(s site) { s.user("bob").Groups = []string{"readers"} }},
		"a new address":         {edit: func(s site) { s.user("ann").Email = "ann@example.com" }},
		"an inactive superuser": {edit: func(s site) { s.user("dave").IsSuperuser = true }},
		"a role that nobody holds": {edit: func(s site) {
			s.Roles = append(s.Roles, rbac.Role{Name: "spare", Permissions: []string{"file.delete_fileremote"}})
		}},
		"one owner takes over from another": {edit: func(s site) {
			s.user("ann").Groups = nil
			s.user("bob").Groups = []string{"docs"}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			to := notableSite()
			c.edit(site{to})
			var got []string
			for _, n := range must(must(plan.Compare(t.Context(), notableSite(), copyOf(to))).Notable()) {
				// Ways to gain more, and what goes for a whole type, come beside these.
				if n.Kind != plan.NotableEscalation && (n.Type == "" || len(n.Objects) > 0 && n.Type != guards) || c.want == nil {
					words := slices.Concat([]string{string(n.Kind)}, n.Users, []string{n.Group, n.Role, n.Domain, n.Name}, n.Objects)
					got = append(got, strings.Join(without(words, func(word string) bool { return word == "" }), " "))
				}
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}
