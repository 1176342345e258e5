package rules

import (
	"errors"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// This file is about "objects" under "manages": the objects on which nobody keeps a role that the file does not give.

func (f *File) readManagedObjects(node *yaml.Node) (err error) {
	var texts []word
	if err := wordList(&texts)(node); err != nil {
		return err
	}
	if f.manages.objects, err = parsePlaces(texts, nil); err != nil {
		return err
	}
	for _, p := range f.manages.objects {
		if p.level != rbac.LevelObject {
			return p.faultf(`expected objects, as in "repo:red-*", and not %q`, p.text)
		}
	}
	return nil
}

// findManagedObjects only warns of a name that matches nothing, as for all else under "manages". A wrong type is an error.
func (e *expansion) findManagedObjects() error {
	for _, p := range e.manages.objects {
		if p.typ != "" {
			if _, err := e.familyOf(word{p.typ, p.node}); err != nil {
				return err
			}
		}
		_, objects, err := e.objectsAt(p)
		missing, isMissing := errors.AsType[*rbac.NotFoundError](err)
		switch {
		case isMissing && len(missing.Nearest) > 0:
			e.warnf(p.word, "%q matches nothing; did you mean %q?", p.text, missing.Nearest[0])
		case err != nil && !isMissing:
			return err
		case len(objects) == 0:
			e.warnf(p.word, "%q matches nothing", p.text)
		}
		for _, o := range objects {
			e.managedObjects[o.Ref().String()] = true
		}
	}
	return nil
}

// byHand is the made-up user of [withRolesByHand].
const byHand = "(anyone who is given a role by hand)"

// withRolesByHand shows what two files would do to an owner's role that someone is given later. On each object that only one
// of them manages, the other keeps that role.
func withRolesByHand(earlier, later *Wanted) (from, to *rbac.State, err error) {
	if maps.Equal(earlier.managedObjects, later.managedObjects) {
		return earlier.State, later.State, nil
	}
	shipped, err := catalog.Of(later.State)
	if err != nil {
		return nil, nil, err
	}
	keeping := func(own, other *Wanted) *rbac.State {
		state := *own.State
		state.Users = append(slices.Clip(state.Users), rbac.User{Username: byHand})
		state.Assignments = slices.Clip(state.Assignments)
		for _, ref := range presentIn(own.State, other.managedObjects) {
			if role := roleOn(shipped, refs.Type(ref)); role != "" && !own.managedObjects[ref] {
				state.Assignments = append(state.Assignments, rbac.Assignment{User: byHand, Role: role, Object: ref})
			}
		}
		return &state
	}
	return keeping(earlier, later), keeping(later, earlier), nil
}

// presentIn returns those of the references that a state has, sorted.
func presentIn(state *rbac.State, references map[string]bool) (present []string) {
	add := func(ref rbac.Ref) {
		if references[ref.String()] {
			present = append(present, ref.String())
		}
	}
	for i := range state.Objects {
		add(state.Objects[i].Ref())
	}
	for _, g := range state.Groups {
		add(rbac.NewRef("", rbac.TypeGroups, g.Name))
	}
	for _, name := range state.Domains {
		add(rbac.NewRef("", rbac.TypeDomains, name))
	}
	slices.Sort(present)
	return slices.Compact(present)
}

// roleOn returns the owner's role of a type, or else any shipped role that can be given on it, or "".
func roleOn(shipped *catalog.Catalog, typ string) string {
	if role := shipped.OwnerRole(typ); role != nil {
		return role.Name
	}
	model := shipped.ObjectModel(typ)
	for _, name := range shipped.RoleNames() {
		if slices.ContainsFunc(shipped.Role(name).Permissions, func(p string) bool { return model != nil && shipped.ModelOf(p) == model }) {
			return name
		}
	}
	return ""
}
