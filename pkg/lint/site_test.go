package lint_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

func check(t testing.TB, state *rbac.State) []lint.Finding {
	t.Helper()
	findings, err := lint.Check(compile(t, state))
	if err != nil {
		t.Fatal(err)
	}
	return findings
}

// expect takes, for each finding of the code, its place and a part of its message.
func expect(t *testing.T, findings []lint.Finding, code lint.Code, want ...string) {
	t.Helper()
	var got []string
	for _, f := range findings {
		if f.Code != code {
			continue
		}
		text := f.Where + ": " + f.Message
		if i := len(got); i < len(want) {
			if where, part, _ := strings.Cut(want[i], ": "); f.Where == where && strings.Contains(f.Message, part) {
				text = want[i]
			}
		}
		got = append(got, text)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", code, diff)
	}
}

func TestAssignmentsThatNoPolicyLooksAtAreUseless(t *testing.T) {
	t.Parallel()
	findings := check(t, parse(t, `"domains": ["east"], "users": [{"username": "bob"}], "groups": [{"name": "release"}],
		"roles": [{"name": "refresher", "permissions": ["rpm.refresh_rpmalternatecontentsource"]}, {"name": "empty", "permissions": []},
			{"name": "labeller", "permissions": ["core.manage_content_labels"]}],
		"objects": [{"type": "repositories/rpm/rpm", "name": "el9", "domain": "east"}, {"type": "acs/rpm/rpm", "name": "mirror"},
			{"type": "contentguards/core/rbac", "name": "internal"}, {"type": "pulp_container/namespaces", "name": "library"}],
		"assignments": [
			{"user": "bob", "role": "rpm.rpmrepository_creator", "object": "east@repositories/rpm/rpm:el9"},
			{"group": "release", "role": "rpm.rpmrepository_creator", "object": "east@repositories/rpm/rpm:el9"},
			{"user": "bob", "role": "refresher", "object": "acs/rpm/rpm:mirror"},
			{"user": "bob", "role": "empty"},
			{"user": "bob", "role": "refresher", "domain": "east"},
			{"user": "bob", "role": "labeller"},
			{"user": "bob", "role": "rpm.rpmrepository_creator", "domain": "east"},
			{"user": "bob", "role": "rpm.viewer", "object": "east@repositories/rpm/rpm:el9"},
			{"user": "bob", "role": "core.rbaccontentguard_downloader", "object": "contentguards/core/rbac:internal"},
			{"user": "bob", "role": "container.containernamespace_consumer", "object": "pulp_container/namespaces:library"}]`))
	expect(t, findings, "useless-assignment",
		"role empty: nothing globally",
		"role refresher: user bob on acs/rpm/rpm:mirror",
		"role rpm.rpmrepository_creator: user bob on east@repositories/rpm/rpm:el9 and group release on")
}

func TestAnEditedPolicyDecidesWhichAssignmentsAreUseless(t *testing.T) {
	t.Parallel()
	findings := check(t, parse(t, `"domains": ["east"], "users": [{"username": "bob"}], "objects": [{"type": "remotes/rpm/uln", "name": "uln"}],
		"assignments": [{"user": "bob", "role": "rpm.ulnremote_creator", "domain": "east"}, {"user": "bob", "role": "rpm.ulnremote_creator", "object": "remotes/rpm/uln:uln"}],
		"access_policies": [{"viewset_name": "remotes/rpm/uln", "statements": [`+allowing(`"update"`, `, "condition": "has_model_or_obj_perms:rpm.add_ulnremote"`)+`]}]`))
	expect(t, findings, "useless-assignment", "role rpm.ulnremote_creator: nothing in a domain")
}

