package escalation

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// part is some targets on which one user gets the same verdicts. So does any user whose part has the same key.
type part struct {
	key string
	// first is the one to try. The others are those of members that skip does not leave out.
	first   *target
	members []*target
	skip    func(*target) bool
	// held are the distributions and namespaces that the user has roles on, two of each kind.
	held []*rbac.Object
}

func (p *part) objects() (all []string) {
	for _, t := range p.members {
		if !p.skip(t) {
			all = append(all, t.ref)
		}
	}
	return all
}

// domainHoldings is what sets one domain apart for a user.
type domainHoldings struct {
	key  []string
	held []*rbac.Object
	// near has the user's roles near each target that has any.
	near map[*target][]string
	// common has those on the common objects of each batch.
	common map[*batch][]string
}

// namesake stands for a role on the namespace that has the user's name.
const namesake = "(namesake)"

// partsFor splits the targets by a user's roles. It takes time for the domains and the targets that those roles touch,
// and for each class, but not for the other targets.
func (x *linkTargets) partsFor(site *evaluator.Site, userKey, username string, assignments []rbac.Assignment) (parts []*part) {
	var wide []string
	domains := map[string]*domainHoldings{}
	in := func(domain string) *domainHoldings {
		if domains[domain] == nil {
			domains[domain] = &domainHoldings{near: map[*target][]string{}, common: map[*batch][]string{}}
		}
		return domains[domain]
	}
	usable := map[string][]string{}
	hold := func(object, role string) {
		for _, n := range x.nearTo[object] {
			d := in(n.target.Domain)
			if x.common[object] {
				d.common[n.target.batch] = append(d.common[n.target.batch], strconv.Itoa(n.index)+role)
			} else {
				d.near[n.target] = append(d.near[n.target], strconv.Itoa(n.index)+role)
			}
		}
		if typ := refs.Type(object); typ == x.Distribution || typ == x.namespace {
			usable[object] = append(usable[object], role)
		}
	}
	for _, a := range assignments {
		switch {
		case a.Object != "":
			hold(a.Object, a.Role)
		case a.Domain == "", a.Domain == rbac.DefaultDomain: // Some checks look at the default domain from any other.
			wide = append(wide, a.Domain+"@"+a.Role)
		default:
			in(a.Domain).key = append(in(a.Domain).key, a.Role)
		}
	}
	for _, ref := range x.namespacesNamed[username] {
		hold(ref, namesake)
	}
	x.addUsable(site, usable, in)

	add := func(key string, members []*target, held []*rbac.Object, skip func(*target) bool) {
		if i := slices.IndexFunc(members, func(t *target) bool { return !skip(t) }); i >= 0 {
			parts = append(parts, &part{key + "#" + strconv.Itoa(members[i].class.number), members[i], members, skip, held})
		}
	}
	userKey += joined(wide)
	for _, class := range x.classes {
		add(userKey, class.members, nil, func(t *target) bool { return domains[t.Domain] != nil })
	}
	for name, d := range domains {
		if x.byDomain[name] == nil {
			continue
		}
		key := userKey + joined(d.key)
		for _, b := range x.byDomain[name].batches {
			add(key+joined(d.common[b]), b.members, d.held, func(t *target) bool { return d.near[t] != nil })
		}
		for t, roles := range d.near {
			add(key+joined(append(roles, d.common[t.batch]...)), []*target{t}, d.held, func(*target) bool { return false })
		}
	}
	slices.SortFunc(parts, func(a, b *part) int { return cmp.Compare(a.first.ref, b.first.ref) })
	return parts
}

// addUsable gives each domain the distributions and namespaces that a user has roles on, and the distributions in those namespaces.
func (x *linkTargets) addUsable(site *evaluator.Site, roles map[string][]string, in func(string) *domainHoldings) {
	counts := map[[2]string]int{}
	for _, ref := range slices.Sorted(maps.Keys(roles)) {
		for _, o := range existing(append([]*rbac.Object{site.Lookup(ref)}, x.inNamespace[ref]...)) {
			kind := kindOf(o) + joined(roles[o.Ref().String()]) + joined(roles[o.Namespace])
			counts[[2]string{o.Domain, kind}]++
			if counts[[2]string{o.Domain, kind}] <= 2 {
				d := in(o.Domain)
				d.held = append(d.held, o)
				d.key = append(d.key, kind+strconv.Itoa(counts[[2]string{o.Domain, kind}]))
			}
		}
	}
}

// joined is equal for equal sets.
func joined(items []string) string { return "\x01" + strings.Join(set.Sorted(items), "\x00") }
