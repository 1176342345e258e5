package backend_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

func user(name string) backend.Holder { return backend.Holder{User: named(name)} }

func group(name string) backend.Holder { return backend.Holder{Group: named(name)} }

func (s *site) rolesOf(holder backend.Holder, filters url.Values) []string {
	rows := got(s.Assignments(holder).List(s.ctx, backend.Query{Filters: filters})).Rows
	return slices.Sorted(slices.Values(each(rows, func(a backend.Assignment) string { return a.Role })))
}

func (s *site) references(query backend.ObjectQuery) []string {
	return each(got(s.Objects().List(s.ctx, query)), func(o backend.Object) string { return o.Reference })
}

func (s *site) verdict(q rbac.Question) string {
	answer := got(got(s.Facts(s.ctx, q)).Answer(q))
	return strings.TrimSuffix(fmt.Sprint(answer.Verdict, " ", answer.Status), " 0")
}

func checkAssignments(s *site) {
	repository := got(s.Objects().Find(s.ctx, el9))
	for _, holder := range []backend.Holder{user("bob"), group("qa")} {
		roles := s.Assignments(holder)
		global, onObject := backend.Grant{Role: "rpm.viewer"}, backend.Grant{Role: "syncer", Object: el9}
		made := got(roles.Add(s.ctx, global))
		s.equal([]*string{made.Object, made.ObjectPRN, made.Domain}, []*string{nil, nil, nil})
		made = got(roles.Add(s.ctx, onObject))
		s.equal([]any{*made.Object, *made.ObjectPRN, len(made.Permissions)}, []any{repository.Href, repository.PRN, 2})

		for _, same := range []string{el9, repository.Href, repository.PRN} {
			s.invalid(failure(roles.Add(s.ctx, backend.Grant{Role: "syncer", Object: same})), "already assigned")
			s.equal(s.rolesOf(holder, url.Values{"content_object": {same}}), []string{"syncer"})
		}
		s.equal(s.rolesOf(holder, url.Values{"content_object": {"null"}}), []string{"rpm.viewer"})
		s.invalid(failure(roles.Add(s.ctx, backend.Grant{Role: "rpm.rpmremote_viewer", Object: el9})), "any permission")
		s.notFound(failure(roles.Add(s.ctx, backend.Grant{Role: "synker"})), `did you mean "syncer"?`)
		s.notFound(failure(roles.Add(s.ctx, backend.Grant{Role: "syncer", Object: "repositories/rpm/rpm:el8"})), `did you mean "`+el9+`"?`)
		s.notFound(failure(roles.Add(s.ctx, backend.Grant{Role: "syncer", Object: s.prefix() + "repositories/rpm/rpm/" + rbac.DerivedID("none") + "/"})), "no object")

		// A removal takes the grant at its own level alone.
		s.notFound(roles.Remove(s.ctx, backend.Grant{Role: "syncer"}), "syncer")
		s.notFound(roles.Remove(s.ctx, backend.Grant{Role: "rpm.viewer", Object: el9}), "rpm.viewer")
		s.ok(roles.Remove(s.ctx, onObject))
		s.equal(s.rolesOf(holder, nil), []string{"rpm.viewer"})
		s.ok(roles.Remove(s.ctx, global))
		s.equal(s.rolesOf(holder, nil), []string{})
	}
	s.notFound(failure(s.Assignments(user("bbo")).List(s.ctx, backend.Query{})), `did you mean "bob"?`)
	s.notFound(failure(s.Assignments(backend.Holder{User: at(s.prefix() + "users/999/")}).List(s.ctx, backend.Query{})), "no user")
}