func TestUnusedAndDuplicateRoles(t *testing.T) {
	t.Parallel()
	findings := check(t, parse(t, `"users": [{"username": "bob"}],
		"roles": [{"name": "held", "permissions": ["rpm.view_rpmremote", "rpm.add_rpmremote"]},
			{"name": "hooked", "permissions": ["rpm.add_rpmremote", "rpm.view_rpmremote"]}, {"name": "spare", "permissions": ["rpm.view_rpmremote"]}],
		"assignments": [{"user": "bob", "role": "held"}],
		"access_policies": [{"viewset_name": "remotes/rpm/rpm", "creation_hooks": [{"function": "add_roles_for_object_creator", "parameters": {"roles": "hooked"}}]}]`))
	expect(t, findings, "unused-role", "role spare: nobody holds it")
	expect(t, findings, "duplicate-role", "role hooked: as held", "role spare: as rpm.rpmremote_viewer")
}

// climbers has users who can raise their rights, and others who only look as if they could.
const climbers = `"groups": [{"name": "release"}, {"name": "idle"}, {"name": "helpdesk"}],
	"users": [{"username": "sharer"}, {"username": "joiner"}, {"username": "helper", "groups": ["helpdesk"]}, {"username": "mixed"},
		{"username": "owner"}, {"username": "blind"}, {"username": "gone", "is_active": false}, {"username": "member", "groups": ["release"]},
		{"username": "idler"}, {"username": "peer"}, {"username": "root", "is_superuser": true}],
	"roles": [{"name": "share", "permissions": ["rpm.manage_roles_rpmrepository"]}, {"name": "enrol", "permissions": ["core.change_group"]}],
	"objects": [{"type": "repositories/rpm/rpm", "name": "el8"}, {"type": "repositories/rpm/rpm", "name": "el9"}],
	"assignments": [
		{"group": "release", "role": "rpm.rpmrepository_owner", "object": "repositories/rpm/rpm:el9"},
		{"group": "helpdesk", "role": "enrol"},
		{"user": "sharer", "role": "share", "object": "repositories/rpm/rpm:el9"}, {"user": "sharer", "role": "rpm.viewer"},
		{"user": "mixed", "role": "share"}, {"user": "mixed", "role": "rpm.viewer", "object": "repositories/rpm/rpm:el9"},
		{"user": "joiner", "role": "core.group_owner", "object": "groups:release"},
		{"user": "owner", "role": "rpm.rpmrepository_owner", "object": "repositories/rpm/rpm:el9"}, {"user": "owner", "role": "share"},
		{"user": "blind", "role": "share"},
		{"user": "gone", "role": "enrol"}, {"user": "root", "role": "enrol"},
		{"user": "member", "role": "core.group_owner", "object": "groups:release"},
		{"user": "idler", "role": "core.group_owner", "object": "groups:idle"},
		{"user": "peer", "role": "core.group_owner", "object": "groups:release"}, {"user": "peer", "role": "rpm.admin"}]`

func TestUsersWhoCanRaiseTheirRights(t *testing.T) {
	t.Parallel()
	expect(t, check(t, parse(t, climbers)), "self-escalation",
		"user helper: group release",
		"user joiner: group release",
		"user mixed: roles on repositories/rpm/rpm:el9",
		"user sharer: roles on repositories/rpm/rpm:el9")
}

func TestRightsFromSeveralHoldersAddUpToAWayUp(t *testing.T) {
	t.Parallel()
	findings := check(t, parse(t, `"groups": [{"name": "sharers"}, {"name": "viewers"}],
		"users": [{"username": "blind", "groups": ["sharers"]}, {"username": "outsider", "groups": ["viewers"]},
			{"username": "own", "groups": ["sharers"]}, {"username": "both", "groups": ["sharers", "viewers"]}, {"username": "wide", "groups": ["sharers"]}],
		"roles": [{"name": "share", "permissions": ["rpm.manage_roles_rpmremote"]}],
		"objects": [{"type": "remotes/rpm/rpm", "name": "upstream"}],
		"assignments": [{"group": "sharers", "role": "share", "object": "remotes/rpm/rpm:upstream"},
			{"group": "viewers", "role": "rpm.viewer", "object": "remotes/rpm/rpm:upstream"},
			{"user": "own", "role": "rpm.viewer", "object": "remotes/rpm/rpm:upstream"}, {"user": "wide", "role": "rpm.viewer"}]`))
	expect(t, findings, "self-escalation", "user both: upstream", "user own: upstream", "user wide: upstream")
}

