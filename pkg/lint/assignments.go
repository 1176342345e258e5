package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const maxExamples = 5

// roleScope is a role and the scope that it is assigned at. Assignments that share both are checked once, together.
type roleScope struct {
	role string
	scope
}

// roleEffect is what a role does at one scope.
type roleEffect struct {
	// counted are the role's permissions that some policy looks for at that scope.
	counted []string
	// enables are the escalation actions that the role may allow.
	enables  []*escalationAction
	total    int
	examples []*rbac.Assignment
}

// holder is a user or a group.
type holder struct{ user, group string }

// riskyAssignment is an assignment, and an escalation action that it may allow.
type riskyAssignment struct {
	assignment *rbac.Assignment
	action     *escalationAction
}

// assignmentIndex groups a site's assignments for the checks that need them, in one pass.
type assignmentIndex struct {
	effects map[roleScope]*roleEffect
	// risky are the assignments that may allow an escalation action.
	risky []riskyAssignment
	// ofGroups holds each group's assignments that have some effect.
	ofGroups map[string][]*rbac.Assignment
}

func indexAssignments(site *evaluator.Site, u *usage) *assignmentIndex {
	g := &assignmentIndex{effects: map[roleScope]*roleEffect{}, ofGroups: map[string][]*rbac.Assignment{}}
	assignments := site.State().Assignments
	for i := range assignments {
		a := &assignments[i]
		k := roleScope{a.Role, scopeOf(a)}
		v := g.effects[k]
		if v == nil {
			v = u.effectOf(site.Role(a.Role), k.scope)
			g.effects[k] = v
		}
		if v.total++; len(v.examples) < maxExamples {
			v.examples = append(v.examples, a)
		}
		for _, d := range v.enables {
			g.risky = append(g.risky, riskyAssignment{a, d})
		}
		if a.Group != "" && len(v.counted) > 0 {
			g.ofGroups[a.Group] = append(g.ofGroups[a.Group], a)
		}
	}
	return g
}

func (g *assignmentIndex) effectOf(a *rbac.Assignment) *roleEffect {
	return g.effects[roleScope{a.Role, scopeOf(a)}]
}

func (u *usage) effectOf(role *rbac.Role, at scope) *roleEffect {
	v := &roleEffect{}
	if role == nil {
		return v
	}
	for _, permission := range role.Permissions {
		if u.counts(permission, at) {
			v.counted = append(v.counted, permission)
		}
	}
	for _, d := range u.escalationActions {
		if d.mayBeEnabledBy(role, at) {
			v.enables = append(v.enables, d)
		}
	}
	return v
}

func (g *assignmentIndex) useless() []Finding {
	var findings []Finding
	for k, v := range g.effects {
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
