package plan

import (
	"context"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/renames"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
)

func renameChanges(renamed renames.Groups) (changes []Change) {
	for old, name := range renamed {
		field := Field{Key: "name", From: jsonform.Of(old), To: jsonform.Of(name)}
		changes = append(changes, Change{Op: Update, Record: Record{Kind: KindGroup, Name: name}, Fields: []Field{field}})
	}
	return changes
}

func renameWrite(old, name string) write {
	return recordWrite(backend.Backend.Groups, Change{Op: Update, Record: Record{Name: old}}, backend.GroupChange{Name: name})
}

// renameGroup returns the writes that rename a group in place. A statement finds a group by its name, so each policy
// whose statements the push is still to change is first made to treat both names as it treats the old one.
// Nobody then gains or loses between the rename and that change.
func (r *simulator) renameGroup(ctx context.Context, site siteCopy, old, name string) (writes []write, err error) {
	bothNames := func(group string) []string {
		switch group {
		case old:
			return []string{old, name}
		case name:
			return nil
		default:
			return []string{group}
		}
	}
	for _, edited := range r.server.Policies {
		named := lint.MentionsOf(edited).Groups
		if !slices.Contains(named, old) && !slices.Contains(named, name) {
			continue
		}
		key := backend.Key{Name: edited.ViewsetName}
		found, err := site.Policies().Find(ctx, key)
		if err != nil {
			return nil, err
		}
		now := partsOf(found).Statements
		wanted, _ := r.catalog.PolicyIn(r.wanted, key.Name)
		meanwhile := renames.InStatements(now, bothNames)
		if !jsonform.Equal(now, wanted.Statements) && !jsonform.Equal(now, meanwhile) {
			writes = append(writes, policyWrite(key, rbac.Policy{Statements: meanwhile}))
		}
	}
	return append(writes, renameWrite(old, name)), nil
}

// presenceOfRename takes the id of the group that has the new name.
func (r *simulator) presenceOfRename(c Change, id int) presence {
	planned := r.numberOf(KindGroup, c.Name)
	if planned != 0 && id != planned {
		return overtaken
	}
	return present
}
