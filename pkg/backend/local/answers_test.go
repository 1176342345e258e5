package local_test

import (
	"net/url"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
)

// The expected values in this file are Pulp's: the live test runs the same checks on a server.

func TestListsAndFieldsBehaveAsOnPulp(t *testing.T) {
	checkAnswers(t, func(*testing.T) backend.Backend { return got(local.InMemory(local.Fresh(), local.Options{})) })
}

func checkAnswers(t *testing.T, fresh func(*testing.T) backend.Backend) {
	t.Run("lists", func(t *testing.T) { checkLists(t, fresh(t)) })
	t.Run("fields", func(t *testing.T) { checkFields(t, fresh(t)) })
	t.Run("guards", func(t *testing.T) { checkGuards(t, fresh(t)) })
}

// checkList runs each query string, and compares the names in its rows, or "refused".
func checkList[T any](t *testing.T, list backend.Lister[T], name func(T) string, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		query := backend.Query{Filters: got(url.ParseQuery(text))}
		query.Ordering = query.Filters["ordering"]
		query.Filters.Del("ordering")
		page, err := list.List(t.Context(), query)
		var names []string
		for _, row := range page.Rows {
			names = append(names, name(row))
		}
		if err != nil {
			names = []string{"refused"}
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("?%s: got %q (%v), want %q", text, got, err, want)
		}
	}
}

func checkLists(t *testing.T, b backend.Backend) {
	ctx := t.Context()
	got(b.Users().Create(ctx, backend.UserChange{Username: new("bob"), Email: new("Bob@Example.com"), IsStaff: new(true)}))
	got(b.Users().Create(ctx, backend.UserChange{Username: new(" Zoë "), IsActive: new(false)}))
	amy := got(b.Users().Create(ctx, backend.UserChange{Username: new("amy"), FirstName: new("Amy")}))
	checkList(t, b.Users(), func(u backend.User) string { return u.Username }, map[string]string{
		"":                              "amy Zoë bob admin",
		"ordering=username":             "Zoë admin amy bob",
		"ordering=-is_staff":            "bob admin amy Zoë",
		"ordering=-is_superuser,id":     "admin bob Zoë amy",
		"ordering=date_joined":          "admin bob Zoë amy",
		"ordering=-pk":                  "amy Zoë bob admin",
		"ordering=groups":               "refused",
		"username=":                     "amy Zoë bob admin",
		"username=bob&username=+amy+":   "amy",
		"username__iexact=ZOË":          "Zoë",
		"username__in=bob,+admin":       "bob admin",
		"username__startswith=a":        "refused",
		"email__contains=example":       "",
		"email__icontains=example":      "bob",
		"is_staff=TRUE&is_active=maybe": "bob admin",
		"is_active=0":                   "Zoë",
		"prn__in=" + amy.PRN:            "amy",
	})

	for _, name := range []string{"b", "a", "C"} {
		got(b.Groups().Create(ctx, backend.GroupChange{Name: name}))
	}
	checkList(t, b.Groups(), func(g backend.Group) string { return g.Name }, map[string]string{
		"": "C a b", "ordering=-name": "b a C", "name__icontains=c": "C", "id=x": "refused",
	})

	got(b.Roles().Create(ctx, backend.RoleChange{Name: new("m"), Permissions: []string{"rpm.view_ulnremote"}}))
	got(b.Roles().Create(ctx, backend.RoleChange{Name: new("z"), Description: new("Two"), Permissions: []string{"rpm.add_ulnremote", "core.view_group"}}))
	got(b.Roles().Create(ctx, backend.RoleChange{Name: new("a"), Description: new("None"), Permissions: []string{}}))
	checkList(t, b.Roles(), func(r backend.Role) string { return r.Name }, map[string]string{
		"locked=false":                                           "a z m",
		"locked=false&ordering=pulp_created":                     "m z a",
		"locked=false&ordering=description":                      "a z m",
		"locked=false&ordering=-description":                     "m z a",
		"description__iexact=two":                                "z",
		"name__iregex=^RPM.(admin|viewer)$&ordering=name":        "rpm.admin rpm.viewer",
		"name__regex=(":                                          "refused",
		"name__istartswith=RPM.ULN&ordering=-name":               "rpm.ulnremote_viewer rpm.ulnremote_owner rpm.ulnremote_creator",
		"locked=0&contains_permission=core.view_group":           "z",
		"contains_permission=view_group":                         "refused",
		"locked=0&for_object_type=/pulp/api/v3/remotes/rpm/uln/": "m",
	})

	bobs := b.Assignments(backend.Holder{User: named("bob")})
	group := got(b.Groups().Find(ctx, named("a"))).Href
	for _, grant := range []backend.Grant{{Role: "m"}, {Role: "z", Object: group}, {Role: "a"}} {
		got(bobs.Add(ctx, grant))
	}
	checkList(t, bobs, func(a backend.Assignment) string { return a.Role }, map[string]string{
		"": "a z m", "ordering=role": "a m z", "ordering=pulp_created": "m z a", "ordering=-description": "m z a",
		"content_object=null": "a m", "content_object=" + group: "z", "role__in=m,z": "z m", "role__iexact=M": "refused",
	})

	got(b.Policies().Update(ctx, named("remotes/rpm/uln"), rbac.Policy{Statements: []byte(`[]`)}))
	checkList(t, b.Policies(), func(p backend.Policy) string { return p.ViewsetName }, map[string]string{
		"customized=true": "remotes/rpm/uln", "viewset_name__startswith=remotes/rpm&ordering=-viewset_name": "remotes/rpm/uln remotes/rpm/rpm",
		"viewset_name=rpm/copy": "",
	})
}

