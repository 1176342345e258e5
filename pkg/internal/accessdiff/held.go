package accessdiff

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"
	"sort"
)

// objectClass is the objects of one shape on whose closures a caller holds the same.
type objectClass struct {
	// id is negative for a shape's bare class.
	id          int
	shape       *shape
	permissions permissionChange
	changed     bool
}

func (c *objectClass) isBare() bool { return c == c.shape.bare }

// holding is a role on the object at one position in another's closure. With no role, it stands for having that object's name.
type holding struct {
	reader
	side     int8
	inDomain bool
	role     roleID
}

// heldObject is an object whose class is not its shape's bare one.
type heldObject struct {
	object *object
	class  *objectClass
}

// heldObjects are one caller's, in the order of the object table.
type heldObjects []heldObject

// heldBy returns the objects on whose closures the caller holds something.
func (c *comparison) heldBy(who *caller, holders [2][]*holder) heldObjects {
	holdings := holdingsOf(holders)
	for _, o := range c.objects.namesakes[who.username()] {
		for _, r := range o.readers {
			holdings = append(holdings, holding{reader: r})
		}
	}
	slices.SortFunc(holdings, func(a, b holding) int {
		if a.object != b.object {
			return int(a.object.index - b.object.index)
		}
		return cmp.Or(int(a.position-b.position), int(a.side-b.side), int(a.role-b.role))
	})
	holdings = slices.Compact(holdings)
	held := make(heldObjects, 0, len(holdings))
	for len(holdings) > 0 {
		end := 1
		for end < len(holdings) && holdings[end].object == holdings[0].object {
			end++
		}
		held = append(held, heldObject{holdings[0].object, c.objectClass(holdings[:end])})
		holdings = holdings[end:]
	}
	return held
}

func holdingsOf(holders [2][]*holder) []holding {
	holdings := make([]holding, 0, 32)
	for side := range holders {
		for _, h := range holders[side] {
			// A user can be in a group on one side alone.
			sameOnBoth := !h.changed && slices.Contains(holders[1-side], h)
			if sameOnBoth && side == after {
				continue
			}
			for _, g := range h.objects {
				if g.side == int8(1-side) {
					continue
				}
				if !sameOnBoth {
					g.side = int8(side)
				}
				for _, r := range g.object.readers {
					holdings = append(holdings, holding{r, g.side, g.inDomain, g.role})
				}
			}
		}
	}
	return holdings
}

// objectClass takes the sorted holdings of one object.
func (c *comparison) objectClass(holdings []holding) *objectClass {
	var room [64]byte
	shape := holdings[0].object.shape
	key := binary.AppendUvarint(room[:0], uint64(shape.id))
	for _, h := range holdings {
		if h.inDomain {
			key = append(key, 'd')
		}
		key = append(key, byte(h.side))
		key = binary.AppendUvarint(key, uint64(h.position))
		key = binary.AppendUvarint(key, uint64(h.role))
	}
	class := c.objectClasses[string(key)]
	if class == nil {
		class = &objectClass{id: len(c.objectClasses) + 1, shape: shape, permissions: c.permissionChangeOf(holdings)}
		class.changed = shape.changed || class.permissions.any()
		c.objectClasses[string(key)] = class
	}
	return class
}

// permissionChangeOf compares the two sides at each position and level.
func (c *comparison) permissionChangeOf(holdings []holding) (change permissionChange) {
	type level struct {
		position int32
		inDomain bool
	}
	byLevel := map[level][2][]roleID{}
	for _, h := range holdings {
		at := level{h.position, h.inDomain}
		roles := byLevel[at]
		for side := range roles {
			if h.side != int8(1-side) {
				roles[side] = append(roles[side], h.role)
			}
		}
		byLevel[at] = roles
	}
	for _, roles := range byLevel {
		change.add(&c.grants, roles)
	}
	return change
}

// in returns those of one domain.
func (held heldObjects) in(d *domain) heldObjects {
	firstFrom := func(index int) int {
		return sort.Search(len(held), func(i int) bool { return held[i].object.domain.index >= index })
	}
	return held[firstFrom(d.index):firstFrom(d.index+1)]
}

// classOf returns nil for a nil object.
func (held heldObjects) classOf(o *object) *objectClass {
	if o == nil {
		return nil
	}
	i, found := slices.BinarySearchFunc(held, o, func(h heldObject, o *object) int { return int(h.object.index - o.index) })
	if found {
		return held[i].class
	}
	return o.shape.bare
}

// members yields the objects of one class that a request in the domain can name, in the order of their references.
func (held heldObjects) members(class *objectClass, d *domain) iter.Seq[*object] {
	d = cmp.Or(class.shape.outside, d)
	own := held.in(d)
	return func(yield func(*object) bool) {
		if !class.isBare() {
			for _, h := range own {
				if h.class == class && !yield(h.object) {
					return
				}
			}
			return
		}
		for _, o := range d.members[class.shape].objects {
			if own.classOf(o) == class && !yield(o) {
				return
			}
		}
	}
}

// first returns the first of [heldObjects.members], or nil.
func (held heldObjects) first(class *objectClass, d *domain) *object {
	for o := range held.members(class, d) {
		return o
	}
	return nil
}

// hasBare reports whether the domain has an object of the shape on which the caller holds nothing.
func (held heldObjects) hasBare(s *shape, d *domain) bool {
	return len(d.members[s].objects) > len(held) || held.first(s.bare, d) != nil
}

// appendKey names the classes of the objects, and the shapes of which some domain has no member left bare.
func (held heldObjects) appendKey(key []byte) []byte {
	ids := make([]int, 0, 16)
	for i, h := range held {
		seen := slices.Contains(ids, h.class.id)
		if seen && h.object.domain == held[i-1].object.domain && h.class == held[i-1].class {
			continue
		}
		if !seen {
			ids = append(ids, h.class.id)
		}
		if bare := h.class.shape.bare.id; !slices.Contains(ids, bare) && !held.hasBare(h.class.shape, h.object.domain) {
			ids = append(ids, bare)
		}
	}
	slices.Sort(ids)
	for _, id := range ids {
		key = binary.AppendVarint(key, int64(id))
	}
	return append(key, 0)
}
