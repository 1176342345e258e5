package accessdiff

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strconv"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// caller is a user on the sides that have them, or the anonymous caller.
type caller struct {
	name  rbac.Caller
	users [2]*rbac.User
	// imagined users are on no site. absentBefore makes even the anonymous caller new.
	imagined, absentBefore bool
}

func (who *caller) exists(side int) bool {
	return who.users[side] != nil || who.name == rbac.Anonymous && (side == after || !who.absentBefore)
}

func (who *caller) username() string {
	if user := cmp.Or(who.users[after], who.users[before]); user != nil {
		return user.Username
	}
	return ""
}

// callers returns the anonymous caller and the users of either side.
func (c *comparison) callers() []caller {
	admin := new(rbac.ImpliedAdmin())
	all := make([]caller, 2, len(c.sites[after].State().Users)+2)
	all[1] = caller{name: rbac.Admin, users: [2]*rbac.User{admin, admin}}
	places := make(map[string]int, cap(all))
	places[rbac.Admin] = 1
	for side, site := range c.sites {
		for i := range site.State().Users {
			user := &site.State().Users[i]
			place, known := places[user.Username]
			if !known {
				place, places[user.Username], all = len(all), len(all), append(all, caller{name: rbac.Caller(user.Username)})
			}
			all[place].users[side] = user
		}
	}
	return all
}

// differs reports whether anything may differ for the caller between the sides.
func (c *comparison) differs(who *caller) bool {
	if c.reachesEveryone {
		return true
	}
	from, to := who.users[before], who.users[after]
	if from == nil || to == nil {
		return from != to
	}
	var room [8]*holder
	return from.Active() != to.Active() || from.IsStaff != to.IsStaff || from.IsSuperuser != to.IsSuperuser || from.ID != to.ID ||
		!slices.Equal(from.Groups, to.Groups) || slices.ContainsFunc(c.grants.holdersOf(room[:0], to), func(h *holder) bool { return h.changed })
}

// callerClass is the callers who differ only in their roles on single objects.
type callerClass struct {
	// otherPrincipal says that the caller is not the same to a statement on both sides, as when they become staff.
	otherPrincipal bool
	// wide has the permissions that change in each domain, and under "" those that count in all.
	wide       map[string]*permissionChange
	candidates map[recipe]*candidate
	outcomes   map[request]outcome
	checks     map[request]string
	// profiles has the findings for each set of object classes.
	profiles map[string][]finding
}

// principalKey describes a user as statements and hooks see them.
func (c *comparison) principalKey(key []byte, who *caller, side int) []byte {
	user := who.users[side]
	if key = strconv.AppendBool(key, who.exists(side)); user == nil {
		return key
	}
	key = strconv.AppendBool(strconv.AppendBool(strconv.AppendBool(key, user.Active()), user.IsStaff), user.IsSuperuser)
	if c.policies.namesID(user.ID) {
		key = strconv.AppendInt(key, int64(user.ID), 10)
	}
	if c.policies.hookWords[user.Username] {
		key = strconv.AppendQuote(append(key, 'u'), user.Username)
	}
	for _, group := range user.Groups {
		if c.policies.namesGroup(group) {
			key = strconv.AppendQuote(append(key, 'g'), group)
		}
	}
	for _, permission := range c.sites[side].DirectPermissions(user) {
		key = strconv.AppendQuote(append(key, 'p'), permission)
	}
	return key
}

func (c *comparison) classOf(who *caller, holders [2][]*holder) *callerClass {
	var (
		room [128]byte
		ends [2]int
		wide [2][]wideGrant
	)
	key := room[:0]
	for side := range ends {
		key = append(c.principalKey(key, who, side), '|')
		ends[side] = len(key)
	}
	for side := range wide {
		for _, h := range holders[side] {
			wide[side] = append(wide[side], h.wide[side]...)
		}
		slices.SortFunc(wide[side], func(a, b wideGrant) int {
			return cmp.Or(cmp.Compare(a.role, b.role), cmp.Compare(a.domain, b.domain), cmp.Compare(a.object, b.object))
		})
		for _, g := range slices.Compact(wide[side]) {
			key = strconv.AppendQuote(strconv.AppendQuote(strconv.AppendInt(key, int64(g.role), 10), g.domain), g.object)
		}
		key = append(key, '|')
	}
	class := c.callerClasses[string(key)]
	if class == nil {
		class = &callerClass{
			otherPrincipal: string(key[:ends[before]]) != string(key[ends[before]:ends[after]]), wide: c.wideChanges(wide),
			candidates: map[recipe]*candidate{}, outcomes: map[request]outcome{}, checks: map[request]string{}, profiles: map[string][]finding{},
		}
		c.callerClasses[string(key)] = class
	}
	return class
}

