package local_test

import (
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

const repos = "repositories/rpm/rpm"

func references(t *testing.T, b backend.Backend, query backend.ObjectQuery) (refs []string) {
	t.Helper()
	for _, o := range got(b.Objects().List(t.Context(), query)) {
		refs = append(refs, o.Reference)
	}
	return refs
}

func TestTheCreatorMustBeAllowedAndBecomesTheOwner(t *testing.T) {
	ctx, el10 := t.Context(), rbac.Object{Type: repos, Name: "el10"}
	refused(t, failure(open(t, local.Options{Caller: "jack"}).Objects().Add(ctx, el10)), "Operation repositories_rpm_rpm_create is not authorized.")

	objects := open(t, local.Options{Caller: "bob", Domain: "east"}).Objects()
	equal(t, "east@"+repos+":el10", got(objects.Add(ctx, el10)).Reference)
	equal(t, []backend.RoleHolders{{Role: "rpm.rpmrepository_owner", Users: []string{"bob"}, Groups: []string{}}}, got(objects.Holders(ctx, "east@"+repos+":el10")))
	refused(t, objects.Remove(ctx, el9), "Operation repositories_rpm_rpm_delete is not authorized.")
	refused(t, objects.Remove(ctx, "east@"+el9), `that "bob" can see`)
	must(t, objects.Remove(ctx, "east@"+repos+":el10"))
}

func TestABrokenHookLeavesNoObject(t *testing.T) {
	for endpoint, object := range map[string]rbac.Object{
		repos:                  {Type: repos, Name: "el10"},
		"groups":               {Type: "groups", Name: "qa"},
		"publications/rpm/rpm": {Type: "publications/rpm/rpm", Repository: el9},
	} {
		b := open(t, local.Options{})
		got(b.Policies().Update(t.Context(), named(endpoint), rbac.Policy{CreationHooks: []byte(`[{"function": "add_roles"}]`)}))
		before := saved(t, b)
		refused(t, failure(b.Objects().Add(t.Context(), object)), `calls "add_roles"`)
		equal(t, before, saved(t, b))
	}
}

func TestAnObjectThatPulpCouldNotHoldIsRefused(t *testing.T) {
	b := open(t, local.Options{})
	before := saved(t, b)
	for want, object := range map[string]rbac.Object{
		`"isos" exists already`:   {Type: repos, Name: "isos"},
		"may not be blank":        {Type: repos, Name: " "},
		`no domain "west"`:        {Type: repos, Name: "a", Domain: "west"},
		"no object type":          {Type: "repositories", Name: "a"},
		"commands of their own":   {Type: "users", Name: "a"},
		"has no repository":       {Type: "remotes/rpm/rpm", Name: "a", Repository: el9},
		"cannot be private":       {Type: repos, Name: "a", Private: true},
		"This field is required.": {Type: "publications/rpm/rpm", Name: "a"},
		"cannot take":             {Type: "content/rpm/packages", Name: "a", Repositories: []string{"repositories/file/file:isos"}},
		"is in another domain":    {Type: "distributions/rpm/rpm", Name: "a", Repository: "east@" + el9},
		"only letters, digits":    {Type: "domains", Name: "a@b"},
		`"east" exists already`:   {Type: "domains", Name: "east"},
	} {
		refused(t, failure(b.Objects().Add(t.Context(), object)), want)
	}
	equal(t, before, saved(t, b))
}

func TestOnlyAnEmptyDomainIsRemoved(t *testing.T) {
	b, ctx := open(t, local.Options{}), t.Context()
	before := saved(t, b)
	refused(t, b.Objects().Remove(ctx, "domains:default"), "the default domain cannot be changed or deleted")
	refused(t, b.Objects().Remove(ctx, "domains:east"), "still holds objects")
	got(b.Objects().Add(ctx, rbac.Object{Type: "domains", Name: "west"}))
	got(b.Assignments(backend.Holder{User: named("bob")}).Add(ctx, backend.Grant{Role: "syncer", Domain: "west"}))
	must(t, b.Objects().Remove(ctx, "domains:west"))
	equal(t, before, saved(t, b))
}

func TestAListShowsWhatTheCallerCanSee(t *testing.T) {
	equal(t, []string{"east@" + el9, "repositories/file/file:isos", el9}, references(t, open(t, local.Options{}), backend.ObjectQuery{Type: "repositories"}))
	equal(t, []string{"east@" + el9}, references(t, open(t, local.Options{}), backend.ObjectQuery{Name: "el9", Domain: "east"}))
	equal(t, []string{"content/rpm/packages:bash", el9, "tasks:sync"}, references(t, open(t, local.Options{Caller: "bob"}), backend.ObjectQuery{Domain: "default"}))
}

func TestWhatAPullCopiedOfAnOmittedTypeIsStillFound(t *testing.T) {
	state, notices := got(statefile.Parse([]byte(site))), ""
	state.Omitted = []string{"content"}
	b := got(local.InMemory(state, local.Options{Caller: "bob", Notice: func(line string) { notices += line }}))
	got(b.Objects().Find(t.Context(), "content/rpm/packages:bash"))
	equal(t, "", notices)
	equal(t, []string{"content/rpm/packages:bash"}, references(t, b, backend.ObjectQuery{Type: "content/rpm/packages"}))
	equal(t, "The server that this state was pulled from may have more content/rpm/packages than the state holds.", notices)
}
