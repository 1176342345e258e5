package review

import (
	"iter"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/internal/refs"
)

// block is some objects, and the operations that hold for each. Operations on types and on new objects have the one object "".
type block struct {
	objects    []string
	operations []*operation
	// set has the same operations, once they have been searched.
	set map[*operation]bool
}

// has reports whether the block, which may be nil, has the operation.
func (b *block) has(wanted *operation) bool {
	if b == nil {
		return false
	}
	if b.set == nil {
		b.set = make(map[*operation]bool, len(b.operations))
		for _, op := range b.operations {
			b.set[op] = true
		}
	}
	return b.set[wanted]
}

// operationsExcept returns a copy of the block's operations, less the unwanted ones.
func (b *block) operationsExcept(unwanted func(*operation) bool) []*operation {
	return slices.DeleteFunc(slices.Clone(b.operations), unwanted)
}

func (b *block) isEmpty() bool { return len(b.operations) == 0 }

// questionFilter accepts some of the questions about a block's objects, of which there may be none.
type questionFilter func(d *audit.Detail, objects []string) bool

// blocksOf keeps the questions that are wanted, and joins the blocks that have the same objects.
func (t *operationTable) blocksOf(all iter.Seq[audit.Block], wanted questionFilter) (blocks []*block) {
	byFirst := map[string]*block{}
	for each := range all {
		objects := each.Objects
		if len(objects) == 0 {
			objects = []string{""}
		}
		b := byFirst[objects[0]]
		if b == nil {
			b = &block{objects: objects}
			byFirst[objects[0]] = b
			blocks = append(blocks, b)
		}
		for i := range each.Questions {
			if d := &each.Questions[i]; wanted(d, each.Objects) {
				b.operations = append(b.operations, t.intern(d, refs.Type(objects[0])))
			}
		}
	}
	return slices.DeleteFunc(blocks, (*block).isEmpty)
}

func onlyWrites(blocks []*block) (kept []*block) {
	for _, b := range blocks {
		writes := b.operationsExcept(func(op *operation) bool { return !op.writes })
		kept = append(kept, &block{objects: b.objects, operations: writes})
	}
	return kept
}

// blockIndex is a caller's blocks, by object.
type blockIndex map[string]*block

func indexBlocks(blocks []*block) blockIndex {
	byObject := blockIndex{}
	for _, b := range blocks {
		for _, object := range b.objects {
			byObject[object] = b
		}
	}
	return byObject
}

// beyond returns the operations of some blocks that none of the others has on the same object.
func beyond(blocks []*block, others ...blockIndex) (rest []*block) {
	for _, b := range blocks {
		rest = append(rest, b.subtract(others)...)
	}
	return slices.DeleteFunc(rest, (*block).isEmpty)
}

// subtract splits a block by the others' blocks that its objects are in, and takes their operations out of each part.
func (b *block) subtract(others []blockIndex) (parts []*block) {
	var subtracted [][]*block // One list for each part.
	theirs := make([]*block, len(others))
	for _, object := range b.objects {
		for i, other := range others {
			theirs[i] = other[object]
		}
		at := slices.IndexFunc(subtracted, func(earlier []*block) bool { return slices.Equal(earlier, theirs) })
		if at < 0 {
			at = len(parts)
			own := b.operationsExcept(func(op *operation) bool {
				return slices.ContainsFunc(theirs, func(other *block) bool { return other.has(op) })
			})
			parts = append(parts, &block{operations: own})
			subtracted = append(subtracted, slices.Clone(theirs))
		}
		parts[at].objects = append(parts[at].objects, object)
	}
	return parts
}
