package plan

import (
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Creating a group runs Pulp's hooks, which as shipped make the caller its owner. When the file does not
// want what they give, the group is made under a draft name, cleared of those roles, and then renamed. A push
// that is cut off in between leaves a name that the next one knows, and so needs no --prune to finish.

func draftName(group string) string { return "pulp-rbac-draft-" + rbac.DerivedID(refs.Group(group)) }

// draftsOf returns the references of the server's drafts of those of the file's groups that it still lacks.
func draftsOf(server, file *rbac.State) map[string]bool {
	has := indexBy(server.Groups, groupName)
	drafts := map[string]bool{}
	for _, group := range file.Groups {
		if has[group.Name] == nil && has[draftName(group.Name)] != nil {
			drafts[refs.Group(draftName(group.Name))] = true
		}
	}
	return drafts
}

// withoutGroups takes the groups' references, and also drops the roles on them.
func withoutGroups(state *rbac.State, groups map[string]bool) *rbac.State {
	if len(groups) == 0 {
		return state
	}
	less := *state
	less.Groups = slices.DeleteFunc(slices.Clone(state.Groups), func(g rbac.Group) bool { return groups[refs.Group(g.Name)] })
	less.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return groups[a.Object] })
	return &less
}

func (r *simulator) createGroup(site siteCopy, name string) (writes []write, err error) {
	draft := draftName(name)
	create := func(name string) write {
		return recordWrite(backend.Backend.Groups, Change{Op: Add}, backend.GroupChange{Name: name})
	}
	given, draftExists := site.AssignedOn(refs.Group(draft))
	if !draftExists {
		if given, err = site.GivenByHooks(rbac.TypeGroups, ""); err != nil {
			return nil, err
		}
		if len(r.unwanted(given, refs.Group(name))) == 0 {
			return []write{create(name)}, nil
		}
		writes = append(writes, create(draft))
	}
	writes = append(writes, removeAll(given, refs.Group(draft))...)
	return append(writes, renameWrite(draft, name)), nil
}