func checkFields(t *testing.T, b backend.Backend) {
	ctx, bob := t.Context(), named("bob")
	got(b.Users().Create(ctx, backend.UserChange{Username: &bob.Name}))
	for _, email := range []string{
		"", "a@localhost", "a.b+c@example.co.uk", `"a\ b"@example.com`, "a@[127.0.0.1]", "a@[::1]", "a@bücher.example", "a@example.xn--p1ai",
	} {
		must(t, failure(b.Users().Update(ctx, bob, backend.UserChange{Email: &email})))
	}
	for _, email := range []string{
		"a", "a@b", "@example.com", "a..b@example.com", "a b@example.com", "é@example.com", "a@-b.com", "a@b-.com", "a@b.c", "a@b.c0m", "a@b.com.", "a@[1.2.3]",
	} {
		refused(t, failure(b.Users().Update(ctx, bob, backend.UserChange{Email: &email})), "Enter a valid email address.")
	}
	for password, want := range map[string]string{"x7#k": "too short", "PassWord1": "too common", "93750284617": "entirely numeric", "  ": "may not be blank"} {
		refused(t, failure(b.Users().Update(ctx, bob, backend.UserChange{Password: &password})), want)
	}
	for name, want := range map[string]string{
		" ": "may not be blank", " bob": "must be unique", "a\x00": "Null characters", strings.Repeat("é", 151): "no more than 150 characters",
	} {
		refused(t, failure(b.Users().Create(ctx, backend.UserChange{Username: &name})), want)
	}
	got(b.Users().Create(ctx, backend.UserChange{Username: new("a b/" + strings.Repeat("é", 146))}))

	refused(t, failure(b.Roles().Create(ctx, backend.RoleChange{Name: new("r")})), "This field is required.")
	refused(t, failure(b.Roles().Create(ctx, backend.RoleChange{Name: new("rpm.viewer"), Permissions: []string{}})), "must be unique")
	for want, change := range map[string]rbac.Policy{
		"Expected a list of items":       {Statements: []byte(`{}`)},
		"Expected a dictionary of items": {CreationHooks: []byte(`[1]`)},
		"may not be null":                {QuerysetScoping: []byte(`null`)},
	} {
		refused(t, failure(b.Policies().Update(ctx, named("tasks"), change)), want)
	}
	equal(t, false, got(b.Policies().Update(ctx, named("tasks"), rbac.Policy{})).Customized)
}

func checkGuards(t *testing.T, b backend.Backend) {
	const downloader = "core.rbaccontentguard_downloader"
	ctx := t.Context()
	for _, name := range []string{"m", "z", "a"} {
		got(b.Guards().Create(ctx, backend.GuardChange{Name: &name}))
		got(b.Users().Create(ctx, backend.UserChange{Username: &name}))
		got(b.Groups().Create(ctx, backend.GroupChange{Name: name}))
	}
	got(b.Members(named("z")).Add(ctx, "z"))
	got(b.Assignments(backend.Holder{User: named("a")}).Add(ctx, backend.Grant{Role: downloader}))
	got(b.Objects().AddRole(ctx, rbac.TypeRBACGuards+":z", backend.RoleHolders{Role: downloader, Groups: []string{"z"}}))
	checkList(t, b.Guards(), func(g backend.Guard) string {
		for _, user := range g.Users {
			g.Name += ",user:" + user.Username
		}
		for _, group := range g.Groups {
			g.Name += ",group:" + group.Name
		}
		return g.Name
	}, map[string]string{
		"":                            "a,user:admin,user:a z,user:admin,user:a,group:z m,user:admin,user:a",
		"name__in=m,a&ordering=-name": "m,user:admin,user:a a,user:admin,user:a",
	})

	equal(t, []backend.RoleHolders{}, got(b.Objects().Holders(ctx, "groups:z")))
	got(b.Objects().AddRole(ctx, rbac.TypeRBACGuards+":m", backend.RoleHolders{Role: downloader, Users: []string{"m", "m"}}))
	refused(t, failure(b.Objects().RemoveRole(ctx, rbac.TypeRBACGuards+":m", backend.RoleHolders{Role: downloader, Users: []string{"m"}})), "500")
}
