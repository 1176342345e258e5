package local_test

import (
	"context"
	"fmt"
	"net/url"
	"runtime"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
)

const ownerRole = "rpm.rpmrepository_owner"

// ownedByAlice has that many repositories, each with a distribution.
func ownedByAlice(repositories int) *rbac.State {
	state := local.Fresh()
	state.Users = []rbac.User{{Username: "alice", ID: 2}, {Username: "bob", ID: 3}}
	for i := range repositories {
		repository := rbac.Object{Type: "repositories/rpm/rpm", Name: fmt.Sprint("repo", i)}
		ref := repository.Ref().String()
		state.Objects = append(state.Objects, repository, rbac.Object{Type: "distributions/rpm/rpm", Name: repository.Name, Repository: ref})
		state.Assignments = append(state.Assignments, rbac.Assignment{User: "alice", Role: ownerRole, Object: ref})
	}
	return state
}

// Memory stands in for time, which a test cannot measure: every pass over the state allocates.
func TestAWriteAllocatesNoMoreOnALargerSite(t *testing.T) {
	for _, each := range []struct {
		name, caller string
		write        func(ctx context.Context, b backend.Backend, repository backend.Object)
	}{
		{"assign, read back and remove", rbac.Admin, func(ctx context.Context, b backend.Backend, o backend.Object) {
			bobs := b.Assignments(backend.Holder{User: named("bob")})
			got(bobs.Add(ctx, backend.Grant{Role: ownerRole, Object: o.Href}))
			equal(t, 1, got(bobs.List(ctx, backend.Query{Filters: url.Values{"role": {ownerRole}, "content_object": {o.Reference}}})).Count)
			must(t, b.Assignments(backend.Holder{User: named("alice")}).Remove(ctx, backend.Grant{Role: ownerRole, Object: o.Href}))
		}},
		{"share as the owner", "alice", func(ctx context.Context, b backend.Backend, o backend.Object) {
			got(b.Objects().Holders(ctx, o.Reference))
			got(b.Objects().AddRole(ctx, o.Reference, backend.RoleHolders{Role: ownerRole, Users: []string{"bob"}}))
		}},
		{"give up one's own role", "alice", func(ctx context.Context, b backend.Backend, o backend.Object) {
			got(b.Objects().RemoveRole(ctx, o.Href, backend.RoleHolders{Role: ownerRole, Users: []string{"alice"}}))
		}},
		{"remove the object", "alice", func(ctx context.Context, b backend.Backend, o backend.Object) {
			must(t, b.Objects().Remove(ctx, o.Reference))
		}},
		{"make a team", rbac.Admin, func(ctx context.Context, b backend.Backend, o backend.Object) {
			got(b.Users().Create(ctx, backend.UserChange{Username: &o.Name}))
			got(b.Groups().Create(ctx, backend.GroupChange{Name: o.Name}))
			got(b.Roles().Create(ctx, backend.RoleChange{Name: &o.Name, Permissions: []string{"rpm.view_rpmrepository"}}))
			got(b.Members(named(o.Name)).Add(ctx, o.Name))
			got(b.Assignments(backend.Holder{Group: named(o.Name)}).Add(ctx, backend.Grant{Role: o.Name, Object: o.Reference}))
		}},
	} {
		bytesPerWrite := func(size int) uint64 {
			b := got(local.InMemory(ownedByAlice(size), local.Options{Caller: each.caller}))
			repositories := got(b.Objects().List(t.Context(), backend.ObjectQuery{Type: "repositories/rpm/rpm"}))
			equal(t, size, len(repositories))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			for _, repository := range repositories {
				each.write(t.Context(), b, repository)
			}
			runtime.ReadMemStats(&after)
			return (after.TotalAlloc - before.TotalAlloc) / uint64(size)
		}
		small := bytesPerWrite(50)
		if large := bytesPerWrite(500); large > small*3/2 {
			t.Errorf("%s: %d bytes a write among 50 repositories, and %d among 500", each.name, small, large)
		}
	}
}
