package accessdiff

import "pulp-rbac/pkg/rbac"

// Shift is how a verdict differs between two sites.
type Shift uint8

// The shifts. A "maybe" is where a side cannot tell.
const (
	Gained Shift = iota + 1
	Lost
	MaybeGained
	MaybeLost
)

type shiftSet uint8

const anyGain shiftSet = 1<<Gained | 1<<MaybeGained

func (s shiftSet) has(shift Shift) bool { return s&(1<<shift) != 0 }

// doubted turns each sure shift into its "maybe".
func (s shiftSet) doubted() shiftSet {
	const sure = 1<<Gained | 1<<Lost
	return s&^sure | (s&sure)<<(MaybeGained-Gained)
}

func shiftsOf(from, to rbac.Verdict) shiftSet {
	switch {
	case from == to:
		return 0
	case from == rbac.Deny && to == rbac.Allow:
		return 1 << Gained
	case from == rbac.Allow && to == rbac.Deny:
		return 1 << Lost
	case from == rbac.Deny || to == rbac.Allow:
		return 1 << MaybeGained
	default:
		return 1 << MaybeLost
	}
}

// Which says to which new objects a shift applies.
type Which uint8

const (
	// Any is for a new object that someone else makes in the plainest way.
	Any Which = iota
	// Own is for one that the caller makes.
	Own
	// Some is for one that is made in a certain way, such as a publication of a certain repository.
	Some
)
