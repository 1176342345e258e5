package lint

import (
	"cmp"
	"maps"
	"runtime"
	"slices"
	"sync"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// climb is the search for users who can raise their own rights.
type climb struct {
	site   *evaluator.Site
	grants *grants
	// favoured maps each group that an allowing statement names to that statement's policy.
	favoured map[string]string
	// targets are the objects worth trying behind each door, by domain.
	targets map[*door]func() [][]string
}

// escalations gives each such user one finding, with the first way found.
func (l *linter) escalations(u *usage, g *grants) []Finding {
	c := &climb{site: l.site, grants: g, favoured: favouredGroups(l.site.State()), targets: map[*door]func() [][]string{}}
	for _, d := range u.doors {
		c.targets[d] = sync.OnceValue(func() [][]string { return c.targetsOf(d) })
	}
	free := slices.DeleteFunc(slices.Clone(u.doors), func(d *door) bool { return !d.free })
	keys, users := c.newKeyring(), l.site.State().Users
	ways, share := make([]string, len(users)), 1+len(users)/runtime.GOMAXPROCS(0)
	var workers sync.WaitGroup
	for start := 0; start < len(users); start += share {
		workers.Go(func() {
			for i := start; i < min(start+share, len(users)); i++ {
				if user := &users[i]; !user.IsSuperuser && user.Active() && (len(free) > 0 || keys.mayHave(user)) {
					ways[i] = c.wayUp(user, keys, free)
				}
			}
		})
	}
	workers.Wait()
	var findings []Finding
	for i, way := range ways {
		if way != "" {
			findings = append(findings, newFinding(selfEscalation, "user "+users[i].Username, "%s", way))
		}
	}
	slices.SortFunc(findings, func(a, b Finding) int { return cmp.Compare(a.Where, b.Where) })
	return findings
}

func favouredGroups(state *rbac.State) map[string]string {
	favoured := map[string]string{}
	for _, policy := range state.Policies {
		statements, _ := rbac.ParseStatements(policy.Statements) // Unreadable ones favour nobody.
		for _, st := range statements {
			for _, word := range st.Principal.Items {
				if group := evaluator.DescribePrincipal(word).Group; group != nil && st.Effect == "allow" {
					favoured[*group] = policy.ViewsetName
				}
			}
		}
	}
	return favoured
}

// wayUp says how the user can raise their rights, or returns "".
func (c *climb) wayUp(user *rbac.User, keys *keyring, free []*door) string {
	subject, err := c.site.Subject(rbac.Caller(user.Username))
	if err != nil {
		return ""
	}
	wide := slices.Clone(free)
	for _, some := range keys.of(subject) {
		for _, k := range some {
			switch {
			case k.group != "" && !slices.Contains(user.Groups, k.group):
			case k.object != "":
				if way, _ := c.try(subject, k.door, k.object); way != "" {
					return way
				}
			case !slices.Contains(wide, k.door):
				wide = append(wide, k.door)
			}
		}
	}
	for _, d := range wide {
		if way := c.tryWide(subject, d); way != "" {
			return way
		}
	}
	return ""
}

// tryWide tries a door with a key that is tied to no object. The objects of a domain are all
// alike to the user, so one with something to gain stands for all but those that they hold a role on.
func (c *climb) tryWide(subject *evaluator.Subject, d *door) string {
	refused := false
	for _, refs := range c.targets[d]() {
		if !d.joins() && lacking(subject, d.prizes, "", domainOf(refs[0])) == "" {
			continue
		}
		for _, ref := range refs {
			way, worthwhile := c.try(subject, d, ref)
			if way != "" {
				return way
			}
			if worthwhile {
				refused = true
				break
			}
		}
	}
	if !refused {
		return ""
	}
	for _, a := range subject.Assignments() {
		if reachOf(&a).typ == d.target {
			if way, _ := c.try(subject, d, a.Object); way != "" {
				return way
			}
		}
	}
	return ""
}

func (c *climb) targetsOf(d *door) [][]string {
	byDomain := map[string][]string{}
	for _, o := range c.site.Objects(d.target) {
		if !d.joins() || len(c.grants.ofGroups[o.Name]) > 0 || c.favoured[o.Name] != "" {
			byDomain[o.Domain] = append(byDomain[o.Domain], o.Ref().String())
		}
	}
	var targets [][]string
	for _, domain := range slices.Sorted(maps.Keys(byDomain)) {
		targets = append(targets, byDomain[domain])
	}
	return targets
}

// try says how the subject gains by that door on that object, if they may; and whether there is anything to gain.
func (c *climb) try(subject *evaluator.Subject, d *door, ref string) (way string, worthwhile bool) {
	gain := c.gain(subject, d, ref)
	if gain == "" {
		return "", false
	}
	if decision, err := c.site.Decide(d.question(subject.User().Username, ref)); err != nil || !decision.Allowed() {
		return "", true
	}
	if d.joins() {
		return "may add themselves to the group " + groupIn(ref) + ", and so gain " + gain, true
	}
	return "may assign roles on " + ref + ", and so give themselves " + gain, true
}

// gain names something behind the door that the subject lacks, or returns "".
func (c *climb) gain(subject *evaluator.Subject, d *door, ref string) string {
	if d.joins() {
		return c.gainIn(subject, groupIn(ref))
	}
	return lacking(subject, d.prizes, ref, domainOf(ref))
}

func groupIn(ref string) string { return ref[len(rbac.TypeGroups)+1:] }

// gainIn names something that a group's members have and the subject lacks, or returns "".
func (c *climb) gainIn(subject *evaluator.Subject, group string) string {
	if slices.Contains(subject.User().Groups, group) {
		return ""
	}
	for _, a := range c.grants.ofGroups[group] {
		domain := a.Domain
		if a.Object != "" {
			domain = domainOf(a.Object)
		}
		if lacking(subject, c.grants.verdictOn(a).counted, a.Object, domain) != "" {
			return "its role " + a.Role
		}
	}
	if policy := c.favoured[group]; policy != "" {
		return "what the policy of " + policy + " allows it"
	}
	return ""
}

// lacking returns the first permission that the subject holds neither globally, in the domain nor on the object.
func lacking(subject *evaluator.Subject, permissions []string, object, domain string) string {
	for _, name := range permissions {
		if !subject.Has(evaluator.Need{Permission: name, Object: object}) && !subject.Has(evaluator.Need{Permission: name, Domain: domain}) &&
			!subject.Has(evaluator.Need{Permission: name}) {
			return name
		}
	}
	return ""
}

func domainOf(ref string) string {
	parsed, _ := rbac.ParseRef(ref) // References in a state are well formed.
	return cmp.Or(parsed.Domain, rbac.DefaultDomain)
}
