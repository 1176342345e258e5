package plan

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/renames"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Changes returns the records that differ, sorted. It matches them by name: ids and times
// are no differences, and neither is an assignment that is there twice.
func Changes(from, to *rbac.State) ([]Change, error) { return changesBetween(forComparison(from, to)) }

func changesBetween(from, to *rbac.State) ([]Change, error) { return changesRenaming(from, to, nil) }

// changesRenaming takes the renames that lie between the two states.
func changesRenaming(from, to *rbac.State, renamed renames.Groups) ([]Change, error) {
	from = renamed.Apply(from)
	fromCatalog, err := catalog.Of(from)
	if err != nil {
		return nil, err
	}
	toCatalog, err := catalog.Of(to)
	if err != nil {
		return nil, err
	}
	all := []Change{}
	for _, some := range [][]Change{
		siteChanges(from, to, fromCatalog, toCatalog),
		namedChanges(KindDomain, domainsOf(from), domainsOf(to), func(o *rbac.Object) string { return o.Name }, objectValues),
		objectChanges(from.Objects, to.Objects),
		namedChanges(KindRole, from.Roles, to.Roles, roleName, roleValues),
		userChanges(from, to),
		append(renameChanges(renamed), namedChanges(KindGroup, from.Groups, to.Groups, groupName, func(*rbac.Group) []value { return nil })...),
		setChanges(memberships(from), memberships(to), membership.compare, membership.record),
		setChanges(from.Assignments, to.Assignments, set.CompareAssignments, AssignmentRecord),
		policyChanges(from, to, fromCatalog, toCatalog),
	} {
		slices.SortFunc(some, func(a, b Change) int {
			return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.User, b.User), strings.Compare(a.Group, b.Group),
				strings.Compare(a.Role, b.Role), strings.Compare(a.Object, b.Object), strings.Compare(a.Domain, b.Domain))
		})
		all = append(all, some...)
	}
	return all, nil
}

func userName(u *rbac.User) string   { return u.Username }
func groupName(g *rbac.Group) string { return g.Name }
func roleName(r *rbac.Role) string   { return r.Name }

func namedChanges[T any](kind Kind, from, to []T, name func(*T) string, values func(*T) []value) (changes []Change) {
	forEachPair(from, to, name, func(a, b *T) {
		if c, differs := changeOf(Record{Kind: kind, Name: name(cmp.Or(a, b))}, a, b, values); differs {
			changes = append(changes, c)
		}
	})
	return changes
}

func listsAdmin(state *rbac.State) bool {
	return slices.ContainsFunc(state.Users, func(u rbac.User) bool { return u.Username == rbac.Admin })
}

// usersOf includes the implied admin.
func usersOf(state *rbac.State) []rbac.User {
	if listsAdmin(state) {
		return state.Users
	}
	return append(slices.Clip(state.Users), rbac.ImpliedAdmin())
}

func userChanges(from, to *rbac.State) (changes []Change) {
	impliedAdmin := !listsAdmin(from) || !listsAdmin(to)
	before, after := from.Users, to.Users
	if listsAdmin(from) != listsAdmin(to) { // Only then is it worth copying every user.
		before, after = usersOf(from), usersOf(to)
	}
	forEachPair(before, after, userName, func(a, b *rbac.User) {
		if a != nil && b != nil && a.IsSuperuser == b.IsSuperuser && a.IsStaff == b.IsStaff && a.Active() == b.Active() {
			// A state that implies admin says nothing of its name or its address.
			sameDetails := a.FirstName == b.FirstName && a.LastName == b.LastName && a.Email == b.Email
			if sameDetails || impliedAdmin && a.Username == rbac.Admin {
				return
			}
		}
		if c, differs := changeOf(Record{Kind: KindUser, Name: cmp.Or(a, b).Username}, a, b, userValues); differs {
			changes = append(changes, c)
		}
	})
	return changes
}

func objectChanges(from, to []rbac.Object) (changes []Change) {
	forEachPair(from, to, (*rbac.Object).Ref, func(a, b *rbac.Object) {
		if cmp.Or(a, b).Type == rbac.TypeDomains || a != nil && b != nil && sameFields(a, b) {
			return
		}
		if c, differs := changeOf(Record{Kind: KindObject, Name: cmp.Or(a, b).Ref().String()}, a, b, objectValues); differs {
			changes = append(changes, c)
		}
	})
	return changes
}

// domainsOf returns the domains as objects, whether or not the state lists them as such.
func domainsOf(state *rbac.State) []rbac.Object {
	domains := make([]rbac.Object, len(state.Domains))
	for i, name := range state.Domains {
		domains[i].Name = name
	}
	for i := range state.Objects {
		if o := &state.Objects[i]; o.Type == rbac.TypeDomains && slices.Contains(state.Domains, o.Name) {
			domains[slices.Index(state.Domains, o.Name)] = *o
		}
	}
	return domains
}

type membership struct{ user, group string }

func (m membership) compare(other membership) int {
	return cmp.Or(strings.Compare(m.user, other.user), strings.Compare(m.group, other.group))
}

func (m membership) record() Record {
	return Record{Kind: KindMembership, User: m.user, Group: m.group}
}

func memberships(state *rbac.State) []membership {
	all := make([]membership, 0, len(state.Users))
	for i := range state.Users {
		for _, group := range state.Users[i].Groups {
			all = append(all, membership{state.Users[i].Username, group})
		}
	}
	return all
}

func policyName(p *rbac.Policy) string { return p.ViewsetName }

func policyChanges(from, to *rbac.State, fromCatalog, toCatalog *catalog.Catalog) (changes []Change) {
	forEachPair(from.Policies, to.Policies, policyName, func(a, b *rbac.Policy) {
		name := cmp.Or(a, b).ViewsetName
		before, _ := fromCatalog.PolicyIn(from, name)
		after, _ := toCatalog.PolicyIn(to, name)
		if c, differs := changeOf(Record{Kind: KindPolicy, Name: name}, &before, &after, policyValues); differs {
			if b == nil {
				c.Op = Remove
			}
			changes = append(changes, c)
		}
	})
	return changes
}

func siteChanges(from, to *rbac.State, fromCatalog, toCatalog *catalog.Catalog) []Change {
	return namedChanges(KindSite, siteFacts(from, fromCatalog), siteFacts(to, toCatalog),
		func(f *siteFact) string { return f.name }, func(f *siteFact) []value { return []value{{"value", jsonform.Canonical(f.text)}} })
}

// siteFact is one thing about how a site is installed.
type siteFact struct {
	name string
	text json.RawMessage
}

func siteFacts(state *rbac.State, shipped *catalog.Catalog) []siteFact {
	var facts []siteFact
	add := func(v value) { facts = append(facts, siteFact{v.key, v.text}) }
	add(valueOf("catalog", shipped.ID()))
	for plugin, version := range shipped.Installed() {
		add(valueOf("plugin "+plugin, version))
	}
	if state.Settings != (rbac.Settings{}) {
		add(valueOf("settings", state.Settings))
	}
	for _, v := range settingsValues(state) {
		add(v)
	}
	for _, role := range state.Shipped.Roles {
		add(setOf("locked role "+role.Name, role.Permissions))
	}
	for _, policy := range state.Shipped.Policies {
		add(valueOf("shipped access policy "+policy.ViewsetName, policy))
	}
	for what, names := range map[string][]string{
		"permission ": state.Shipped.Permissions, "absent role ": state.Shipped.AbsentRoles, "absent access policy ": state.Shipped.AbsentPolicies,
	} {
		for _, name := range names {
			add(value{key: what + name})
		}
	}
	return facts
}
