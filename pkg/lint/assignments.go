package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const mostExamples = 5

// kind is the assignments of one role with one reach. They are judged once, together.
type kind struct {
	role string
	reach
}

// verdict is what holds for every assignment of a kind.
type verdict struct {
	// counted are the role's permissions that count there.
	counted []string
	// opens are the doors that the role may open.
	opens    []*door
	total    int
	examples []*rbac.Assignment
}

// holder is a user or a group.
type holder struct{ user, group string }

// opening is an assignment, and a door that it may open.
type opening struct {
	assignment *rbac.Assignment
	door       *door
}

// grants is a site's assignments, sorted out in one pass.
type grants struct {
	kinds map[kind]*verdict
	// keys are the assignments that may open a door.
	keys []opening
	// ofGroups are the groups' assignments that count.
	ofGroups map[string][]*rbac.Assignment
}

func tally(site *evaluator.Site, u *usage) *grants {
	g := &grants{kinds: map[kind]*verdict{}, ofGroups: map[string][]*rbac.Assignment{}}
	assignments := site.State().Assignments
	for i := range assignments {
		a := &assignments[i]
		k := kind{a.Role, reachOf(a)}
		v := g.kinds[k]
		if v == nil {
			v = u.judge(site.Role(a.Role), k.reach)
			g.kinds[k] = v
		}
		if v.total++; len(v.examples) < mostExamples {
			v.examples = append(v.examples, a)
		}
		for _, d := range v.opens {
			g.keys = append(g.keys, opening{a, d})
		}
		if a.Group != "" && len(v.counted) > 0 {
			g.ofGroups[a.Group] = append(g.ofGroups[a.Group], a)
		}
	}
	return g
}

func (g *grants) verdictOn(a *rbac.Assignment) *verdict { return g.kinds[kind{a.Role, reachOf(a)}] }

func (u *usage) judge(role *rbac.Role, at reach) *verdict {
	v := &verdict{}
	if role == nil {
		return v
	}
	for _, permission := range role.Permissions {
		if u.counts(permission, at) {
			v.counted = append(v.counted, permission)
		}
	}
	for _, d := range u.doors {
		if d.mayOpenFor(role, at) {
			v.opens = append(v.opens, d)
		}
	}
	return v
}

func (g *grants) useless() []Finding {
	var findings []Finding
	for k, v := range g.kinds {
		// Pulp itself marks who started a task with a role that allows nothing.
		if len(v.counted) > 0 || k.typ == rbac.TypeTasks {
			continue
		}
		var examples []string
		for _, a := range v.examples {
			examples = append(examples, describe(a))
		}
		if more := v.total - len(examples); more > 0 {
			examples = append(examples, strconv.Itoa(more)+" more")
		}
		where := map[rbac.Level]string{rbac.LevelGlobal: "globally", rbac.LevelDomain: "in a domain", rbac.LevelObject: "on one object of " + k.typ}[k.level]
		findings = append(findings, newFinding(uselessAssignment, "role "+k.role,
			"it allows nothing %s, since no policy looks for its permissions there; it is assigned to %s", where, list(examples)))
	}
	slices.SortFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Where, b.Where), cmp.Compare(a.Message, b.Message))
	})
	return findings
}

func describe(a *rbac.Assignment) string {
	who := "user " + a.User
	if a.Group != "" {
		who = "group " + a.Group
	}
	switch a.Level() {
	case rbac.LevelObject:
		return fmt.Sprintf("%s on %s", who, a.Object)
	case rbac.LevelDomain:
		return fmt.Sprintf("%s in %s", who, a.Domain)
	default:
		return who
	}
}
