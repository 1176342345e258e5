package rules

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// The kinds of holder. Groups sort before users, as their grants are written.
const (
	kindGroup = "group"
	kindGuard = "guard"
	kindUser  = "user"
)

// holding is the least thing that a file says: a user or a group has one role at one place, or a guard protects one place.
// With no role, a user or a group has the job "own".
type holding struct{ kind, holder, role, place string }

func compareHoldings(a, b holding) int {
	return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.holder, b.holder), cmp.Compare(a.role, b.role), cmp.Compare(a.place, b.place))
}

// holdingsOf returns what gives exactly these assignments.
func (f *patternFinder) holdingsOf(assignments []rbac.Assignment) (all []holding) {
	objects := map[holding][]*rbac.Object{}
	counted := map[rbac.Assignment]bool{}
	ownerRoles := map[string]*rbac.Role{}
	for _, a := range assignments {
		h := holding{kind: kindUser, holder: a.User, role: a.Role}
		if a.Group != "" {
			h.kind, h.holder = kindGroup, a.Group
		}
		if a.Object == "" {
			h.place = Everywhere
			if a.Domain != "" {
				h.place = names.Quote(a.Domain) + "@"
			}
			all = append(all, h)
			continue
		}
		o, err := f.site.Object(a.Object)
		if err != nil {
			continue // checkSame reports it.
		}
		if _, known := ownerRoles[o.Type]; !known {
			ownerRoles[o.Type] = f.site.Catalog().OwnerRole(o.Type)
		}
		if owner := ownerRoles[o.Type]; owner != nil && owner.Name == a.Role {
			h.role = ""
		}
		objects[h] = append(objects[h], o)
		onObject := rbac.Assignment{Group: a.Group, Object: a.Object}
		if a.Group != "" && !counted[onObject] {
			counted[onObject] = true
			for _, pattern := range patternsFor(o.Name) {
				f.namedAfterGroups[nameForm(a.Group, pattern, o.Domain)]++
			}
		}
	}
	for h, some := range objects {
		for _, h.place = range f.fold(h, some) {
			all = append(all, h)
		}
	}
	return all
}

// protections returns what each guard protects.
func (f *patternFinder) protections() (all []holding) {
	protected := map[string][]*rbac.Object{}
	for _, o := range f.site.Objects("distributions") {
		protected[o.ContentGuard] = append(protected[o.ContentGuard], o)
	}
	for _, o := range f.site.Objects(rbac.TypeRBACGuards) {
		// The name without the domain, which would otherwise seem to call for all that is in it.
		for _, place := range f.fold(holding{kind: kindGuard, holder: o.Name}, protected[o.Ref().String()]) {
			all = append(all, holding{kind: kindGuard, holder: guardName(f.site.State(), o), place: place})
		}
	}
	return all
}

// guardName returns a guard's key under "guards".
func guardName(state *rbac.State, guard *rbac.Object) string {
	seemsToHaveDomain := strings.Contains(guard.Name, "@") && len(state.Domains) > 0
	if guard.Domain != "" || seemsToHaveDomain {
		return refs.DomainName(guard) + "@" + guard.Name
	}
	return guard.Name
}

// foldedGrant is an entry of "grants" that is to be written.
type foldedGrant struct {
	// variable, if set, is the one name under its "for".
	variable                             string
	values, groups, users, roles, places []string
}

// join turns holdings into few grants that say the same, and into the places that each guard protects.
func join(holdings []holding) (grants []foldedGrant, protected map[string][]string) {
	protected = map[string][]string{}
	places := map[holding][]string{}
	for _, h := range holdings {
		if h.kind == kindGuard {
			protected[h.holder] = append(protected[h.holder], h.place)
			continue
		}
		key := holding{kind: h.kind, holder: h.holder, role: h.role}
		places[key] = append(places[key], h.place)
	}
	for _, h := range slices.SortedFunc(maps.Keys(places), compareHoldings) {
		g := foldedGrant{roles: []string{h.role}, places: set.Sorted(places[h])}
		if h.kind == kindGroup {
			g.groups = []string{h.holder}
		} else {
			g.users = []string{h.holder}
		}
		grants = append(grants, g)
	}
	grants = joinAlike(grants, func(g foldedGrant) [][]string { return [][]string{g.groups, g.users, g.places} })
	return joinAlike(grants, func(g foldedGrant) [][]string { return [][]string{g.roles, g.places} }), protected
}

// joinAlike joins the grants that are the same in some lists.
func joinAlike(grants []foldedGrant, same func(foldedGrant) [][]string) (joined []foldedGrant) {
	index := map[string]int{}
	for _, g := range grants {
		key := fmt.Sprintf("%q", same(g))
		i, found := index[key]
		if !found {
			i = len(joined)
			index[key] = i
			joined = append(joined, foldedGrant{places: g.places})
		}
		joined[i].groups = append(joined[i].groups, g.groups...)
		joined[i].users = append(joined[i].users, g.users...)
		joined[i].roles = append(joined[i].roles, g.roles...)
	}
	for i := range joined {
		g := &joined[i]
		g.groups = set.Sorted(g.groups)
		g.users = set.Sorted(g.users)
		g.roles = set.Sorted(g.roles)
	}
	return joined
}
