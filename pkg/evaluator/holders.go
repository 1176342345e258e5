package evaluator

import (
	"sync"
	"sync/atomic"

	"pulp-rbac/pkg/rbac"
)

// Up to this many grants, a scan beats a map.
const mostScannedGrants = 16

// grant is an assignment with its role looked up.
type grant struct {
	role *role
	// object repeats the assignment's, so that a search need not follow the pointer.
	object string
	*rbac.Assignment
}

// holder is a user or a group, with its grants.
type holder struct {
	name string
	// first is one more than the index of the holder's first assignment, and zero for none.
	// Site.nextAssignment leads on in the same way, so indexing a million allocates once.
	first int32
	once  sync.Once
	// wide are global and domain grants, and narrow those on objects.
	wide, narrow []grant
	// byDomain and byObject have the same, where there are many. A global grant's domain is "".
	byDomain, byObject map[string][]grant
}

// account is a user, who becomes a subject when first asked about.
type account struct {
	subject atomic.Pointer[Subject]
	record  *rbac.User
	holder
}

func (s *Site) indexHolders() {
	state := s.state
	admin := rbac.ImpliedAdmin()
	s.users = make(map[string]*account, len(state.Users)+1)
	s.users[admin.Username] = &account{record: &admin}
	accounts := make([]account, len(state.Users))
	for i := range state.Users {
		accounts[i].record = &state.Users[i]
		s.users[state.Users[i].Username] = &accounts[i]
	}
	s.groups = make(map[string]*holder, len(state.Groups))
	for _, group := range state.Groups {
		s.groups[group.Name] = &holder{name: group.Name}
	}

	s.nextAssignment = make([]int32, len(state.Assignments))
	var (
		owner    *holder
		previous *rbac.Assignment
	)
	for i := len(state.Assignments) - 1; i >= 0; i-- {
		a := &state.Assignments[i]
		if previous == nil || a.User != previous.User || a.Group != previous.Group {
			owner = s.holderOf(a)
		}
		previous = a
		if owner != nil {
			s.nextAssignment[i] = owner.first
			owner.first = int32(i + 1)
		}
	}
}

func (s *Site) holderOf(a *rbac.Assignment) *holder {
	if a.Group != "" {
		return s.groups[a.Group]
	}
	if user := s.users[a.User]; user != nil {
		return &user.holder
	}
	return nil
}

func (s *Site) compileHolder(h *holder) *holder {
	h.once.Do(func() {
		count := 0
		for at := h.first; at != 0; at = s.nextAssignment[at-1] {
			count++
		}
		h.narrow = make([]grant, 0, count)
		for at := h.first; at != 0; at = s.nextAssignment[at-1] {
			a := &s.state.Assignments[at-1]
			if r := s.role(a.Role); r != nil {
				h.add(grant{r, a.Object, a})
			}
		}
		h.index()
	})
	return h
}

func (h *holder) add(g grant) {
	if g.Object == "" {
		h.wide = append(h.wide, g)
	} else {
		h.narrow = append(h.narrow, g)
	}
}

func (h *holder) index() {
	h.byDomain = indexIfMany(h.wide, func(g grant) string { return g.Domain })
	h.byObject = indexIfMany(h.narrow, func(g grant) string { return g.object })
}

func indexIfMany(grants []grant, keyOf func(grant) string) map[string][]grant {
	if len(grants) <= mostScannedGrants {
		return nil
	}
	index := make(map[string][]grant, len(grants))
	for _, g := range grants {
		key := keyOf(g)
		index[key] = append(index[key], g)
	}
	return index
}

// find returns an assignment that gives exactly what is needed, at that level alone, or nil.
func (h *holder) find(need *Need) *rbac.Assignment {
	var grants []grant
	switch {
	case need.Object != "" && h.byObject != nil:
		grants = h.byObject[need.Object]
	case need.Object != "":
		grants = h.narrow
	case h.byDomain != nil:
		grants = h.byDomain[need.Domain]
	default:
		grants = h.wide
	}
	for _, g := range grants {
		if g.object == need.Object && (g.object != "" || g.Domain == need.Domain) && g.role.has(need.Permission) {
			return g.Assignment
		}
	}
	return nil
}
