package rules

import (
	"context"
	"encoding/json"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// Undo is a part of a change that the next apply would take back, with the edit of the file that would keep it.
type Undo struct {
	// Changes are what the apply would do.
	Changes []plan.Change
	// Advice says how to edit the file, as in: add this under "grants".
	Advice string
	// Text is the line of YAML that Advice speaks of. It is empty where nothing is to be added.
	Text string
}

// Undoes returns what an apply would take back of the change from one state of a site to the next. Neither has tasks.
// They need the assignments only of the holders whose assignments differ. It does not run the file's tests.
func (f *File) Undoes(ctx context.Context, before, after *rbac.State, options Options) (_ []Undo, err error) {
	u := &undoFinder{File: f.on(options.day()), site: after, options: options, made: map[plan.Record]plan.Change{}}
	if u.wanted, err = u.expanded(ctx, u.File); err != nil {
		return nil, err
	}
	// A rename undoes nothing, so all is compared under the new names.
	u.site = u.wanted.renamed.Apply(after)
	changes, err := plan.Changes(u.wanted.renamed.Apply(before), u.site)
	if err != nil {
		return nil, err
	}
	for _, c := range changes {
		u.made[c.Record] = c
	}
	undone, err := u.undone()
	if err != nil {
		return nil, err
	}
	// A role or a group that the apply deletes takes its assignments and members along. Those may stay once it is declared.
	declarations := u.declare(undone)
	if len(declarations) > 0 {
		if u.wanted, err = u.expanded(ctx, u.File); err != nil {
			return nil, err
		}
		if undone, err = u.undone(); err != nil {
			return nil, err
		}
	}
	edits, err := u.edits(ctx, u.withoutConsequences(undone))
	return append(declarations, edits...), err
}

// undoFinder is one run of [File.Undoes].
type undoFinder struct {
	*File
	// site has the change made, and wanted is what the file wants of that.
	site    *rbac.State
	wanted  *Wanted
	options Options
	made    map[plan.Record]plan.Change
	// hooks is made when it is first needed.
	hooks *hookRoles
}

func (u *undoFinder) expanded(ctx context.Context, f *File) (*Wanted, error) {
	return f.expand(ctx, u.site, u.options.Caller)
}

// undone returns the apply's changes that go against those that were made.
func (u *undoFinder) undone() (undone []plan.Change, err error) {
	planned, err := plan.Changes(u.site, u.wanted.State)
	if err != nil {
		return nil, err
	}
	for _, c := range planned {
		made, wasChanged := u.made[c.Record]
		if c.Op == plan.Update {
			c.Fields = slices.DeleteFunc(c.Fields, func(field plan.Field) bool { return !reverses(field, made) })
			wasChanged = len(c.Fields) > 0
		}
		if wasChanged || u.deletesWhatIsGiven(c) {
			undone = append(undone, c)
		}
	}
	return undone, nil
}

// deletesWhatIsGiven reports whether the apply deletes a role or a group that a new assignment or membership names.
func (u *undoFinder) deletesWhatIsGiven(c plan.Change) bool {
	if c.Op != plan.Remove || c.Kind != plan.KindRole && c.Kind != plan.KindGroup {
		return false
	}
	for _, made := range u.made {
		if made.Op == plan.Add && slices.Contains(namedBy(made.Record), c.Record) {
			return true
		}
	}
	return false
}

// namedBy returns the records without which an assignment or a membership cannot exist.
func namedBy(r plan.Record) []plan.Record {
	if r.Kind != plan.KindAssignment && r.Kind != plan.KindMembership {
		return nil
	}
	object := plan.Record{Kind: plan.KindObject, Name: r.Object}
	if ref, err := rbac.ParseRef(r.Object); err == nil && ref.Type == rbac.TypeGroups {
		object = plan.Record{Kind: plan.KindGroup, Name: ref.Name}
	}
	return []plan.Record{
		object, {Kind: plan.KindUser, Name: r.User}, {Kind: plan.KindGroup, Name: r.Group},
		{Kind: plan.KindRole, Name: r.Role}, {Kind: plan.KindDomain, Name: r.Domain},
	}
}

// reverses reports whether the apply's change of a field takes back the one that was made.
// In a list, such as a role's permissions, only the items that were added or removed count.
func reverses(planned plan.Field, made plan.Change) bool {
	field, found := fieldOf(made, planned.Key)
	if !found {
		return false
	}
	added, removed := itemChanges(field)
	wanted := items(planned.To)
	isWanted := func(item string) bool { return slices.Contains(wanted, item) }
	return len(added)+len(removed) == 0 || slices.ContainsFunc(removed, isWanted) || len(slices.DeleteFunc(added, isWanted)) > 0
}

func fieldOf(c plan.Change, key string) (plan.Field, bool) {
	i := slices.IndexFunc(c.Fields, func(field plan.Field) bool { return field.Key == key })
	if i < 0 {
		return plan.Field{}, false
	}
	return c.Fields[i], true
}

// itemChanges returns what a list gains and loses. Both are empty for a field that is no list.
func itemChanges(field plan.Field) (added, removed []string) {
	from, to := items(field.From), items(field.To)
	return set.Without(to, from), set.Without(from, to)
}

// items returns the JSON of each item of a list, and nothing for any other value.
func items(raw json.RawMessage) (texts []string) {
	var list []json.RawMessage
	_ = json.Unmarshal(raw, &list) // What is no list has no items.
	for _, item := range list {
		texts = append(texts, string(item))
	}
	return texts
}

// withoutConsequences leaves out what nobody asked for by itself: the assignments and members that come back
// with a deleted record, and the roles that a creation hook gave on a new one.
func (u *undoFinder) withoutConsequences(undone []plan.Change) []plan.Change {
	wasDeleted := func(r plan.Record) bool { return u.made[r].Op == plan.Remove }
	return slices.DeleteFunc(undone, func(c plan.Change) bool {
		named := namedBy(c.Record)
		if c.Op == plan.Add {
			return slices.ContainsFunc(named, wasDeleted)
		}
		return c.Object != "" && u.made[named[0]].Op == plan.Add && u.hookGives(c.Assignment())
	})
}

func (u *undoFinder) hookGives(a rbac.Assignment) bool {
	if u.hooks == nil {
		site, err := evaluator.New(u.site)
		if err != nil {
			return false
		}
		u.hooks = newHookRoles(site)
	}
	return u.hooks.give(a)
}