func checkDomainLevel(s *site) {
	roles, inEast := s.Assignments(user("bob")), backend.Grant{Role: "rpm.viewer", Domain: "east"}
	if !s.domains {
		s.equal(got(s.Info(s.ctx)).Domain, "")
		s.notFound(failure(roles.Add(s.ctx, inEast)), `no domain "east"`)
		s.notFound(failure(s.Objects().Find(s.ctx, eastEl9)), "east")

		// Pulp takes a role in the default domain even so, and scoping counts it.
		inDefault := rbac.Assignment{User: "bob", Role: "rpm.viewer", Domain: "default"}
		s.ok(failure(roles.Add(s.ctx, backend.Grant{Role: inDefault.Role, Domain: inDefault.Domain})))
		list := rbac.Question{User: "bob", Action: "list", Type: "remotes/rpm/rpm"}
		s.equal(got(got(s.Facts(s.ctx, list)).Answer(list)).Visible, []string{"remotes/rpm/rpm:upstream"})
		s.equal(slices.Contains(got(s.Snapshot(s.ctx, backend.SnapshotOptions{})).Assignments, inDefault), true)
		s.as("bob", "")
		s.equal(s.references(backend.ObjectQuery{Type: list.Type}), []string{"remotes/rpm/rpm:upstream"})
		return
	}
	east := got(s.Objects().Find(s.ctx, "domains:east"))
	s.equal(*got(roles.Add(s.ctx, inEast)).Domain, east.Href)
	s.ok(failure(roles.Add(s.ctx, backend.Grant{Role: "rpm.viewer", Domain: "default"})))
	s.invalid(failure(roles.Add(s.ctx, backend.Grant{Role: "rpm.viewer", Domain: east.PRN})), "already assigned")
	s.invalid(failure(roles.Add(s.ctx, backend.Grant{Role: "core.group_viewer", Domain: "east"})), "domain")
	s.notFound(failure(roles.Add(s.ctx, backend.Grant{Role: "rpm.viewer", Domain: "eest"})), `did you mean "east"?`)
	s.equal(s.rolesOf(user("bob"), url.Values{"domain": {"east"}}), []string{"rpm.viewer"})

	view := rbac.Question{User: "bob", Action: "retrieve", Object: eastEl9}
	s.equal(s.verdict(view), "allow")
	s.notFound(roles.Remove(s.ctx, backend.Grant{Role: "rpm.viewer"}), "rpm.viewer")
	s.ok(roles.Remove(s.ctx, inEast))
	s.equal(s.rolesOf(user("bob"), nil), []string{"rpm.viewer"})
	s.equal(s.verdict(view), "deny 404")

	s.as(rbac.Admin, "east")
	s.equal(got(s.Info(s.ctx)).Domain, "east")
	inDomain := got(s.Objects().Find(s.ctx, eastEl9))
	s.equal(inDomain.Reference, eastEl9)
	s.equal(got(s.Objects().Find(s.ctx, el9)).Reference, el9)
	s.equal(got(s.Objects().Find(s.ctx, "default@"+el9)).Reference, el9)
	s.equal(got(s.Guards().List(s.ctx, backend.Query{})).Count, 0)
	s.as(rbac.Admin, "")
	s.equal(got(s.Objects().Find(s.ctx, inDomain.PRN)), inDomain)
}

func checkObjects(s *site) {
	s.equal(s.references(backend.ObjectQuery{Type: "repositories", Domain: "default"}), []string{"repositories/file/file:isos", el9})
	s.equal(s.references(backend.ObjectQuery{Name: "el9", Domain: "default"}), []string{"distributions/rpm/rpm:el9", el9})
	s.equal(s.references(backend.ObjectQuery{Type: "groups"}), []string{"groups:qa", "groups:release"})
	s.equal(s.references(backend.ObjectQuery{Type: "remotes/rpm/uln"}), []string{})
	if s.domains {
		s.equal(s.references(backend.ObjectQuery{Type: "repositories", Name: "el9"}), []string{eastEl9, el9})
	}
	s.notFound(failure(s.Objects().List(s.ctx, backend.ObjectQuery{Type: "remotes/rpm/ulm"})), `did you mean "remotes/rpm/uln"?`)

	distribution := got(s.Objects().Find(s.ctx, "distributions/rpm/rpm:el9"))
	id := distribution.ID
	s.equal(distribution, backend.Object{
		Reference: "distributions/rpm/rpm:el9",
		Identity:  backend.Identity{Href: s.prefix() + "distributions/rpm/rpm/" + id + "/", PRN: "prn:rpm.rpmdistribution:" + id},
		Object:    rbac.Object{Type: "distributions/rpm/rpm", Name: "el9", ID: id, Repository: el9, ContentGuard: "contentguards/core/rbac:internal"},
	})
	for _, same := range []string{distribution.Href, distribution.PRN, "distributions/rpm/rpm:" + id} {
		s.equal(got(s.Objects().Find(s.ctx, same)), distribution)
	}
	s.notFound(failure(s.Objects().Find(s.ctx, "remotes/rpm/rpm:upstrem")), `did you mean "remotes/rpm/rpm:upstream"?`)
	s.notFound(failure(s.Objects().Find(s.ctx, s.prefix()+"../../users/1/")), "no object")
	s.invalid(failure(s.Objects().Find(s.ctx, "el9")), "not an object reference")
}

