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

// escalationSearch is the search for users who can raise their own rights.
type escalationSearch struct {
	gains
	// targets returns the objects to try each action on, grouped by domain.
	targets map[*escalationAction]func() [][]string
}

// escalations returns one finding for each user who can raise their own rights, with the first way found.
func (l *linter) escalations(u *usage, g *assignmentIndex) []Finding {
	c := &escalationSearch{gains: newGains(l.site, g), targets: map[*escalationAction]func() [][]string{}}
	for _, d := range u.escalationActions {
		c.targets[d] = sync.OnceValue(func() [][]string { return c.targetsOf(d) })
	}
	free := slices.DeleteFunc(slices.Clone(u.escalationActions), func(d *escalationAction) bool { return !d.needsNoPermission })
	all, users := c.findCandidates(), l.site.State().Users
	ways, share := make([]string, len(users)), 1+len(users)/runtime.GOMAXPROCS(0)
	var workers sync.WaitGroup
	for start := 0; start < len(users); start += share {
		workers.Go(func() {
			for i := start; i < min(start+share, len(users)); i++ {
				if user := &users[i]; !user.IsSuperuser && user.Active() && (len(free) > 0 || all.anyFor(user)) {
					ways[i] = c.findEscalation(user, all, free)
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

// findEscalation says how the user can raise their rights, or returns "".
func (c *escalationSearch) findEscalation(user *rbac.User, all *candidates, free []*escalationAction) string {
	subject, err := c.site.Subject(rbac.Caller(user.Username))
	if err != nil {
		return ""
	}
	wide := slices.Clone(free)
	for _, some := range all.of(subject) {
		for _, k := range some {
			switch {
			case k.group != "" && !slices.Contains(user.Groups, k.group):
			case k.object != "":
				if way, _ := c.try(subject, k.action, k.object); way != "" {
					return way
				}
			case !slices.Contains(wide, k.action):
				wide = append(wide, k.action)
			}
		}
	}
	for _, d := range wide {
		if way := c.tryOnAnyObject(subject, d); way != "" {
			return way
		}
	}
	return ""
}

// tryOnAnyObject tries an action for a user whose enabling permission is not tied to one object. Within a domain the
// verdict is the same on every object, so one is tried. The objects on which the user holds a role can differ, and each
// of those is tried too.
func (c *escalationSearch) tryOnAnyObject(subject *evaluator.Subject, d *escalationAction) string {
	refused := false
	for _, refs := range c.targets[d]() {
		if !d.joinsGroup() && c.lacking(subject, d.gainablePermissions, "", domainOf(refs[0])) == "" {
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
		if scopeOf(&a).typ == d.target {
			if way, _ := c.try(subject, d, a.Object); way != "" {
				return way
			}
		}
	}
	return ""
}

func (c *escalationSearch) targetsOf(d *escalationAction) [][]string {
	byDomain := map[string][]string{}
	for _, o := range c.site.Objects(d.target) {
		if !d.joinsGroup() || len(c.assignments.ofGroups[o.Name]) > 0 || c.namedGroups[o.Name] != "" {
			byDomain[o.Domain] = append(byDomain[o.Domain], o.Ref().String())
		}
	}
	var targets [][]string
	for _, domain := range slices.Sorted(maps.Keys(byDomain)) {
		targets = append(targets, byDomain[domain])
	}
	return targets
}

// try returns how the subject would gain by the action on the object, or "" if they are refused or would gain nothing.
// worthwhile says whether there is anything to gain.
func (c *escalationSearch) try(subject *evaluator.Subject, d *escalationAction, ref string) (way string, worthwhile bool) {
	gain := c.gain(subject, d, ref)
	if gain.isEmpty() {
		return "", false
	}
	if decision, err := c.site.Decide(d.question(subject.User().Username, ref)); err != nil || !decision.Allowed() {
		return "", true
	}
	if d.joinsGroup() {
		return "may add themselves to the group " + groupIn(ref) + ", and so gain " + gain.String(), true
	}
	return "may assign roles on " + ref + ", and so give themselves " + gain.String(), true
}

func domainOf(ref string) string {
	parsed, _ := rbac.ParseRef(ref) // References in a state are well formed.
	return cmp.Or(parsed.Domain, rbac.DefaultDomain)
}
