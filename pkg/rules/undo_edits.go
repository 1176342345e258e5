package rules

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// This file finds the edit of a rules file that keeps a change.

// declare returns the entries for the roles and groups that the apply would delete, and goes on with a file that has them.
func (u *undoFinder) declare(undone []plan.Change) (undos []Undo) {
	declared := *u.File
	for _, c := range undone {
		name := word{c.Name, scalar(c.Name)}
		switch {
		case c.Op != plan.Remove:
		case c.Kind == plan.KindGroup:
			declared.groups = append(slices.Clip(declared.groups), group{name: name})
			undos = append(undos, Undo{[]plan.Change{c}, addUnder("groups"), entryLine(c.Name, mapping())})
		case c.Kind == plan.KindRole:
			permissions := roleIn(u.site, c.Name).Permissions
			role := declaredRole{name: name}
			for _, permission := range permissions {
				role.permissions = append(role.permissions, word{permission, name.node})
			}
			declared.roles = append(slices.Clip(declared.roles), role)
			undos = append(undos, Undo{[]plan.Change{c}, addUnder("roles"), entryLine(c.Name, list(permissions))})
		}
	}
	u.File = &declared
	return undos
}

func addUnder(key string) string { return fmt.Sprintf("add this under %q", key) }

func roleIn(state *rbac.State, name string) rbac.Role {
	return state.Roles[slices.IndexFunc(state.Roles, func(r rbac.Role) bool { return r.Name == name })]
}

func (u *undoFinder) edits(ctx context.Context, undone []plan.Change) (undos []Undo, err error) {
	var removed, restored []plan.Change
	for _, c := range undone {
		switch {
		case c.Kind == plan.KindAssignment && c.Op == plan.Remove:
			removed = append(removed, c)
		case c.Kind == plan.KindAssignment:
			restored = append(restored, c)
		case c.Kind == plan.KindMembership:
			undos = append(undos, u.memberEdit(c))
		case c.Op == plan.Update:
			if c.Kind == plan.KindPolicy {
				c.Fields = c.Fields[:1] // One edit replaces its whole entry.
			}
			for _, field := range c.Fields {
				one := plan.Change{Op: c.Op, Record: c.Record, Fields: []plan.Field{field}}
				advice, text := u.fieldEdit(c.Record, field)
				undos = append(undos, Undo{[]plan.Change{one}, advice, text})
			}
		default:
			undos = append(undos, Undo{Changes: []plan.Change{c}, Advice: u.takeOut(c.Record)})
		}
	}
	withdrawals, err := u.grantsToWithdraw(ctx, restored)
	return slices.Concat(undos, u.grantsToAdd(removed), withdrawals), err
}

// grantsToAdd returns one grant for each holder and role. The changes are sorted by those.
func (u *undoFinder) grantsToAdd(removed []plan.Change) (undos []Undo) {
	owned := &expansion{File: u.File, namedUsers: map[string]bool{}, namedGroups: map[string]bool{}, namedRoles: map[string]bool{}}
	owned.noteNames()
	for len(removed) > 0 {
		first := removed[0].Assignment()
		var places []string
		for _, c := range removed {
			if c.User != first.User || c.Group != first.Group || c.Role != first.Role {
				break
			}
			places = append(places, exactPlace(c.Assignment()))
		}
		advice := addUnder("grants")
		if !owned.managesHolder(&first) {
			advice += fmt.Sprintf(" (the file then owns %s, and takes away each role that it does not give them)", cmp.Or(first.User, "the group"))
		}
		advice += u.expiry(removed[0].Record)
		undos = append(undos, Undo{removed[:len(places)], advice, grantLine(first, places)})
		removed = removed[len(places):]
	}
	return undos
}

// expiry is a remark for a holder to whom the file gave some access until a day that has passed, and otherwise empty.
// It names the line that gave this very record, or else the one that ended last.
func (u *undoFinder) expiry(r plan.Record) string {
	var ended termSet
	for record, source := range u.wanted.expired {
		isSameHolder := record.User == r.User && (r.User != "" || record.Group == r.Group)
		if source != nil && isSameHolder && (record == r || u.wanted.expired[r] == nil) {
			ended.add(source, "", "")
		}
	}
	terms := ended.sorted()
	if len(terms) == 0 {
		return ""
	}
	last := terms[len(terms)-1]
	return fmt.Sprintf(" (what line %d gave them ended on %s; to extend that instead, change its date)", last.Line, last.Until)
}