// checkObjectRoles runs as the repository's owner, who is no superuser.
func checkObjectRoles(s *site) {
	s.as("jack", "")
	objects, viewers := s.Objects(), backend.RoleHolders{Role: "rpm.rpmrepository_viewer", Users: []string{"gone"}}
	holders := func() []backend.RoleHolders {
		return slices.SortedFunc(slices.Values(got(objects.Holders(s.ctx, el9))), func(a, b backend.RoleHolders) int { return strings.Compare(a.Role, b.Role) })
	}
	before := []backend.RoleHolders{{Role: "rpm.rpmrepository_owner", Users: []string{"jack"}}, {Role: "syncer", Groups: []string{"release"}}}
	s.equal(holders(), before)
	s.equal(got(objects.AddRole(s.ctx, el9, viewers)), viewers)
	s.equal(holders(), []backend.RoleHolders{before[0], viewers, before[1]})
	s.invalid(failure(objects.AddRole(s.ctx, el9, viewers)), "already assigned")
	s.equal(got(objects.RemoveRole(s.ctx, el9, viewers)), viewers)
	s.invalid(failure(objects.RemoveRole(s.ctx, el9, viewers)), "not assigned")
	s.ok(failure(s.Members(named("release")).Add(s.ctx, "gone")))
	s.ok(s.Members(named("release")).Remove(s.ctx, "gone"))

	s.as("bob", "")
	s.equal(slices.Sorted(slices.Values(got(s.Objects().MyPermissions(s.ctx, el9)))), []string{"rpm.sync_rpmrepository", "rpm.view_rpmrepository"})
	s.forbidden(failure(s.Objects().Holders(s.ctx, el9)), "repositories_rpm_rpm_list_roles")
	s.forbidden(failure(s.Objects().AddRole(s.ctx, el9, viewers)), "repositories_rpm_rpm_add_role")

	s.as(rbac.Admin, "")
	s.notFound(failure(s.Objects().AddRole(s.ctx, el9, backend.RoleHolders{Role: "syncer", Groups: []string{"relase"}})), `did you mean "release"?`)
}

func checkCallers(s *site) {
	s.as("bob", "")
	s.equal(got(s.Info(s.ctx)).Caller, "bob")
	s.forbidden(failure(s.Users().List(s.ctx, backend.Query{})), "users_list")
	s.forbidden(failure(s.Roles().Create(s.ctx, backend.RoleChange{Name: new("x"), Permissions: []string{}})), "roles_create")
	s.forbidden(failure(s.Policies().Reset(s.ctx, named("groups"))), "access_policies_list")
	s.forbidden(failure(s.Groups().Create(s.ctx, backend.GroupChange{Name: "x"})), "groups_create")
	s.forbidden(failure(s.Snapshot(s.ctx, backend.SnapshotOptions{})), "users_list")
	s.equal(got(s.Groups().List(s.ctx, backend.Query{})).Count, 0)
	s.equal(s.references(backend.ObjectQuery{Name: "el9"}), []string{el9})
	s.notFound(failure(s.Objects().Find(s.ctx, "repositories/file/file:isos")), "isos")
	for _, asked := range []rbac.Caller{"bob", rbac.Anonymous} {
		refused[*rbac.CannotTellError](s, failure(s.Facts(s.ctx, rbac.Question{User: asked, Action: "sync", Object: el9})), "superuser")
	}
}