func (c *comparison) wideChanges(grants [2][]wideGrant) map[string]*permissionChange {
	byPlace := map[wideGrant][2][]roleID{}
	for side := range grants {
		for _, g := range grants[side] {
			place := wideGrant{domain: g.domain, object: g.object}
			roles := byPlace[place]
			roles[side] = append(roles[side], g.role)
			byPlace[place] = roles
		}
	}
	changes := map[string]*permissionChange{}
	for place, roles := range byPlace {
		// The registry makes some checks in the default domain, whichever the image is in.
		domain := rbac.NewRef(place.domain, "", "").Domain
		change := cmp.Or(changes[domain], &permissionChange{})
		if change.add(&c.grants, roles); change.any() {
			changes[domain] = change
		}
	}
	return changes
}

// objectClass is the objects of one shape on whose closures a caller holds the same.
type objectClass struct {
	id          int
	shape       *shape
	permissions permissionChange
	changed     bool
}

// holding is a role on the object at one position in another's closure. No role stands for having that object's name.
type holding struct {
	reader
	side int8
	role roleID
}

// heldObject is an object whose class is not its shape's bare one.
type heldObject struct {
	object *object
	class  *objectClass
}

// heldBy returns the caller's objects in the order of their references.
func (c *comparison) heldBy(who *caller, holders [2][]*holder) []heldObject {
	holdings := make([]holding, 0, 32)
	for side := range holders {
		for _, h := range holders[side] {
			// A user can be in a group on one side alone.
			both := !h.changed && slices.Contains(holders[1-side], h)
			for _, g := range h.objects {
				if both && side == after || g.side == int8(1-side) {
					continue
				}
				if !both {
					g.side = int8(side)
				}
				for _, r := range g.object.readers {
					holdings = append(holdings, holding{r, g.side, g.role})
				}
			}
		}
	}
	for _, o := range c.objects.namedLike[who.username()] {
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
	held := make([]heldObject, 0, len(holdings))
	for start, end := 0, 0; start < len(holdings); start = end {
		for end < len(holdings) && holdings[end].object == holdings[start].object {
			end++
		}
		held = append(held, heldObject{holdings[start].object, c.objectClass(holdings[start:end])})
	}
	return held
}

func (c *comparison) objectClass(holdings []holding) *objectClass {
	var room [64]byte
	shape := holdings[0].object.shape
	key := binary.AppendUvarint(room[:0], uint64(shape.id))
	for _, h := range holdings {
		key = binary.AppendUvarint(binary.AppendUvarint(append(key, byte(h.side)), uint64(h.position)), uint64(h.role))
	}
	class := c.objectClasses[string(key)]
	if class != nil {
		return class
	}
	class = &objectClass{id: len(c.objectClasses) + 1, shape: shape}
	var roles [2][]roleID
	for i, h := range holdings {
		for side := range roles {
			if h.side != int8(1-side) {
				roles[side] = append(roles[side], h.role)
			}
		}
		if i+1 == len(holdings) || holdings[i+1].position != h.position {
			class.permissions.add(&c.grants, roles)
			roles = [2][]roleID{}
		}
	}
	class.changed, c.objectClasses[string(key)] = shape.changed || class.permissions.any(), class
	return class
}

// holdersOf returns those through which the caller holds roles on each side, read.
func (c *comparison) holdersOf(who *caller) (holders [2][]*holder) {
	for side, user := range who.users {
		holders[side] = c.grants.holdersOf(nil, user)
		for _, h := range holders[side] {
			c.read(h)
		}
	}
	return holders
}

// classify returns the caller's class, and the caller with their objects and no findings yet.
func (c *comparison) classify(who *caller) (*callerClass, *person) {
	holders := c.holdersOf(who)
	return c.classOf(who, holders), &person{name: who.name, user: who.users[after], held: c.heldBy(who, holders)}
}

// examine returns what shifts for one caller. Callers of one class who have objects of the same classes share a search.
func (c *comparison) examine(who caller, forms *formList) *person {
	class, p := c.classify(&who)
	key := strconv.AppendBool(p.profileKey(), forms.unusual)
	var known bool
	if p.findings, known = class.profiles[string(key)]; !known {
		p.findings = newSearch(c, class, p, c.subjects(&who)).run(forms)
		class.profiles[string(key)] = p.findings
	}
	return p
}

// profileKey names the classes of the person's objects, and the shapes of which no member is left bare.
func (p *person) profileKey() []byte {
	ids := make([]int, 0, 16)
	for _, h := range p.held {
		if slices.Contains(ids, h.class.id) {
			continue
		}
		if ids = append(ids, h.class.id); !p.hasBare(h.class.shape) {
			ids = append(ids, -1-h.class.shape.id)
		}
	}
	slices.Sort(ids)
	key := make([]byte, 0, 32)
	for _, id := range slices.Compact(ids) {
		key = binary.AppendVarint(key, int64(id))
	}
	return key
}

func (c *comparison) subjects(who *caller) (subjects [2]*evaluator.Subject) {
	for side, site := range c.sites {
		switch {
		case !who.exists(side):
		case who.imagined:
			subjects[side] = site.Imagine(*who.users[side])
		default:
			subjects[side], _ = site.Subject(who.name) // The caller is on this side.
		}
	}
	return subjects
}
