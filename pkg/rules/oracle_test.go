package rules_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// This file makes random sites and rules, and says what each site must be after an apply.
// It uses nothing of the product but its plain data, and knows Pulp from the tables below.

const (
	rpmRepo, fileRepo = "repositories/rpm/rpm", "repositories/file/file"
	rpmDistribution   = "distributions/rpm/rpm"
	rpmPublication    = "publications/rpm/rpm"
	guardType         = "contentguards/core/rbac"
	downloader        = "core.rbaccontentguard_downloader"
)

// typesOfRole has the types of object that each role can be assigned on.
var typesOfRole = map[string][]string{
	"rpm.rpmrepository_owner": {rpmRepo}, "rpm.rpmrepository_viewer": {rpmRepo}, "file.filerepository_owner": {fileRepo},
	"rpm.rpmdistribution_owner": {rpmDistribution}, "rpm.rpmpublication_owner": {rpmPublication},
	"reader": {rpmRepo, fileRepo}, "old-reader": {rpmRepo}, "core.group_viewer": {"groups"}, downloader: {guardType},
}

// creatorRoles are what Pulp's shipped hooks give.
var creatorRoles = map[string][]string{
	rpmRepo: {"rpm.rpmrepository_owner"}, fileRepo: {"file.filerepository_owner"}, rpmDistribution: {"rpm.rpmdistribution_owner"},
	rpmPublication: {"rpm.rpmpublication_owner"}, "groups": {"core.group_owner"}, guardType: {"core.rbaccontentguard_owner", downloader},
}

// jobNeeds has the permissions that a job takes on a repository, and those that it takes in the repository's domain.
var jobNeeds = map[string]map[string][2][]string{
	rpmRepo: {
		"sync":    {{"rpm.sync_rpmrepository", "rpm.view_rpmrepository"}},
		"publish": {{"rpm.view_rpmrepository"}, {"rpm.add_rpmpublication"}},
	},
	fileRepo: {
		"sync":    {{"file.sync_filerepository", "file.view_filerepository"}},
		"publish": {{"file.view_filerepository"}, {"file.add_filepublication"}},
	},
}

// testRules is a rules file, as JSON.
type testRules struct {
	Format   int                          `json:"format"`
	Manages  map[string][]string          `json:"manages"`
	Roles    map[string][]string          `json:"roles"`
	Users    map[string]testUser          `json:"users"`
	Groups   map[string]testGroup         `json:"groups"`
	Grants   []testGrant                  `json:"grants"`
	Guards   map[string]map[string]string `json:"guards"`
	Policies map[string]map[string][]int  `json:"policies"`
}

type testUser struct {
	Active *bool `json:"active,omitempty"`
}

type testGroup struct {
	Members []string `json:"members,omitzero"`
}

