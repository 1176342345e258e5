package local_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// crowdedSite is small, so that random requests often meet. Its policies make a verdict depend on each thing that one can:
// a role that takes access away, records that hooks name, a group as principal, and objects that lead to others.
const crowdedSite = `{"format": 1, "domains": ["default", "east"],
	"users": [{"username": "bob", "groups": ["red"]}, {"username": "jack"}, {"username": "root", "is_superuser": true}],
	"groups": [{"name": "red"}, {"name": "blue"}],
	"roles": [{"name": "barred", "permissions": ["rpm.repair_rpmrepository"]}, {"name": "hooked", "permissions": ["core.view_group"]},
		{"name": "sharer", "permissions": ["rpm.view_rpmrepository", "rpm.delete_rpmrepository", "rpm.manage_roles_rpmrepository"]}],
	"objects": [
		{"type": "repositories/rpm/rpm", "name": "a"},
		{"type": "repositories/rpm/rpm", "name": "a", "domain": "east"},
		{"type": "contentguards/core/rbac", "name": "a"},
		{"type": "distributions/rpm/rpm", "name": "a", "repository": "repositories/rpm/rpm:a"},
		{"type": "content/rpm/packages", "name": "a", "repositories": ["repositories/rpm/rpm:a"]},
		{"type": "pulp_container/namespaces", "name": "a"},
		{"type": "repositories/container/container-push", "name": "a"},
		{"type": "distributions/container/container", "name": "a", "private": true,
			"namespace": "pulp_container/namespaces:a", "repository": "repositories/container/container-push:a"}],
	"assignments": [
		{"user": "bob", "role": "sharer", "object": "repositories/rpm/rpm:a", "pulp_created": "2026-01-31T09:30:00.000000Z"},
		{"group": "red", "role": "sharer", "object": "east@repositories/rpm/rpm:a"},
		{"user": "bob", "role": "rpm.rpmrepository_creator"},
		{"user": "bob", "role": "core.group_creator"},
		{"user": "bob", "role": "core.rbaccontentguard_creator"},
		{"user": "bob", "role": "core.group_owner", "object": "groups:red"},
		{"group": "red", "role": "core.group_owner", "object": "groups:blue"},
		{"user": "bob", "role": "core.rbaccontentguard_owner", "object": "contentguards/core/rbac:a"},
		{"user": "bob", "role": "rpm.rpmdistribution_owner", "object": "distributions/rpm/rpm:a"},
		{"user": "bob", "role": "container.containerdistribution_owner", "object": "distributions/container/container:a"}],
	"access_policies": [
		{"viewset_name": "repositories/rpm/rpm", "statements": [
			{"action": ["list", "create"], "principal": "authenticated", "effect": "allow"},
			{"action": ["retrieve", "destroy", "list_roles", "add_role", "remove_role"], "principal": "authenticated", "effect": "allow",
				"condition": "has_model_or_domain_or_obj_perms:rpm.manage_roles_rpmrepository"},
			{"action": "destroy", "principal": "group:blue", "effect": "deny"},
			{"action": "list_roles", "principal": "authenticated", "effect": "deny", "condition": "has_obj_perms:rpm.repair_rpmrepository"}]},
		{"viewset_name": "groups", "creation_hooks": [
			{"function": "add_roles_for_object_creator", "parameters": {"roles": "core.group_owner"}},
			{"function": "add_roles_for_users", "parameters": {"roles": "hooked", "users": "jack"}},
			{"function": "add_roles_for_groups", "parameters": {"roles": "hooked", "groups": "blue"}}]}]}`

type guardWriter interface {
	Protect(ctx context.Context, distribution, guard string) error
}

// request is one call of a backend. It returns what the backend said, less ids and times.
type request func(b backend.Backend) (result string, err error)

