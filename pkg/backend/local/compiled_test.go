package local_test

import (
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

func TestWhatWasAllowedIsRefusedAfterAWriteThatItDependsOn(t *testing.T) {
	const repository, inEast = "repositories/rpm/rpm:a", "east@repositories/rpm/rpm:a"
	ctx := t.Context()
	openAs := func(caller, domain string) backend.Backend {
		state := got(statefile.Parse([]byte(crowdedSite)))
		state.Domains = append(state.Domains, "empty")
		state.Assignments = append(state.Assignments, rbac.Assignment{User: "jack", Role: "sharer"})
		return got(local.InMemory(state, local.Options{Caller: caller, Domain: domain}))
	}
	createGroup := func(b backend.Backend, name string) error {
		return failure(b.Groups().Create(ctx, backend.GroupChange{Name: name}))
	}

	t.Run("the caller's group loses a role", func(t *testing.T) {
		objects := openAs("bob", "").Objects()
		got(objects.RemoveRole(ctx, inEast, backend.RoleHolders{Role: "sharer", Groups: []string{"red"}}))
		refused(t, objects.Remove(ctx, inEast), `that "bob" can see`)
	})
	t.Run("the caller gains a role that a statement denies", func(t *testing.T) {
		objects := openAs("jack", "").Objects()
		got(objects.Holders(ctx, repository))
		got(objects.AddRole(ctx, repository, backend.RoleHolders{Role: "barred", Users: []string{"jack"}}))
		refused(t, failure(objects.Holders(ctx, repository)), "not authorized")
	})
	t.Run("a role that a hook gives is deleted", func(t *testing.T) {
		b := openAs("root", "")
		must(t, createGroup(b, "first"))
		must(t, b.Roles().Destroy(ctx, named("hooked")))
		refused(t, createGroup(b, "second"), `"hooked", which does not exist`)
	})
	t.Run("a policy is edited", func(t *testing.T) {
		b := openAs("root", "")
		must(t, createGroup(b, "first"))
		got(b.Policies().Update(ctx, named(rbac.TypeGroups), rbac.Policy{Statements: []byte(`[{"action": "*", "principal": "*", "effect": "deny"}]`)}))
		refused(t, createGroup(b, "second"), "not authorized")
	})
	t.Run("a new object takes the base path", func(t *testing.T) {
		objects := openAs("root", "").Objects()
		image := rbac.Object{Type: "distributions/container/container", Name: "first", BasePath: "shop/web"}
		got(objects.Add(ctx, rbac.Object{Type: "pulp_container/namespaces", Name: "shop"}))
		got(objects.Add(ctx, image))
		image.Name = "second"
		refused(t, failure(objects.Add(ctx, image)), "Pulp would refuse")
	})
	t.Run("the domain of requests is deleted", func(t *testing.T) {
		b := openAs("root", "empty")
		must(t, b.Objects().Remove(ctx, "domains:empty"))
		refused(t, createGroup(b, "first"), `no domain "empty"`)
	})
}