type testGrant struct {
	For   map[string][]string `json:"for"`
	User  string              `json:"user,omitempty"`
	Group string              `json:"group,omitempty"`
	Role  string              `json:"role,omitempty"`
	May   []string            `json:"may,omitempty"`
	Where string              `json:"where"`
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
	groups := append(d.some("team-red", "team-blue", "team-gone"), "staff")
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

func (d dice) rules(site *rbac.State) testRules {
	r := testRules{
		Format: 1, Manages: map[string][]string{"users": d.some("ci-*"), "groups": d.some("team-*"), "roles": d.some("old-*")},
		Roles: map[string][]string{}, Users: map[string]testUser{"ci-red": {}, "ci-blue": {}}, Groups: map[string]testGroup{},
		Guards: map[string]map[string]string{}, Policies: map[string]map[string][]int{},
	}
	if d.half() {
		r.Roles["reader"] = []string{"file.view_filerepository", "rpm.sync_rpmrepository", "rpm.view_rpmrepository"}
	}
	if d.half() {
		r.Users["eve"] = testUser{Active: new(d.half())}
	}
	for _, name := range []string{"team-red", "team-blue"} {
		if r.Groups[name] = (testGroup{}); d.half() {
			r.Groups[name] = testGroup{Members: append([]string{}, d.some("ann", "bob", "ci-red")...)}
		}
	}
	for _, typ := range d.some(rpmRepo, "groups", guardType) {
		r.Policies[typ] = map[string][]int{"creation_hooks": {}}
	}
	domain := ""
	if len(site.Domains) > 0 {
		domain = d.one("", "east@", "*@")
	}
	if d.half() {
		r.Guards["internal"] = map[string]string{"protects": domain + "distribution:*-staging"}
	}
	for range 1 + d.IntN(4) {
		g := testGrant{For: map[string][]string{"team": d.some("red", "blue")}, Where: domain + d.one("repo:{team}-*", "repo:{team}*", "repo:*-?")}
		if g.User = d.one("ci-{team}", "ann"); d.half() {
			g.User, g.Group = "", d.one("team-{team}", "team-{team}", "staff")
		}
		switch d.IntN(7) {
		case 0, 1:
			g.May = append(d.some("sync"), "publish")
		case 2:
			g.Role, g.Where = "rpm.rpmrepository_viewer", cmp.Or(domain, "everywhere")
		case 3:
			g.Role, g.Where = downloader, domain+"guard:int*"
		case 4:
			g.Role, g.Where = "core.group_viewer", "group:team-{team}"
		default:
			g.Role = d.one("reader", "rpm.rpmrepository_owner", "file.filerepository_owner")
		}
		r.Grants = append(r.Grants, g)
	}
	return r
}

// facts lists all that a site is, one line for each thing. A derived role shows as the permissions that it gives its holders.
func facts(s *rbac.State) []string {
	var lines []string
	derived := map[string][]string{}
	for _, r := range s.Roles {
		if !strings.HasPrefix(r.Name, "may.") {
			lines = append(lines, fmt.Sprint("role ", r.Name, " ", r.Description, slices.Sorted(slices.Values(r.Permissions))))
		} else if derived[r.Name] = r.Permissions; !slices.ContainsFunc(s.Assignments, func(a rbac.Assignment) bool { return a.Role == r.Name }) {
			lines = append(lines, "unused role "+r.Name)
		}
	}
	for _, u := range s.Users {
		lines = append(lines, fmt.Sprint("user ", u.Username, " ", u.Email, u.Active(), u.IsSuperuser, slices.Sorted(slices.Values(u.Groups))))
	}
	for _, g := range s.Groups {
		lines = append(lines, "group "+g.Name)
	}
	for _, o := range s.Objects {
		lines = append(lines, fmt.Sprint("object ", o.Ref(), " ", o.Repository, " ", o.ContentGuard))
	}
	for _, p := range s.Policies {
		lines = append(lines, "policy "+p.ViewsetName+" "+string(p.CreationHooks))
	}
	for _, a := range s.Assignments {
		if a.User == "admin" {
			continue // Only hooks give admin anything, on what an apply creates.
		}
		given, isDerived := derived[a.Role]
		if !isDerived {
			given = []string{a.Role}
		}
		for _, a.Role = range given {
			lines = append(lines, fmt.Sprintf("assignment %+v", a))
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func matchesAny(name string, patterns ...string) bool {
	return slices.ContainsFunc(patterns, func(p string) bool { ok, _ := path.Match(p, name); return ok })
}

// expected returns the site after the rules are applied.
func expected(site *rbac.State, r testRules) *rbac.State {
	var grants []testGrant
	owned := map[string]bool{}
	for _, g := range r.Grants {
		for _, team := range g.For["team"] {
			fill := strings.NewReplacer("{team}", team).Replace
			grants = append(grants, testGrant{User: fill(g.User), Group: fill(g.Group), Role: g.Role, May: g.May, Where: fill(g.Where)})
			owned[fill(g.User+g.Group)] = true
		}
	}
	for _, name := range slices.Concat(sortedKeys(r.Users), sortedKeys(r.Groups)) {
		owned[name] = true
	}
	groupGoes := func(name string) bool { return !owned[name] && matchesAny(name, r.Manages["groups"]...) }
	s := expectedRecords(site, r, groupGoes)
	for _, a := range site.Assignments {
		ref, _ := rbac.ParseRef(a.Object)
		managed := owned[a.User+a.Group] || matchesAny(a.User, r.Manages["users"]...)
		spared := a.User != "" && r.Policies[ref.Type] == nil && slices.Contains(creatorRoles[ref.Type], a.Role)
		gone := groupGoes(a.Group) || ref.Type == "groups" && groupGoes(ref.Name) || matchesAny(a.Role, r.Manages["roles"]...)
		if !gone && (!managed || spared) {
			s.Assignments = append(s.Assignments, a)
		}
	}
	for _, g := range grants {
		s.Assignments = append(s.Assignments, expectedOfGrant(s, g)...)
	}
	return s
}

func expectedRecords(site *rbac.State, r testRules, groupGoes func(string) bool) *rbac.State {
	s := &rbac.State{Domains: site.Domains, Users: slices.Clone(site.Users), Objects: slices.Clone(site.Objects)}
	for _, role := range site.Roles {
		if permissions, declared := r.Roles[role.Name]; declared {
			role.Permissions = permissions
		}
		if !matchesAny(role.Name, r.Manages["roles"]...) {
			s.Roles = append(s.Roles, role)
		}
	}
	s.Groups = slices.DeleteFunc(slices.Clone(site.Groups), func(g rbac.Group) bool { return groupGoes(g.Name) })
	for name := range r.Groups {
		s.Groups = append(s.Groups, rbac.Group{Name: name})
	}
	for name := range r.Users {
		if !slices.ContainsFunc(s.Users, func(u rbac.User) bool { return u.Username == name }) {
			s.Users = append(s.Users, rbac.User{Username: name})
		}
	}
	for i, u := range s.Users {
		u.IsActive = cmp.Or(r.Users[u.Username].Active, u.IsActive)
		u.Groups = slices.DeleteFunc(slices.Clone(u.Groups), func(name string) bool { return groupGoes(name) || r.Groups[name].Members != nil })
		for name, g := range r.Groups {
			if slices.Contains(g.Members, u.Username) {
				u.Groups = append(u.Groups, name)
			}
		}
		s.Users[i] = u
	}
	for typ := range r.Policies {
		s.Policies = append(s.Policies, rbac.Policy{ViewsetName: typ, CreationHooks: []byte("[]")})
	}
	for name, guard := range r.Guards {
		for _, domain := range domainsAt(s, guard["protects"]) {
			s.Objects = append(s.Objects, rbac.Object{Type: guardType, Name: name, Domain: rbac.NewRef(domain, "", "").Domain})
		}
		for i, o := range s.Objects {
			if o.ContentGuard == "" && isAt(s, o, guard["protects"]) {
				s.Objects[i].ContentGuard = rbac.NewRef(o.Domain, guardType, name).String()
			}
		}
	}
	return s
}

func domainsAt(s *rbac.State, where string) []string {
	switch {
	case strings.HasPrefix(where, "*@"):
		return s.Domains
	case strings.HasPrefix(where, "east@"):
		return []string{"east"}
	default:
		return []string{"default"}
	}
}

func isAt(s *rbac.State, o rbac.Object, where string) bool {
	word, name, _ := strings.Cut(where[strings.Index(where, "@")+1:], ":")
	family := map[string]string{"repo": "repositories", "distribution": "distributions", "guard": "contentguards", "group": "groups"}[word]
	return strings.HasPrefix(o.Type, family) && matchesAny(o.Name, name) && slices.Contains(domainsAt(s, where), cmp.Or(o.Domain, "default"))
}

// expectedOfGrant gives a job's permissions in place of roles, as [facts] shows them.
func expectedOfGrant(s *rbac.State, g testGrant) (all []rbac.Assignment) {
	give := func(object, domain string, roles ...string) {
		for _, role := range roles {
			all = append(all, rbac.Assignment{User: g.User, Group: g.Group, Role: role, Object: object, Domain: domain})
		}
	}
	if g.Where == "everywhere" {
		give("", "", g.Role)
	} else if strings.HasSuffix(g.Where, "@") {
		for _, domain := range domainsAt(s, g.Where) {
			give("", domain, g.Role)
		}
	}
	objects := slices.Clone(s.Objects)
	for _, group := range s.Groups {
		objects = append(objects, rbac.Object{Type: "groups", Name: group.Name})
	}
	for _, o := range objects {
		if !isAt(s, o, g.Where) {
			continue
		}
		if slices.Contains(typesOfRole[g.Role], o.Type) {
			give(o.Ref().String(), "", g.Role)
		}
		for _, job := range g.May {
			give(o.Ref().String(), "", jobNeeds[o.Type][job][0]...)
			if len(s.Domains) == 0 {
				give("", "", jobNeeds[o.Type][job][1]...)
			} else {
				give("", cmp.Or(o.Domain, "default"), jobNeeds[o.Type][job][1]...)
			}
		}
	}
	return all
}