func checkFacts(s *site) {
	s.as("root", "")
	upstream := rbac.Params{Remote: "remotes/rpm/rpm:upstream"}
	for _, c := range []struct {
		want string
		rbac.Question
	}{
		{"allow", rbac.Question{User: "bob", Action: "sync", Object: el9}},
		{"deny 403", rbac.Question{User: "bob", Action: "sync", Object: el9, Params: upstream}},
		{"allow", rbac.Question{User: "root", Action: "sync", Object: el9, Params: upstream}},
		{"allow", rbac.Question{User: "admin", Action: "list", Type: "users"}},
		{"deny 403", rbac.Question{User: "jack", Action: "list", Type: "users"}},
		{"deny 403", rbac.Question{User: "root", Action: "destroy", Object: "roles:rpm.viewer"}},
		{"deny 401", rbac.Question{User: "gone", Action: "list", Type: "groups"}},
		{"deny 401", rbac.Question{Action: "sync", Object: el9}},
		{"allow", rbac.Question{User: "jack", Action: "create", Type: "groups/users", Object: "groups:release"}},
		{"deny 403", rbac.Question{User: "bob", Action: "download", Object: "distributions/rpm/rpm:el9"}},
	} {
		if verdict := s.verdict(c.Question); verdict != c.want {
			s.Errorf("%+v: got %s, want %s", c.Question, verdict, c.want)
		}
	}
	facts := got(s.Facts(s.ctx, rbac.Question{User: "gone", Action: "list", Type: "remotes/rpm/uln"},
		backend.Also{Groups: []string{"release"}, Objects: []string{el9}, AllRoles: true}))
	s.equal(got(facts.Object(el9)).Name, "el9")
	s.equal(facts.Role("syncer").Permissions, []string{"rpm.sync_rpmrepository", "rpm.view_rpmrepository"})
	s.equal(slices.Contains(facts.State().Assignments, rbac.Assignment{Group: "release", Role: "syncer", Object: el9}), true)

	for words, q := range map[string]rbac.Question{
		`did you mean "bob"?`:                  {User: "bbo", Action: "sync", Object: el9},
		`did you mean "sync"?`:                 {User: "bob", Action: "synk", Object: el9},
		`did you mean "` + el9 + `"?`:          {User: "bob", Action: "sync", Object: "repositories/rpm/rpm:el8"},
		`did you mean "repositories/rpm/rpm"?`: {User: "bob", Action: "list", Type: "repositories/rpm/rmp"},
		`no domain "west"`:                     {User: "bob", Action: "list", Type: "repositories/rpm/rpm", Domain: "west"},
	} {
		facts, err := s.Facts(s.ctx, q)
		if err == nil {
			_, err = facts.Answer(q)
		}
		s.notFound(err, words)
	}
}

// Pulp goes on listing a grant on a deleted group, just as it lists a global one.
func checkGrantsOnADeletedGroup(s *site) {
	s.ok(s.Groups().Destroy(s.ctx, named("release")))
	s.equal(s.verdict(rbac.Question{User: "jack", Action: "destroy", Object: "groups:qa"}), "deny 404")
	s.equal(got(s.Snapshot(s.ctx, backend.SnapshotOptions{})).Assignments,
		[]rbac.Assignment{{User: "jack", Role: "rpm.rpmrepository_owner", Object: el9}})
}

func checkSnapshot(s *site) {
	// Ids and times are the site's own.
	summary := func(state *rbac.State) (lines []string) {
		for _, u := range state.Users {
			lines = append(lines, fmt.Sprint(u.Username, u.Groups, u.IsSuperuser, u.Active()))
		}
		for _, r := range state.Roles {
			lines = append(lines, fmt.Sprint(r.Name, r.Permissions))
		}
		for _, o := range state.Objects {
			if o.ID = ""; o.Type != rbac.TypeDomains {
				lines = append(lines, fmt.Sprintf("%+v", o))
			}
		}
		lines = slices.Concat(lines, state.Domains,
			each(state.Groups, func(g rbac.Group) string { return g.Name }),
			each(state.Assignments, func(a rbac.Assignment) string { return fmt.Sprintf("%+v", a) }))
		return slices.Sorted(slices.Values(lines))
	}
	snapshot := got(s.Snapshot(s.ctx, backend.SnapshotOptions{}))
	s.equal(summary(snapshot), summary(s.built))
	s.equal([]any{snapshot.Shipped, len(snapshot.Policies)}, []any{rbac.Shipped{}, 0})
	s.equal(got(s.Snapshot(s.ctx, backend.SnapshotOptions{})), snapshot)

	s.ok(failure(s.Policies().Update(s.ctx, named("remotes/rpm/uln"), rbac.Policy{Statements: []byte("[]")})))
	s.equal(got(s.Snapshot(s.ctx, backend.SnapshotOptions{})).Policies, []rbac.Policy{{ViewsetName: "remotes/rpm/uln", Statements: []byte("[]")}})
}
