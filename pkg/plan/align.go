package plan

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// forComparison returns the two states as they are compared.
func forComparison(from, to *rbac.State) (_, _ *rbac.State) {
	from, to, _ = withSharedFacts(aligned(from, to))
	return from, to
}

// aligned returns the two states with one catalog where they can share it, and one name for each object.
func aligned(from, to *rbac.State) (_, _ *rbac.State) {
	from, to = withNamesFrom(withCatalogOf(from, to), to), withCatalogOf(to, from)
	return withUnknownsFrom(from, to), withUnknownsFrom(to, from)
}

// withCatalogOf describes a site by the other's catalog, where both run the same versions and that catalog is the nearer.
// A release with fewer catalogs pulled the same server against another, which is no difference between the sites.
func withCatalogOf(state, other *rbac.State) *rbac.State {
	nearer := state.Catalog != other.Catalog && len(other.Plugins) > 0 && other.Catalog == catalog.Nearest(other.Plugins[catalog.Core])
	if !nearer || !maps.Equal(state.Plugins, other.Plugins) {
		return state
	}
	shipped, err := catalog.Of(state)
	if err != nil || shipped.ID() == other.Catalog {
		return state // Whoever compares the states reports the error.
	}
	next := *state
	next.Catalog = other.Catalog
	next.Shipped = other.Shipped
	next.Policies = wholePolicies(state, shipped)
	return &next
}

// wholePolicies writes out each edited policy, since the parts that a state leaves out are those of its own catalog.
func wholePolicies(state *rbac.State, shipped *catalog.Catalog) (all []rbac.Policy) {
	for _, edit := range state.Policies {
		whole, _ := shipped.PolicyIn(state, edit.ViewsetName)
		for _, part := range []*json.RawMessage{&whole.Statements, &whole.CreationHooks, &whole.QuerysetScoping} {
			if *part == nil {
				*part = json.RawMessage("null")
			}
		}
		all = append(all, whole)
	}
	return all
}

// withUnknownsFrom fills in, from the other state, the objects of the types that a state omits.
func withUnknownsFrom(state, other *rbac.State) *rbac.State {
	next := *state
	if len(state.Omitted)+len(other.Omitted) == 0 {
		return &next
	}
	var more []rbac.Object
	forEachPair(state.Objects, other.Objects, (*rbac.Object).Ref, func(own, o *rbac.Object) {
		if own == nil && slices.ContainsFunc(state.Omitted, func(typ string) bool { return rbac.Link{Kind: typ}.Fits(o.Type) }) {
			more = append(more, *o)
		}
	})
	next.Objects = append(slices.Clip(state.Objects), more...)
	next.Omitted = set.Sorted(slices.Concat(state.Omitted, other.Omitted))
	return &next
}

// withNamesFrom renames the objects that have no name in Pulp to the names that like gives them. A file may give a
// publication any name, while a server knows only its id, so two with the same id are the same object. Nothing else is
// matched on, not even a shared repository: a role could then land on an object that nobody chose.
func withNamesFrom(state, like *rbac.State) *rbac.State {
	renamed := renamings(state, like)
	if len(renamed) == 0 {
		return state
	}
	follow := func(ref *string) {
		if to, ok := renamed[*ref]; ok {
			*ref = to.String()
		}
	}
	next := *state
	next.Objects, next.Assignments = slices.Clone(state.Objects), slices.Clone(state.Assignments)
	for i := range next.Objects {
		o := &next.Objects[i]
		if to, ok := renamed[o.Ref().String()]; ok {
			o.ID = o.PrimaryKey()
			o.Name = to.Name
		}
		o.Repositories, o.Guards = slices.Clone(o.Repositories), slices.Clone(o.Guards)
		for _, link := range o.Links() {
			follow(link.Ref)
		}
	}
	for i := range next.Assignments {
		follow(&next.Assignments[i].Object)
	}
	return &next
}

// renamings maps each unnamed object that like has under another reference, with the same id, to that reference.
func renamings(state, like *rbac.State) map[string]rbac.Ref {
	shipped, err := catalog.Of(state)
	if err != nil {
		return nil // Whoever compares the states reports it.
	}
	own, others := map[rbac.Ref]rbac.Ref{}, map[rbac.Ref]rbac.Ref{}
	forEachPair(state.Objects, like.Objects, (*rbac.Object).Ref, func(a, b *rbac.Object) {
		if a != nil && b != nil {
			return
		}
		o := cmp.Or(a, b)
		unmatched := own
		if a == nil {
			unmatched = others
		}
		if model := shipped.ObjectModel(o.Type); model != nil && !model.Named {
			unmatched[rbac.NewRef(o.Domain, o.Type, o.PrimaryKey())] = o.Ref()
		}
	})
	renamed := map[string]rbac.Ref{}
	for id, ref := range own {
		if other, ok := others[id]; ok {
			renamed[ref.String()] = other
		}
	}
	return renamed
}
