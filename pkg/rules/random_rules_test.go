package rules_test

import (
	"cmp"
	"encoding/json"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// This file makes random sites and rules. Like the oracle, it uses nothing of the product but its plain data.

// Every plan is made on the day today.
const yesterday, today, nextYear = "2027-03-09", "2027-03-10", "2028-03-10"

// testRules is a rules file, as JSON.
type testRules struct {
	Format      int                   `json:"format"`
	MaxRemovals *int                  `json:"max_removals,omitempty"`
	Manages     map[string][]string   `json:"manages"`
	Roles       map[string][]string   `json:"roles"`
	Policies    map[string]testPolicy `json:"policies"`
	testRecords
	Each []testEach `json:"each"`
}

type testRecords struct {
	Domains map[string]struct{}  `json:"domains"`
	Users   map[string]testUser  `json:"users"`
	Groups  map[string]testGroup `json:"groups"`
	Grants  []testGrant          `json:"grants"`
	Guards  map[string]testGuard `json:"guards"`
}

type testEach struct {
	For map[string][]string `json:"for"`
	testRecords
}

type testUser struct {
	Active      *bool  `json:"active,omitempty"`
	PasswordEnv string `json:"password_env,omitempty"`
}

type testGroup struct {
	Members []testMember `json:"members,omitzero"`
	Was     string       `json:"was,omitempty"`
}

type testMember struct {
	User  string `json:"user"`
	Until string `json:"until,omitempty"`
}

type testGrant struct {
	For    map[string][]string `json:"for"`
	User   string              `json:"user,omitempty"`
	Group  string              `json:"group,omitempty"`
	Role   string              `json:"role,omitempty"`
	May    []string            `json:"may,omitempty"`
	Where  string              `json:"where"`
	Until  string              `json:"until,omitempty"`
	Reason string              `json:"reason,omitempty"`
}

type testGuard struct {
	Protects string   `json:"protects"`
	Replaces []string `json:"replaces,omitempty"`
}

type testPolicy struct {
	Hooks  []int             `json:"creation_hooks,omitzero"`
	Add    []json.RawMessage `json:"add_statements,omitempty"`
	Remove []json.RawMessage `json:"remove_statements,omitempty"`
}

type dice struct{ *rand.Rand }

func (d dice) one(of ...string) string { return of[d.IntN(len(of))] }
func (d dice) half() bool              { return d.IntN(2) == 0 }

func (d dice) some(of ...string) []string {
	return slices.DeleteFunc(slices.Clone(of), func(string) bool { return d.half() })
}

func (d dice) site() *rbac.State {
	// With few plugins, each plan has few endpoints to ask about.
	plugins := map[string]string{"core": "3.123.1", "file": "3.123.1", "rpm": "3.39.4"}
	s := &rbac.State{Format: 1, Plugins: plugins, Roles: []rbac.Role{
		{Name: "reader", Description: "by hand", Permissions: []string{"file.view_filerepository", "rpm.view_rpmrepository"}},
		{Name: "old-reader", Permissions: []string{"rpm.view_rpmrepository"}},
	}}
	domains := []string{""}
	if d.half() {
		s.Domains, domains = []string{"default", "east"}, []string{"", "east"}
	}
	groups := append(d.some(d.one("team-red", "team-rouge"), "team-blue", "team-gone"), "staff")
	for i, name := range groups {
		s.Groups = append(s.Groups, rbac.Group{Name: name, ID: i + 1})
	}
	users := append(d.some("ci-red", "ci-blue", "ci-gone"), "ann", "bob", "eve")
	for i, name := range users {
		s.Users = append(s.Users, rbac.User{Username: name, ID: i + 2, Groups: d.some(groups...), Email: name + "@example.com", IsActive: new(d.IntN(5) > 0)})
	}
	for _, domain := range domains {
		for _, name := range d.some("red-a", "red-b", "blue-a", "blue-b", "redder", "shared") {
			s.Objects = append(s.Objects, rbac.Object{Type: d.one(rpmRepo, rpmRepo, fileRepo), Name: name, Domain: domain})
		}
		other := rbac.Object{Type: guardType, Name: "other", Domain: domain}
		own := rbac.Object{Type: rpmRepo, Name: "base", Domain: domain}
		s.Objects = append(s.Objects, other, own, rbac.Object{Type: rpmPublication, Name: rbac.DerivedID(domain), Domain: domain, Repository: own.Ref().String()})
		for _, name := range d.some("red-staging", "blue-staging", "red-live") {
			s.Objects = append(s.Objects, rbac.Object{Type: rpmDistribution, Name: name, Domain: domain, ContentGuard: d.one("", "", other.Ref().String())})
		}
	}
	places := slices.Clone(s.Objects)
	for _, name := range groups {
		places = append(places, rbac.Object{Type: "groups", Name: name})
	}
	if d.IntN(4) == 0 {
		s.Policies = []rbac.Policy{{ViewsetName: rpmRemote, Statements: []byte(`[{"action": "*", "principal": "admin", "effect": "allow"}]`)}}
	}
	// Rules may give bob this role until a day, though a creator would keep it.
	s.Assignments = []rbac.Assignment{{User: "bob", Role: creatorRoles[rpmRepo][0], Object: rpmRepo + ":base"}}
	roles := sortedKeys(typesOfRole)
	for range 60 {
		a, o := rbac.Assignment{Role: d.one(roles...)}, places[d.IntN(len(places))]
		if a.User = d.one(users...); d.half() {
			a.User, a.Group = "", d.one(groups...)
		}
		if slices.Contains(typesOfRole[a.Role], o.Type) {
			a.Object = o.Ref().String()
		} else if d.IntN(12) > 0 {
			continue
		}
		s.Assignments = append(s.Assignments, a)
	}
	return s
}

func sortedKeys[T any](m map[string]T) (keys []string) {
	for key := range m {
		keys = append(keys, key)
	}
	slices.Sort(keys)
	return keys
}

func (d dice) until() string { return d.one("", "", "", yesterday, yesterday, today, nextYear) }

// rules returns a file that has no "each"; see [dice.withEach].
func (d dice) rules(site *rbac.State) testRules {
	domain := ""
	if len(site.Domains) > 0 {
		domain = d.one("", "east@", "*@")
	}
	r := testRules{Format: 1, Roles: map[string][]string{}, Policies: d.policies(), testRecords: d.records(domain)}
	r.Manages = map[string][]string{"users": d.some("ci-*"), "groups": d.some("team-*"), "roles": d.some("old-*"), "objects": {}}
	if d.half() {
		r.Manages["objects"] = d.some(domain+"repo:red-*", "repo:base", domain+"guard:*", "group:team-*")
	}
	if d.half() {
		r.Roles["reader"] = []string{"file.view_filerepository", "rpm.sync_rpmrepository", "rpm.view_rpmrepository"}
	}
	if len(site.Domains) > 0 {
		r.Domains = map[string]struct{}{"west": {}, d.one("west", "east", "default"): {}}
	}
	if d.IntN(4) > 0 {
		once := map[string][]string{"team": {"red"}}
		r.Grants = append(r.Grants, testGrant{For: once, User: "bob", May: []string{"own"}, Where: "repo:base", Until: d.one(yesterday, yesterday, today)})
	}
	return r
}

func (d dice) policies() map[string]testPolicy {
	policies := map[string]testPolicy{}
	for _, typ := range d.some(d.some(rpmRepo, "groups", guardType)...) {
		policies[typ] = testPolicy{Hooks: []int{}}
	}
	if d.half() {
		edit := testPolicy{Add: []json.RawMessage{[]byte(`{"action":"destroy","effect":"deny","principal":"group:staff"}`)}}
		if shipped := shippedStatements(rpmRemote); d.half() {
			edit.Remove = []json.RawMessage{shipped[d.IntN(len(shipped))]}
		}
		policies[rpmRemote] = edit
	}
	return policies
}

func (d dice) records(domain string) testRecords {
	r := testRecords{Users: map[string]testUser{}, Groups: map[string]testGroup{}, Guards: map[string]testGuard{}}
	if d.half() {
		r.Users["eve"] = testUser{Active: new(d.half())}
	}
	hasPasswords := d.half()
	for _, team := range []string{"red", "blue"} {
		var ci testUser
		if hasPasswords {
			ci.PasswordEnv = "CI_" + team
		}
		r.Users["ci-"+team] = ci
		var group testGroup
		if d.half() {
			group.Members = []testMember{}
			for _, name := range d.some("ann", "ann", "bob", "ci-red") {
				group.Members = append(group.Members, testMember{name, d.until()})
			}
		}
		if team == "red" && d.IntN(4) > 0 {
			group.Was = "team-rouge"
		}
		r.Groups["team-"+team] = group
	}
	if d.half() {
		r.Guards["internal"] = testGuard{Protects: domain + "distribution:*-staging", Replaces: d.some("other")}
	}
	for range 1 + d.IntN(5) {
		r.Grants = append(r.Grants, d.grant(domain))
	}
	return r
}

func (d dice) grant(domain string) testGrant {
	g := testGrant{For: map[string][]string{"team": d.some("red", "blue")}, Where: domain + d.one("repo:{team}-*", "repo:{team}*", "repo:*-?")}
	g.Until = d.until()
	g.Reason = d.one("", "for {team}")
	g.User = d.one("ci-{team}", "ann")
	if d.half() {
		g.User, g.Group = "", d.one("team-{team}", "team-{team}", "staff")
	}
	switch d.IntN(9) {
	case 0, 1:
		g.May = append(d.some("sync", "own"), "publish")
	case 2:
		g.Role, g.Where = "rpm.rpmrepository_viewer", cmp.Or(domain, "everywhere")
	case 3:
		g.Role, g.Where = downloader, domain+"guard:int*"
	case 4:
		g.Role, g.Where = "core.group_viewer", "group:team-{team}"
	case 5, 6:
		g.May = []string{"own"}
	default:
		g.Role = d.one("reader", "rpm.rpmrepository_owner", "file.filerepository_owner")
	}
	return g
}

// withEach spells some of a file with "each", which changes nothing of what it means.
func (d dice) withEach(r testRules) testRules {
	grants := r.Grants
	r.Grants = nil
	for _, g := range grants {
		if d.half() {
			r.Grants = append(r.Grants, g)
			continue
		}
		entry := testEach{For: g.For}
		g.For = nil
		entry.Grants = []testGrant{g}
		r.Each = append(r.Each, entry)
	}
	if d.half() {
		teams := testEach{For: map[string][]string{"team": {"red", "blue"}}}
		teams.Users = map[string]testUser{"ci-{team}": {PasswordEnv: strings.Replace(r.Users["ci-red"].PasswordEnv, "red", "{team}", 1)}}
		teams.Groups = map[string]testGroup{"team-{team}": {}}
		teams.Guards = r.Guards
		r.Guards = nil
		r.Users = maps.Clone(r.Users)
		maps.DeleteFunc(r.Users, func(name string, _ testUser) bool { return strings.HasPrefix(name, "ci-") })
		r.Each = append(r.Each, teams)
	}
	if len(r.Domains) > 0 && d.half() {
		tenants := testEach{For: map[string][]string{"tenant": sortedKeys(r.Domains)}}
		tenants.Domains = map[string]struct{}{"{tenant}": {}}
		r.Domains = nil
		r.Each = append(r.Each, tenants)
	}
	return r
}
