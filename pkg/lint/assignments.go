package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

func uselessAssignments(u *usage.Usage) []Finding {
	var findings []Finding
	for key, effect := range u.Effects {
		// Pulp itself marks who started a task with a role that allows nothing.
		if len(effect.Counted) > 0 || key.Type == rbac.TypeTasks {
			continue
		}
		var examples []string
		for _, a := range effect.Examples {
			examples = append(examples, describeAssignment(a))
		}
		if more := effect.Total - len(examples); more > 0 {
			examples = append(examples, strconv.Itoa(more)+" more")
		}
		findings = append(findings, newFinding(uselessAssignment, "role "+key.Role,
			"it allows nothing %s, since no policy looks for its permissions there; it is assigned to %s", describeScope(key.Scope), vocabulary.List(examples)))
	}
	slices.SortFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Where, b.Where), cmp.Compare(a.Message, b.Message))
	})
	return findings
}

func describeScope(at usage.Scope) string {
	switch at.Level {
	case rbac.LevelObject:
		return "on one object of " + at.Type
	case rbac.LevelDomain:
		return "in a domain"
	default:
		return "globally"
	}
}

func describeAssignment(a *rbac.Assignment) string {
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
