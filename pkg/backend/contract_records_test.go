package backend_test

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// prefix is what the site's hrefs start with.
func (s *site) prefix() string {
	if s.domains {
		return "/pulp/default/api/v3/"
	}
	return "/pulp/api/v3/"
}

func checkUsers(s *site) {
	users := s.Users()
	bob := got(users.Find(s.ctx, named("bob")))
	s.equal(bob.Identity, backend.Identity{Href: s.prefix() + "users/2/", PRN: "prn:auth.user:2"})
	s.equal(each(bob.Groups, func(g backend.UserGroup) string { return g.Name }), []string{"release"})
	s.equal(got(users.Find(s.ctx, at(bob.Href))), bob)
	s.equal(got(users.Find(s.ctx, at(bob.PRN))), bob)
	s.notFound(failure(users.Find(s.ctx, named("bbo"))), `no user "bbo"; did you mean "bob"?`)
	for _, name := range []string{"", "BOB", "bob,jack"} {
		s.notFound(failure(users.Find(s.ctx, named(name))), "no user")
	}
	s.notFound(failure(users.Find(s.ctx, at(s.prefix()+"users/999/"))), "no user")
	s.invalid(failure(users.Find(s.ctx, at(s.prefix()+"groups/2/"))), "is not the href")
	s.equal(got(users.Find(s.ctx, named(" bob"))), bob)

	eve := got(users.Create(s.ctx, backend.UserChange{Username: new("eve"), Email: new("eve@example.com"), Password: new("")}))
	s.equal([]any{eve.Username, eve.Email, eve.IsActive, eve.IsStaff}, []any{"eve", "eve@example.com", true, false})
	s.invalid(failure(users.Create(s.ctx, backend.UserChange{Username: new("eve")})), "unique")
	s.invalid(failure(users.Update(s.ctx, named("eve"), backend.UserChange{Email: new("nonsense")})), "email")
	eve = got(users.Update(s.ctx, named("eve"), backend.UserChange{IsStaff: new(true)}))
	s.equal([]any{eve.Email, eve.IsStaff}, []any{"eve@example.com", true})
	s.ok(users.Destroy(s.ctx, at(eve.Href)))
	s.notFound(users.Destroy(s.ctx, named("eve")), "no user")
	s.notFound(users.Destroy(s.ctx, at(eve.Href)), "no user")
}

func (s *site) membersOf(group string) []string {
	return each(got(s.Members(named(group)).List(s.ctx, backend.Query{})).Rows, func(m backend.Member) string { return m.Username })
}

func checkGroups(s *site) {
	ops := got(s.Groups().Create(s.ctx, backend.GroupChange{Name: "ops"}))
	s.equal(got(s.Groups().Find(s.ctx, at(ops.PRN))), ops)
	s.invalid(failure(s.Groups().Create(s.ctx, backend.GroupChange{Name: "ops"})), "unique")
	s.equal(s.rolesOf(user(rbac.Admin), nil), []string{"core.group_owner"})

	members := s.Members(named("ops"))
	s.equal(got(members.Add(s.ctx, "jack")).Username, "jack")
	s.ok(failure(members.Add(s.ctx, "jack")))
	s.equal(s.membersOf("ops"), []string{"jack"})
	s.notFound(failure(members.Add(s.ctx, "jak")), `did you mean "jack"?`)
	s.notFound(members.Remove(s.ctx, "jak"), `did you mean "jack"?`)
	s.notFound(failure(s.Members(named("opps")).List(s.ctx, backend.Query{})), `did you mean "ops"?`)
	s.notFound(failure(s.Members(at(s.prefix()+"groups/999/")).List(s.ctx, backend.Query{})), "no group")
	s.ok(members.Remove(s.ctx, "bob"))
	s.ok(members.Remove(s.ctx, "jack"))
	s.equal(s.membersOf("ops"), []string{})

	s.ok(s.Groups().Destroy(s.ctx, named("release")))
	s.equal(len(got(s.Users().Find(s.ctx, named("bob"))).Groups), 0)
}

func checkRoles(s *site) {
	roles := s.Roles()
	view := []string{"rpm.view_rpmremote"}
	role := got(roles.Create(s.ctx, backend.RoleChange{Name: new("peek"), Description: new("Looks"), Permissions: view}))
	s.equal([]any{role.Name, *role.Description, role.Permissions, role.Locked}, []any{"peek", "Looks", view, false})
	s.equal(got(roles.Find(s.ctx, at(role.PRN))).Href, role.Href)
	s.invalid(failure(roles.Create(s.ctx, backend.RoleChange{Name: new("peek"), Permissions: view})), "unique")
	s.notFound(failure(roles.Create(s.ctx, backend.RoleChange{Name: new("x"), Permissions: []string{"rpm.sync_repository"}})),
		`no permission "rpm.sync_repository"; did you mean "rpm.sync_rpmrepository"?`)

	role = got(roles.Update(s.ctx, named("peek"), backend.RoleChange{Description: new("")}))
	s.equal([]any{role.Description, role.Permissions}, []any{(*string)(nil), view})
	s.equal(got(roles.Update(s.ctx, named("peek"), backend.RoleChange{Permissions: []string{}})).Permissions, []string{})

	s.equal(got(roles.Find(s.ctx, named("rpm.viewer"))).Locked, true)
	s.forbidden(failure(roles.Update(s.ctx, named("rpm.viewer"), backend.RoleChange{Permissions: view})), "roles_partial_update")
	s.forbidden(roles.Destroy(s.ctx, named("rpm.viewer")), "roles_delete")

	s.ok(roles.Destroy(s.ctx, named("syncer")))
	s.equal(s.rolesOf(group("release"), nil), []string{})
}