func TestAPolicyCanLetUsersRaiseTheirRightsWithNoRole(t *testing.T) {
	t.Parallel()
	findings := check(t, parse(t, `"users": [{"username": "bob", "is_staff": true}, {"username": "jack"}, {"username": "carol"}], "groups": [{"name": "release"}],
		"objects": [{"type": "remotes/rpm/rpm", "name": "upstream"}],
		"assignments": [{"user": "carol", "role": "rpm.viewer"}],
		"access_policies": [{"viewset_name": "groups/users", "statements": [{"action": "*", "principal": "staff", "effect": "allow"}]},
			{"viewset_name": "remotes/rpm/rpm", "statements": [`+allowing(`"add_role"`, "")+`, {"action": "create", "principal": "group:release", "effect": "allow"},
				`+allowing(`"destroy"`, `, "condition": "has_obj_perms:rpm.delete_rpmremote"`)+`]}]`))
	expect(t, findings, "self-escalation", "user bob: the policy of remotes/rpm/rpm", "user carol: rpm.delete_rpmremote")
}

func TestAWayUpOnOneImageIsFoundThoughAnotherIsRefused(t *testing.T) {
	t.Parallel()
	const image = `{"type": "distributions/container/container", "name": "%s/x", "namespace": "pulp_container/namespaces:%[1]s", "private": true}`
	findings := check(t, parse(t, `"users": [{"username": "bob"}, {"username": "blind"}],
		"roles": [{"name": "share", "permissions": ["container.manage_roles_containerdistribution"]}],
		"objects": [{"type": "pulp_container/namespaces", "name": "a"}, {"type": "pulp_container/namespaces", "name": "b"},
			`+fmt.Sprintf(image, "a")+`, `+fmt.Sprintf(image, "b")+`],
		"assignments": [{"user": "bob", "role": "share"}, {"user": "blind", "role": "share"},
			{"user": "bob", "role": "container.containernamespace_consumer", "object": "pulp_container/namespaces:b"}]`))
	expect(t, findings, "self-escalation", "user bob: b/x")
}

func TestOwnersAreNotReported(t *testing.T) {
	t.Parallel()
	fresh := catalog.Fresh()
	state := &rbac.State{Plugins: fresh.Installed(), Users: []rbac.User{{Username: "bob", ID: 2}}}
	for _, typ := range fresh.ObjectTypes() {
		if fresh.Policy(typ) == nil || typ == rbac.TypeGroups || typ == rbac.TypeDomains {
			continue
		}
		for _, role := range lint.MentionsOf(*fresh.Policy(typ)).Roles {
			if strings.HasSuffix(role, "_owner") {
				state.Objects = append(state.Objects, rbac.Object{Type: typ, Name: "mine"})
				state.Assignments = append(state.Assignments, rbac.Assignment{User: "bob", Role: role, Object: typ + ":mine"})
			}
		}
	}
	if own := slices.DeleteFunc(check(t, state), func(f lint.Finding) bool { return f.Shipped }); len(own) > 0 || len(state.Assignments) == 0 {
		t.Errorf("the owner of %d objects got %v", len(state.Assignments), own)
	}
}

func TestErrorsComeFirstAndShippedFaultsLast(t *testing.T) {
	t.Parallel()
	state := edited(remotes, allowing(`"create"`, ""), allowing(`"list"`, `, "condition": "nope"`))
	var order []string
	for _, f := range check(t, state) {
		order = append(order, string(f.Severity)+map[bool]string{true: " shipped"}[f.Shipped])
	}
	if got, want := slices.Compact(order), []string{"error", "warning", "warning shipped"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