// grantsToWithdraw puts together the assignments that the same lines give.
func (u *undoFinder) grantsToWithdraw(ctx context.Context, restored []plan.Change) (undos []Undo, err error) {
	assignments := make([]rbac.Assignment, len(restored))
	for i, c := range restored {
		assignments[i] = c.Assignment()
	}
	lines, err := u.linesThatGive(ctx, assignments)
	if err != nil {
		return nil, err
	}
	index := map[string]int{}
	for i, c := range restored {
		advice := "remove or narrow the grant at " + linesText(lines[assignments[i]])
		if source := u.wanted.Sources[assignments[i]]; source != nil && source.For != "" {
			advice += ` (which "for" repeats, so others may lose it too)`
		}
		if _, found := index[advice]; !found {
			index[advice] = len(undos)
			undos = append(undos, Undo{Advice: advice})
		}
		undo := &undos[index[advice]]
		undo.Changes = append(undo.Changes, c)
	}
	return undos, nil
}

func (u *undoFinder) memberEdit(c plan.Change) Undo {
	undo := Undo{Changes: []plan.Change{c}}
	var g group
	if i := slices.IndexFunc(u.groups, func(g group) bool { return g.name.text == c.Group }); i >= 0 {
		g = u.groups[i]
	}
	if c.Op == plan.Add {
		var lines []int
		for _, m := range g.members {
			if m.text == c.User {
				lines = append(lines, m.node.Line)
			}
		}
		undo.Advice = fmt.Sprintf("take %s out of the members at %s", c.User, linesText(lines))
		return undo
	}
	if g.name.node != nil && g.name.node.Value == g.name.text {
		undo.Advice = "add this to the group's members at " + linesText([]int{g.name.node.Line}) + u.expiry(c.Record)
		undo.Text = oneLine(scalar(c.User))
		return undo
	}
	// The entry stands for several groups. The lists of two entries for one group add up.
	members := mapping()
	put(members, "members", list([]string{c.User}))
	undo.Advice = `add this under the top-level "groups", or to the group's entry if it has one there` + u.expiry(c.Record)
	undo.Text = entryLine(c.Group, members)
	return undo
}

// fieldEdit is for a field that the file sets otherwise than the change did.
func (u *undoFinder) fieldEdit(r plan.Record, planned plan.Field) (advice, text string) {
	where := linesText(u.linesDeclaring(r))
	switch {
	case r.Kind == plan.KindRole && len(u.linesDeclaring(r)) == 0:
		return `write a role of your own in place of "may" at ` + linesText(u.linesNaming(r)), ""
	case r.Kind == plan.KindRole && planned.Key == "permissions":
		made, _ := fieldOf(u.made[r], planned.Key)
		added, removed := itemChanges(made)
		var permissions []string
		for _, item := range set.Sorted(append(set.Without(items(planned.To), removed), added...)) {
			var permission string
			_ = json.Unmarshal([]byte(item), &permission) // A role's permissions are strings.
			permissions = append(permissions, permission)
		}
		return "make this the list of permissions of the role at " + where, oneLine(list(permissions))
	case r.Kind == plan.KindPolicy:
		if text = u.policyLine(r.Name); text == "" || u.made[r].Op == plan.Remove {
			return u.takeOut(r), ""
		}
		return "put this in place of the entry at " + where, text
	case r.Kind == plan.KindObject && planned.Key != "description":
		return `take it out of what the guard protects, under "guards"`, ""
	default:
		value, _ := nodeOf(planned.From) // A field's value is JSON.
		return "set this in the entry at " + where, entryLine(strings.TrimPrefix(planned.Key, "is_"), value)
	}
}

// takeOut is the advice for a record that the apply would make again.
func (u *undoFinder) takeOut(r plan.Record) string {
	return "take it out of the file, at " + linesText(append(u.linesDeclaring(r), u.linesNaming(r)...))
}
