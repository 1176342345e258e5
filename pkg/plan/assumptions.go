package plan

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// withSharedFacts gives each state the facts that only the other knows, and says which of those can decide an answer.
func withSharedFacts(from, to *rbac.State) (_, _ *rbac.State, assumptions []string) {
	sides := [2]*rbac.State{new(*from), new(*to)}
	for i, side := range sides {
		other := sides[1-i]
		if off := other.Settings.TokenAuthDisabled; side.Settings.TokenAuthDisabled == nil && off != nil && *off {
			assumptions = append(assumptions, "the registry's token auth is off on both sides, though only one says so")
		}
		side.Settings = cmp.Or(side.Settings, other.Settings)
		if learnWhatIsServed(side, other) {
			assumptions = append(assumptions, "each distribution serves the same repository on both sides, "+
				"though one was pulled by an older release, which did not follow publications and versions")
		}
	}
	return sides[0], sides[1], assumptions
}

// learnWhatIsServed fills in the links that an older release's pull left out, and reports whether there were any.
func learnWhatIsServed(state, other *rbac.State) bool {
	if len(state.Omitted) == 0 { // It was not pulled.
		return false
	}
	serves := map[rbac.Ref]string{}
	for i := range other.Objects {
		if o := &other.Objects[i]; o.Serves != "" {
			serves[o.Ref()] = o.Serves
		}
	}
	learnt := false
	for i := range state.Objects {
		o := &state.Objects[i]
		if o.Repository != "" || o.Serves != "" || o.ServesNothing || serves[o.Ref()] == "" {
			continue
		}
		if !learnt {
			state.Objects = slices.Clone(state.Objects)
			learnt = true
		}
		state.Objects[i].Serves = serves[o.Ref()]
	}
	return learnt
}