func randomRequest(ctx context.Context, dice *rand.Rand) (description string, do request) {
	pick := func(among ...string) string { return among[dice.IntN(len(among))] }
	user, otherUser := pick("bob", "bob", "jack", "new"), pick("jack", "new", "root")
	group, otherGroup := pick("red", "blue", "new"), pick("blue", "new")
	name := pick("a", "a", "b")
	ownRole, otherRole := pick("barred", "hooked", "sharer", "new"), pick("hooked", "new")
	grants := [][2]string{
		{"repositories/rpm/rpm:" + name, pick("sharer", "barred")}, {"east@repositories/rpm/rpm:a", pick("sharer", "barred")},
		{"groups:" + group, "core.group_owner"}, {"contentguards/core/rbac:" + name, "core.rbaccontentguard_owner"},
		{"distributions/container/container:a", "container.containerdistribution_owner"},
		{pick("repositories/container/container-push:a", "content/rpm/packages:a", "pulp_container/namespaces:a", "distributions/rpm/rpm:a"), "sharer"},
	}
	chosen := grants[dice.IntN(len(grants))]
	ref, role := chosen[0], chosen[1]
	holder, holders := backend.Holder{User: named(user)}, backend.RoleHolders{Role: role, Users: []string{user}}
	if dice.IntN(3) == 0 {
		holder, holders = backend.Holder{Group: named(group)}, backend.RoleHolders{Role: role, Groups: []string{group}}
	}
	grant := []backend.Grant{{Role: role, Object: ref}, {Role: role, Domain: "east"}, {Role: role}}[dice.IntN(3)]
	domain := pick("", "", "east")
	added := []rbac.Object{
		{Type: "repositories/rpm/rpm", Name: name, Domain: domain}, {Type: rbac.TypeRBACGuards, Name: name, Domain: domain},
		{Type: "distributions/container/container", Name: "a", Repository: "repositories/container/container-push:a"},
	}[dice.IntN(3)]

	writes := []func(b backend.Backend) error{
		func(b backend.Backend) error { return failure(b.Objects().AddRole(ctx, ref, holders)) },
		func(b backend.Backend) error { return failure(b.Objects().RemoveRole(ctx, ref, holders)) },
		func(b backend.Backend) error { return failure(b.Objects().Holders(ctx, ref)) },
		func(b backend.Backend) error { return failure(b.Objects().Find(ctx, ref)) },
		func(b backend.Backend) error { return failure(b.Objects().Add(ctx, added)) },
		func(b backend.Backend) error { return b.Objects().Remove(ctx, ref) },
		func(b backend.Backend) error { return failure(b.Assignments(holder).Add(ctx, grant)) },
		func(b backend.Backend) error { return b.Assignments(holder).Remove(ctx, grant) },
		func(b backend.Backend) error { return failure(b.Members(named(group)).Add(ctx, user)) },
		func(b backend.Backend) error { return b.Members(named(group)).Remove(ctx, user) },
		func(b backend.Backend) error {
			return failure(b.Groups().Create(ctx, backend.GroupChange{Name: group}))
		},
		func(b backend.Backend) error {
			return failure(b.Groups().Update(ctx, named(group), backend.GroupChange{Name: otherGroup}))
		},
		func(b backend.Backend) error { return b.Groups().Destroy(ctx, named(group)) },
		func(b backend.Backend) error {
			return failure(b.Users().Create(ctx, backend.UserChange{Username: &user}))
		},
		func(b backend.Backend) error {
			return failure(b.Users().Update(ctx, named(user), backend.UserChange{Username: &otherUser}))
		},
		func(b backend.Backend) error { return b.Users().Destroy(ctx, named(otherUser)) },
		func(b backend.Backend) error {
			return failure(b.Roles().Create(ctx, backend.RoleChange{Name: &ownRole, Permissions: []string{"core.view_group"}}))
		},
		func(b backend.Backend) error {
			return failure(b.Roles().Update(ctx, named(ownRole), backend.RoleChange{Name: &otherRole}))
		},
		func(b backend.Backend) error { return b.Roles().Destroy(ctx, named(ownRole)) },
		func(b backend.Backend) error {
			return failure(b.Guards().Update(ctx, named(name), backend.GuardChange{Name: new("b")}))
		},
		func(b backend.Backend) error {
			return b.Objects().(guardWriter).Protect(ctx, "distributions/rpm/rpm:a", "contentguards/core/rbac:"+name)
		},
		func(b backend.Backend) error { return failure(b.Policies().Reset(ctx, named(rbac.TypeGroups))) },
	}
	// The first six are chosen more often, since a caller who is no superuser may make them.
	which := dice.IntN([]int{6, len(writes)}[dice.IntN(2)])
	description = fmt.Sprint("request ", which, " with ", []string{user, otherUser, group, otherGroup, ownRole, otherRole}, holder, grant, ref, added.Ref())
	return description, func(b backend.Backend) (string, error) {
		if err := writes[which](b); err != nil {
			return "", err
		}
		filters := url.Values{"role": {grant.Role}, "content_object": {grant.Object}, "domain": {grant.Domain}}
		if which != 6 && which != 7 {
			return "", nil
		}
		page, err := b.Assignments(holder).List(ctx, backend.Query{Filters: filters})
		return fmt.Sprint(page.Count), err
	}
}

// withoutIDsAndTimes keeps which assignments have a time.
func withoutIDsAndTimes(state *rbac.State) string {
	bare := *state
	bare.Users, bare.Roles = slices.Clone(state.Users), slices.Clone(state.Roles)
	bare.Objects = slices.Clone(state.Objects)
	for i := range bare.Users {
		bare.Users[i].DateJoined = ""
	}
	for i := range bare.Roles {
		bare.Roles[i].ID = ""
	}
	for i := range bare.Objects {
		bare.Objects[i].ID = ""
	}
	bare.AssignedAt = map[rbac.Assignment]string{}
	for a := range state.AssignedAt {
		bare.AssignedAt[a] = "2026-01-31T09:30:00.000000Z"
	}
	return string(got(statefile.Encode(&bare)))
}

// A backend that has made no write yet compiles the state that it is given, and so is the oracle.
func TestEachRequestIsAnsweredAsByABackendOpenedJustBeforeIt(t *testing.T) {
	start := got(statefile.Parse([]byte(crowdedSite)))
	for seed := range uint64(300) {
		dice := rand.New(rand.NewPCG(seed, 0))
		options := local.Options{Caller: []string{"bob", "bob", "root"}[seed%3]}
		want := start
		end, err := local.Edited(start, options, func(kept backend.Backend) error {
			for step := range 40 {
				description, do := randomRequest(t.Context(), dice)
				var wanted string
				opened := false
				next, refusal := local.Edited(want, options, func(fresh backend.Backend) (err error) {
					opened = true
					wanted, err = do(fresh)
					return err
				})
				if !opened { // The caller has deleted their own account.
					return nil
				}
				want = next
				result, err := do(kept)
				if result != wanted || fmt.Sprint(err) != fmt.Sprint(refusal) {
					return fmt.Errorf("seed %d, step %d, %s: got %q and %w, want %q and %w", seed, step, description, result, err, wanted, refusal)
				}
			}
			return nil
		})
		must(t, err)
		equal(t, withoutIDsAndTimes(want), withoutIDsAndTimes(end))
	}
	equal(t, got(statefile.Parse([]byte(crowdedSite))), start)
}
