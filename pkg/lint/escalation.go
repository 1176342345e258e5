package lint

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// climb is the search for users who can raise their own rights.
type climb struct {
	*linter
	grants *grants
	// favoured maps each group that an allowing statement names to that statement's policy.
	favoured map[string]string
	// targets are the objects worth trying behind each door, by domain.
	targets  map[*door][][]string
	requests map[*door]map[string]*evaluator.Request
}

// escalations gives each such user one finding, with the first way found.
func (l *linter) escalations(u *usage, g *grants) []Finding {
	c := &climb{linter: l, grants: g, favoured: favouredGroups(l.site.State()),
		targets: map[*door][][]string{}, requests: map[*door]map[string]*evaluator.Request{}}
	free := slices.DeleteFunc(slices.Clone(u.doors), func(d *door) bool { return !d.free })
	var findings []Finding
	users := l.site.State().Users
	for i := range users {
		if user := &users[i]; !user.IsSuperuser && user.Active() {
			if way := c.wayUp(user, free); way != "" {
				findings = append(findings, newFinding(selfEscalation, "user "+user.Username, "%s", way))
			}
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
func (c *climb) wayUp(user *rbac.User, free []*door) string {
	keys := [][]*rbac.Assignment{c.grants.keys[holder{user: user.Username}]}
	for _, group := range user.Groups {
		keys = append(keys, c.grants.keys[holder{group: group}])
	}
	if len(free) == 0 && !slices.ContainsFunc(keys, func(some []*rbac.Assignment) bool { return len(some) > 0 }) {
		return ""
	}
	subject, err := c.site.Subject(rbac.Caller(user.Username))
	if err != nil {
		return ""
	}
	wide := slices.Clone(free)
	for a := range each(keys) {
		for _, d := range c.grants.verdictOn(a).opens {
			if reachOf(a).typ == d.target {
				if way, _ := c.try(subject, d, a.Object); way != "" {
					return way
				}
			} else if !slices.Contains(wide, d) {
				wide = append(wide, d)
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

func each[T any](lists [][]T) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, items := range lists {
			for _, item := range items {
				if !yield(item) {
					return
				}
			}
		}
	}
}

// tryWide tries a door with a key that is tied to no object. The objects of a domain are all
// alike to the user, so one with something to gain stands for all but those that they hold a role on.
func (c *climb) tryWide(subject *evaluator.Subject, d *door) string {
	refused := false
	for _, refs := range c.targetsOf(d) {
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
	if _, found := c.targets[d]; !found {
		byDomain := map[string][]string{}
		for _, o := range c.site.Objects(d.target) {
			if !d.joins() || len(c.grants.ofGroups[o.Name]) > 0 || c.favoured[o.Name] != "" {
				byDomain[o.Domain] = append(byDomain[o.Domain], o.Ref().String())
			}
		}
		c.targets[d] = nil
		for _, domain := range slices.Sorted(maps.Keys(byDomain)) {
			c.targets[d] = append(c.targets[d], byDomain[domain])
		}
	}
	return c.targets[d]
}

// try says how the subject gains by that door on that object, if they may; and whether there is anything to gain.
func (c *climb) try(subject *evaluator.Subject, d *door, ref string) (way string, worthwhile bool) {
	format, name, gain := "may assign roles on %s, and so give themselves %s", ref, ""
	if d.joins() {
		format, name = "may add themselves to the group %s, and so gain %s", ref[len(rbac.TypeGroups)+1:]
		gain = c.gainIn(subject, name)
	} else {
		gain = lacking(subject, d.prizes, ref, domainOf(ref))
	}
	if gain == "" {
		return "", false
	}
	if request := c.request(d, ref); request == nil || !request.Decide(subject).Allowed() {
		return "", true
	}
	return fmt.Sprintf(format, name, gain), true
}

// request returns nil for an object that the site lacks.
func (c *climb) request(d *door, ref string) *evaluator.Request {
	if c.requests[d] == nil {
		c.requests[d] = map[string]*evaluator.Request{}
	}
	request, found := c.requests[d][ref]
	if !found {
		request, _ = c.site.Request(rbac.Question{Type: d.endpoint, Action: d.action, Object: ref})
		c.requests[d][ref] = request
	}
	return request
}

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
