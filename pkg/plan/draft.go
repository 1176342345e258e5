package plan

import (
	"context"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Creating a group runs Pulp's hooks, which as shipped make the caller its owner. When the file does not
// want what they give, the group is made under a draft name, cleared of those roles, and then renamed. A push
// that is cut off in between leaves a name that the next one knows, and so needs no --prune to finish.

func draftName(group string) string { return "pulp-rbac-draft-" + rbac.DerivedID(refs.Group(group)) }

func hasGroup(state *rbac.State, name string) bool {
	return slices.ContainsFunc(state.Groups, func(g rbac.Group) bool { return g.Name == name })
}

// draftsOf returns the references of the server's drafts of those of the file's groups that it still lacks.
func draftsOf(server, file *rbac.State) map[string]bool {
	has, drafts := indexBy(server.Groups, groupName), map[string]bool{}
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

func (r *simulator) createGroup(ctx context.Context, site backend.Backend, now *rbac.State, name string) (writes []write, err error) {
	draft := draftName(name)
	create := func(name string) write {
		return recordWrite(backend.Backend.Groups, Change{Op: Add}, backend.GroupChange{Name: name})
	}
	given := slices.DeleteFunc(slices.Clone(now.Assignments), func(a rbac.Assignment) bool { return a.Object != refs.Group(draft) })
	if !hasGroup(now, draft) {
		if given, err = r.givenByHooks(ctx, site, rbac.Ref{Type: rbac.TypeGroups}); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(given, func(a rbac.Assignment) bool { a.Object = refs.Group(name); return r.assigned[a] == nil }) {
			return []write{create(name)}, nil
		}
		writes = append(writes, create(draft))
	}
	for i, a := range given {
		if !slices.Contains(given[:i], a) { // One removal takes a duplicate along.
			a.Object = refs.Group(draft)
			writes = append(writes, r.assignmentWrite(Remove, a))
		}
	}
	rename := Change{Op: Update, Record: Record{Name: draft}}
	return append(writes, recordWrite(backend.Backend.Groups, rename, backend.GroupChange{Name: name})), nil
}

func (r *simulator) givenByHooks(ctx context.Context, site backend.Backend, created rbac.Ref) ([]rbac.Assignment, error) {
	question := rbac.Question{User: rbac.Caller(r.caller), Action: "create", Type: created.Type, Domain: created.Domain}
	facts, err := site.Facts(ctx, question)
	if err != nil {
		return nil, err
	}
	answer, err := facts.Answer(question)
	return answer.Gains, err
}
