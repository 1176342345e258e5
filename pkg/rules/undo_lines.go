package rules

import (
	"context"
	"slices"
	"strconv"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// This file finds the lines of a rules file that ask for something.

// linesDeclaring returns the lines of a record's own entries.
func (u *undoFinder) linesDeclaring(r plan.Record) (lines []int) {
	note := func(kind plan.Kind, name word) {
		if kind == r.Kind && name.text == r.Name {
			lines = append(lines, name.node.Line)
		}
	}
	for _, each := range u.domains {
		note(plan.KindDomain, each.name)
	}
	for _, each := range u.users {
		note(plan.KindUser, each.name)
	}
	for _, each := range u.groups {
		note(plan.KindGroup, each.name)
	}
	for _, each := range u.roles {
		note(plan.KindRole, each.name)
	}
	for _, each := range u.policies {
		note(plan.KindPolicy, each.name)
	}
	if ref, err := rbac.ParseRef(r.Name); err == nil && r.Kind == plan.KindObject {
		for _, g := range u.guards {
			if isGuard(g.name, ref) {
				lines = append(lines, g.name.node.Line)
			}
		}
	}
	return lines
}

// linesNaming returns the lines of the grants and members that need a record.
func (u *undoFinder) linesNaming(r plan.Record) (lines []int) {
	// Only the expansion knows which roles and places a grant comes to. A user is neither, and many may be deleted at once.
	if r.Kind != plan.KindUser {
		for a, source := range u.wanted.Sources {
			if slices.Contains(namedBy(plan.AssignmentRecord(a)), r) {
				lines = append(lines, source.Line)
			}
		}
	}
	isIt := func(name word) bool { return name.text == r.Name }
	for _, g := range u.grants {
		named := map[plan.Kind][]word{plan.KindUser: g.users, plan.KindGroup: g.groups, plan.KindRole: g.roles}
		if slices.ContainsFunc(named[r.Kind], isIt) {
			lines = append(lines, g.line)
		}
	}
	for _, g := range u.groups {
		for _, m := range g.members {
			if r.Kind == plan.KindUser && m.text == r.Name {
				lines = append(lines, m.node.Line)
			}
		}
	}
	return lines
}

// linesText returns "line 3" or "lines 3 and 7".
func linesText(lines []int) string {
	var numbers []string
	for _, line := range set.Sorted(lines) {
		numbers = append(numbers, strconv.Itoa(line))
	}
	switch len(numbers) {
	case 0:
		return "the line that asks for it"
	case 1:
		return "line " + numbers[0]
	default:
		return "lines " + vocabulary.List(numbers)
	}
}

// linesThatGive returns the lines of the grants that ask for some assignments. An expansion names only the first
// grant for each, so this expands again without those that it has found, until no grant is left that asks for one.
func (u *undoFinder) linesThatGive(ctx context.Context, assignments []rbac.Assignment) (_ map[rbac.Assignment][]int, err error) {
	lines := map[rbac.Assignment][]int{}
	rest := *u.File
	wanted := u.wanted
	for {
		found := map[int]bool{}
		for _, a := range assignments {
			if source := wanted.Sources[a]; source != nil {
				lines[a] = set.Sorted(append(lines[a], source.Line))
				found[source.Line] = true
			}
		}
		if len(found) == 0 {
			return lines, nil
		}
		rest.grants = slices.DeleteFunc(slices.Clone(rest.grants), func(g grant) bool { return found[g.line] })
		if wanted, err = u.expanded(ctx, &rest); err != nil {
			return nil, err
		}
	}
}