func checkPolicies(s *site) {
	policies, key := s.Policies(), named("remotes/rpm/uln")
	decoded := func(part json.RawMessage) (value any) {
		s.ok(json.Unmarshal(part, &value))
		return value
	}
	shipped := got(policies.Find(s.ctx, key))
	s.equal(shipped.Customized, false)
	s.notFound(failure(policies.Find(s.ctx, named("remotes/rpm/ulm"))), `did you mean "remotes/rpm/uln"?`)
	s.notFound(failure(policies.Find(s.ctx, named("rpm/copy"))), "no access policy")

	statements := json.RawMessage(`[{"action": "list", "effect": "allow", "principal": "*"}]`)
	edited := got(policies.Update(s.ctx, key, rbac.Policy{Statements: statements}))
	s.equal([]any{edited.Customized, decoded(edited.Statements), decoded(edited.CreationHooks)},
		[]any{true, decoded(statements), decoded(shipped.CreationHooks)})
	s.equal(got(policies.List(s.ctx, backend.Query{Filters: url.Values{"customized": {"true"}}})).Count, 1)
	s.invalid(failure(policies.Update(s.ctx, key, rbac.Policy{QuerysetScoping: json.RawMessage("null")})), "null")

	reset := got(policies.Reset(s.ctx, at(shipped.Href)))
	s.equal([]any{reset.Customized, decoded(reset.Statements)}, []any{false, decoded(shipped.Statements)})
}

func checkGuards(s *site) {
	guard := got(s.Guards().Create(s.ctx, backend.GuardChange{Name: new("paid"), Description: new("Customers")}))
	s.invalid(failure(s.Guards().Create(s.ctx, backend.GuardChange{Name: new("paid")})), "unique")
	s.ok(failure(s.Objects().AddRole(s.ctx, guard.Href,
		backend.RoleHolders{Role: "core.rbaccontentguard_downloader", Users: []string{"bob"}, Groups: []string{"qa"}})))
	guard = got(s.Guards().Update(s.ctx, named("paid"), backend.GuardChange{Description: new("")}))
	s.equal(guard.Description, (*string)(nil))
	// The hooks let the guard's creator download too.
	s.equal(slices.Sorted(slices.Values(each(guard.Users, func(m backend.Member) string { return m.Username }))), []string{"admin", "bob"})
	s.equal(each(guard.Groups, func(g backend.Group) string { return g.Name }), []string{"qa"})
	s.ok(s.Guards().Destroy(s.ctx, at(guard.PRN)))
	s.notFound(failure(s.Guards().Find(s.ctx, named("paid"))), `"paid"`)
}

func checkPaging(s *site) {
	names := func(query backend.Query) (int, string) {
		page := got(s.Users().List(s.ctx, query))
		return page.Count, strings.Join(each(page.Rows, func(u backend.User) string { return u.Username }), " ")
	}
	byName := []string{"username"}
	for want, query := range map[string]backend.Query{
		"admin bob gone jack root": {Ordering: byName},
		"root jack":                {Ordering: []string{"-username"}, Limit: 2},
		"gone jack":                {Ordering: byName, Limit: 2, Offset: 2},
		"root":                     {Ordering: byName, Offset: 4},
		"":                         {Offset: 9},
	} {
		count, rows := names(query)
		s.equal([]any{count, rows}, []any{5, want})
	}
	count, rows := names(backend.Query{Filters: url.Values{"username__contains": {"o"}}, Ordering: byName, Limit: 1})
	s.equal([]any{count, rows}, []any{3, "bob"})
	s.invalid(failure(s.Users().List(s.ctx, backend.Query{Filters: url.Values{"colour": {"red"}}})), "colour")
	s.invalid(failure(s.Users().List(s.ctx, backend.Query{Ordering: []string{"colour"}})), "colour")
}

func checkOddNames(s *site) {
	s.ok(failure(s.Users().Create(s.ctx, backend.UserChange{Username: new(odd)})))
	s.ok(failure(s.Groups().Create(s.ctx, backend.GroupChange{Name: odd})))
	s.ok(failure(s.Guards().Create(s.ctx, backend.GuardChange{Name: new(odd)})))
	s.ok(failure(s.Roles().Create(s.ctx, backend.RoleChange{Name: new(odd), Permissions: []string{"core.view_rbaccontentguard"}})))
	s.ok(failure(s.Members(named(odd)).Add(s.ctx, odd)))
	s.equal(s.membersOf(odd), []string{odd})

	guard := rbac.TypeRBACGuards + ":" + odd
	question := rbac.Question{User: odd, Action: "retrieve", Object: guard}
	s.equal(s.verdict(question), "deny 404")
	s.ok(failure(s.Assignments(group(odd)).Add(s.ctx, backend.Grant{Role: odd, Object: guard})))
	s.equal(s.verdict(question), "allow")
	s.ok(s.Assignments(group(odd)).Remove(s.ctx, backend.Grant{Role: odd, Object: guard}))
	s.ok(s.Members(named(odd)).Remove(s.ctx, odd))
	s.ok(s.Roles().Destroy(s.ctx, named(odd)))
	if err := failure(s.Roles().Find(s.ctx, named(odd))); err == nil || strings.Contains(err.Error(), "\x1b") {
		s.Errorf("got %q, want an error with the escape code spelt out", err)
	}
}
