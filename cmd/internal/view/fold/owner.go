package fold

import (
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
)

// mostExceptions is how many of an owner's verbs someone may lack, and still be said to own an object but for those.
const mostExceptions = 2

// ownersActions returns the changes to an object itself that its type's owner role allows, and that take a role.
func (f *Folder) ownersActions(typ string) []Action {
	actions, known := f.owners[typ]
	if known {
		return actions
	}
	if role := f.site.Catalog().OwnerRole(typ); role != nil {
		nobody := f.site.Imagine(rbac.User{Username: rbac.NewName})
		owner := nobody.With(role, rbac.Assignment{})
		place := Place{Kind: audit.NewObjects, Type: typ}
		for _, each := range f.site.Actions(typ) {
			if f.Writes(typ, each.Name) && f.allows(owner, place, each.Name) && !f.allows(nobody, place, each.Name) {
				actions = append(actions, Action{Label: each.Name, Writes: true})
			}
		}
	}
	f.owners[typ] = actions
	return actions
}

// ownership is how the verbs that are to be shown compare with an owner's.
type ownership struct {
	// possible says that sharing and most of an owner's other verbs are among them.
	possible bool
	// missing are an owner's other actions, which the holder may have had before, or have through a team.
	missing []Action
}

func (f *Folder) ownershipOf(typ string, verbs []verb) (o ownership) {
	owners := f.ownersActions(typ)
	main := withoutParts(verbsOf(owners))
	for _, a := range owners {
		if text := verbOf(a.Label, true).text; hasVerb(main, text) && !hasVerb(verbs, text) {
			o.missing = append(o.missing, a)
		}
	}
	o.possible = hasVerb(verbs, share) && hasVerb(main, share) && hasVerb(main, remove) && 2*len(verbsOf(o.missing)) <= len(main)
	return o
}

// beyondOwning returns the verbs that need saying beside "owns": downloads, the changes to the object itself that an owner may not make,
// and a part of a change that the holder lacks, as in "owns el9 (all but delete)" with "may delete versions of el9".
func (f *Folder) beyondOwning(typ string, verbs []verb) []verb {
	owners := verbsOf(f.ownersActions(typ))
	return slices.DeleteFunc(slices.Clone(verbs), func(v verb) bool {
		if slices.Contains([]string{remove, edit, modify}, v.partOf) {
			return false
		}
		ownChange := v.changes() && f.site.Catalog().Endpoint(typ).Action(v.rare) != nil || slices.Contains([]string{edit, modify, "sync"}, v.text)
		return hasVerb(owners, v.text) || !ownChange && v.text != download
	})
}
