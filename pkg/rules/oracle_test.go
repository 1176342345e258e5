package rules_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// This file says what a site must be after an apply.
// It uses nothing of the product but its plain data, and knows Pulp from the tables below.

const (
	rpmRepo, fileRepo = "repositories/rpm/rpm", "repositories/file/file"
	rpmDistribution   = "distributions/rpm/rpm"
	rpmRemote         = "remotes/rpm/rpm"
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

// shippedStatements are as a real Pulp listed them.
func shippedStatements(policy string) (statements []json.RawMessage) {
	shipped := must(catalog.Of(&rbac.State{}))
	if err := json.Unmarshal(shipped.Policy(policy).Statements, &statements); err != nil {
		panic(err)
	}
	return statements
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
		var statements []map[string]any
		_ = json.Unmarshal(p.Statements, &statements) // They are left out where they are the shipped ones.
		lines = append(lines, fmt.Sprint("policy ", p.ViewsetName, " ", string(p.CreationHooks), statements))
	}
	for _, name := range s.Domains {
		lines = append(lines, "domain "+name)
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

// renamed returns the site with the new names of the groups that have a "was".
func renamed(site *rbac.State, r testRules) *rbac.State {
	text := string(must(json.Marshal(site)))
	for name, g := range r.Groups {
		if g.Was != "" && !strings.Contains(text, name) {
			text = strings.ReplaceAll(text, g.Was, name)
		}
	}
	s := new(rbac.State)
	if err := json.Unmarshal([]byte(text), s); err != nil {
		panic(err)
	}
	return s
}

// filledGrants has each grant once for each team.
func filledGrants(r testRules) (grants []testGrant) {
	for _, g := range r.Grants {
		for _, team := range g.For["team"] {
			fill := strings.NewReplacer("{team}", team).Replace
			grants = append(grants, testGrant{User: fill(g.User), Group: fill(g.Group), Role: g.Role, May: g.May, Where: fill(g.Where), Until: g.Until})
		}
	}
	return grants
}

// expected returns the site after the rules are applied.
func expected(site *rbac.State, r testRules) *rbac.State {
	site = renamed(site, r)
	owned := map[string]bool{}
	for _, g := range filledGrants(r) {
		owned[g.User+g.Group] = true
	}
	for _, name := range slices.Concat(sortedKeys(r.Users), sortedKeys(r.Groups)) {
		owned[name] = true
	}
	groupGoes := func(name string) bool { return !owned[name] && matchesAny(name, r.Manages["groups"]...) }
	s := expectedRecords(site, r, groupGoes)
	var granted, expired []rbac.Assignment
	for _, g := range filledGrants(r) {
		if g.Until == yesterday {
			expired = append(expired, expectedOfGrant(s, g)...)
		} else {
			granted = append(granted, expectedOfGrant(s, g)...)
		}
	}
	for _, a := range site.Assignments {
		ref, _ := rbac.ParseRef(a.Object)
		onManagedObject := a.Object != "" && slices.ContainsFunc(r.Manages["objects"], func(where string) bool {
			return isAt(s, rbac.Object{Type: ref.Type, Name: ref.Name, Domain: ref.Domain}, where)
		})
		managed := owned[a.User+a.Group] || matchesAny(a.User, r.Manages["users"]...)
		spared := a.User != "" && r.Policies[ref.Type].Hooks == nil && slices.Contains(creatorRoles[ref.Type], a.Role) && !slices.Contains(expired, a)
		gone := groupGoes(a.Group) || ref.Type == "groups" && groupGoes(ref.Name) || matchesAny(a.Role, r.Manages["roles"]...)
		if !gone && !onManagedObject && (!managed || spared) {
			s.Assignments = append(s.Assignments, a)
		}
	}
	s.Assignments = append(s.Assignments, granted...)
	return s
}

func expectedRecords(site *rbac.State, r testRules, groupGoes func(string) bool) *rbac.State {
	s := &rbac.State{Users: slices.Clone(site.Users), Objects: slices.Clone(site.Objects), Policies: expectedPolicies(site, r)}
	s.Domains = slices.Concat(site.Domains, sortedKeys(r.Domains))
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
			if slices.ContainsFunc(g.Members, func(m testMember) bool { return m.User == u.Username && m.Until != yesterday }) {
				u.Groups = append(u.Groups, name)
			}
		}
		s.Users[i] = u
	}
	for name, guard := range r.Guards {
		for _, domain := range domainsAt(s, guard.Protects) {
			s.Objects = append(s.Objects, rbac.Object{Type: guardType, Name: name, Domain: rbac.NewRef(domain, "", "").Domain})
		}
		for i, o := range s.Objects {
			_, present, _ := strings.Cut(o.ContentGuard, ":")
			if (present == "" || slices.Contains(guard.Replaces, present)) && isAt(s, o, guard.Protects) {
				s.Objects[i].ContentGuard = rbac.NewRef(o.Domain, guardType, name).String()
			}
		}
	}
	return s
}

func expectedPolicies(site *rbac.State, r testRules) []rbac.Policy {
	policies := slices.DeleteFunc(slices.Clone(site.Policies), func(p rbac.Policy) bool { return r.Policies[p.ViewsetName].Add != nil })
	for typ, edit := range r.Policies {
		if edit.Hooks != nil {
			policies = append(policies, rbac.Policy{ViewsetName: typ, CreationHooks: []byte("[]")})
			continue
		}
		kept := slices.DeleteFunc(shippedStatements(typ), func(statement json.RawMessage) bool {
			return len(edit.Remove) > 0 && string(edit.Remove[0]) == string(statement)
		})
		policies = append(policies, rbac.Policy{ViewsetName: typ, Statements: must(json.Marshal(append(kept, edit.Add...)))})
	}
	return policies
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
			if job == "own" {
				give(o.Ref().String(), "", creatorRoles[o.Type][0])
				continue
			}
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
