package difftext

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Up to mostUnfolded changes are listed one by one. Of more, each kind gets at most mostFolded lines.
const (
	mostUnfolded = 15
	mostFolded   = 40
)

// printChanges joins many changes of one kind into a line. Those that are few, or that edit a record, keep their fields.
func (c Comparison) printChanges(out *render.Stream, changes []plan.Change) {
	if c.All || len(changes) <= mostUnfolded {
		PrintChanges(out, changes)
		return
	}
	namer := c.namer()
	for ofKind := range words.Runs(changes, func(c plan.Change) string { return string(c.Kind) }) {
		var single []plan.Change
		byOp := map[plan.Op][]plan.Change{}
		for _, change := range ofKind {
			if isJoined(change) {
				byOp[change.Op] = append(byOp[change.Op], change)
			} else {
				single = append(single, change)
			}
		}
		for _, op := range []plan.Op{plan.Add, plan.Update, plan.Remove} {
			sign, style := signOf(op)
			for _, line := range render.FirstLines(joinedLines(namer, byOp[op]), mostFolded, "line") {
				out.Wrap("  "+out.Paint(style, sign)+" ", 4, line)
			}
		}
		PrintChanges(out, single[:min(len(single), mostUnfolded)])
		if left := len(single) - mostUnfolded; left > 0 {
			out.Linef("  … and %d more of this kind; --all lists them", left)
		}
	}
}

// namer tells apart the objects of both sides that the changes name.
func (c Comparison) namer() words.Namer {
	var references []string
	for _, change := range c.Changes {
		references = append(references, cmp.Or(change.Object, objectOf(change.Record)))
	}
	return words.NamerOf(references)
}

// isJoined reports whether a change says enough without its fields.
func isJoined(c plan.Change) bool {
	switch c.Kind {
	case plan.KindObject:
		return c.Op != plan.Update || !words.HasName(c.Name)
	case plan.KindRole:
		return c.Op == plan.Remove || c.Op == plan.Add && strings.HasPrefix(c.Name, rbac.DerivedRolePrefix)
	case plan.KindUser:
		return c.Op != plan.Update && !slices.ContainsFunc(c.Fields, func(f plan.Field) bool { return strings.HasPrefix(f.Key, "is_") })
	case plan.KindSite, plan.KindPolicy:
		return false
	default:
		return c.Op != plan.Update
	}
}

// joinedLines words changes of one kind and one operation.
func joinedLines(namer words.Namer, changes []plan.Change) []string {
	if len(changes) == 0 {
		return nil
	}
	named := make([]string, len(changes))
	for i, c := range changes {
		named[i] = c.Name
	}
	switch kind := changes[0].Kind; {
	case kind == plan.KindObject:
		return []string{namer.Objects(named, 2*mostNames)}
	case kind == plan.KindMembership:
		return membershipLines(changes)
	case kind == plan.KindAssignment:
		return assignmentLines(namer, assignmentsIn(changes))
	case kind == plan.KindRole && changes[0].Op == plan.Add:
		return []string{vocabulary.Count(len(named), "role") + " derived from the jobs in a rules file"}
	default:
		return []string{words.Agree(len(named), string(kind), string(kind)+"s") + " " + words.FirstNames(named, 2*mostNames)}
	}
}

func membershipLines(changes []plan.Change) (lines []string) {
	sorted := slices.SortedStableFunc(slices.Values(changes), func(a, b plan.Change) int { return strings.Compare(a.Group, b.Group) })
	for ofGroup := range words.Runs(sorted, func(c plan.Change) string { return c.Group }) {
		var users []string
		for _, c := range ofGroup {
			users = append(users, c.User)
		}
		lines = append(lines, words.Agree(len(users), "member ", "members ")+words.FirstNames(users, 2*mostNames)+" of group "+ofGroup[0].Group)
	}
	return lines
}

func assignmentsIn(changes []plan.Change) []rbac.Assignment {
	assignments := make([]rbac.Assignment, len(changes))
	for i, c := range changes {
		assignments[i] = c.Assignment()
	}
	return assignments
}

// assignmentLines has a line for each holder. The roles on objects that have no names share one line, and so do
// those on any object where many holders have such.
func assignmentLines(namer words.Namer, assignments []rbac.Assignment) (lines []string) {
	const mostHolders = 8
	sorted := slices.SortedStableFunc(slices.Values(assignments), func(a, b rbac.Assignment) int { return strings.Compare(holderOf(a), holderOf(b)) })
	holdersOf := func(all []rbac.Assignment) (holders []string) {
		for own := range words.Runs(all, holderOf) {
			holders = append(holders, cmp.Or(own[0].User, holderOf(own[0])))
		}
		return holders
	}
	onNamed := slices.DeleteFunc(slices.Clone(sorted), func(a rbac.Assignment) bool { return a.Object == "" || !words.HasName(a.Object) })
	tooMany := len(holdersOf(onNamed)) > mostHolders
	var listed, counted []rbac.Assignment
	for _, a := range sorted {
		if a.Object != "" && (tooMany || !words.HasName(a.Object)) {
			counted = append(counted, a)
		} else {
			listed = append(listed, a)
		}
	}
	for own := range words.Runs(listed, holderOf) {
		lines = append(lines, holderOf(own[0])+": "+holdingsText(namer, own, mostNames))
	}
	if len(counted) > 0 {
		lines = append(lines, vocabulary.Count(len(counted), "role")+" on single objects, for "+words.FirstNames(holdersOf(counted), 2*mostHolders))
	}
	return lines
}

// holdingsText says one holder's roles level by level, as in "rpm.admin everywhere; 3 roles on repositories a and b".
// It names at most that many places of a kind, or with zero all.
func holdingsText(namer words.Namer, assignments []rbac.Assignment, most int) string {
	const mostRoles = 2
	var parts []string
	for _, level := range []rbac.Level{rbac.LevelGlobal, rbac.LevelDomain, rbac.LevelObject} {
		var roles, places []string
		for _, a := range assignments {
			if a.Level() == level {
				roles = append(roles, a.Role)
				places = append(places, a.Object+a.Domain)
			}
		}
		roles = slices.Compact(slices.Sorted(slices.Values(roles)))
		places = slices.Compact(slices.Sorted(slices.Values(places)))
		what := vocabulary.List(roles)
		isDerived := most > 0 && strings.HasPrefix(what, rbac.DerivedRolePrefix)
		if isDerived || len(roles) > mostRoles || len(roles) > 1 && len(places) > 1 {
			what = vocabulary.Count(len(roles), "role")
		}
		switch {
		case len(roles) == 0:
		case level == rbac.LevelGlobal:
			parts = append(parts, what+" everywhere")
		case level == rbac.LevelDomain:
			parts = append(parts, what+" in domain "+words.FirstNames(places, most))
		case len(roles) > 1 && len(places) > mostNames:
			parts = append(parts, fmt.Sprintf("%s on %d objects", what, len(places)))
		default:
			parts = append(parts, what+" on "+namer.Objects(places, most))
		}
	}
	return strings.Join(parts, "; ")
}
