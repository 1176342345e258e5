package evaluator

import (
	"sync"
	"sync/atomic"

	"pulp-rbac/pkg/rbac"
)

// Up to this many grants on objects, a scan beats a map.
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
	// wide are global and domain grants. Grants on objects are in narrow, and if many also in byObject.
	wide, narrow []grant
	byObject     map[string][]grant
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
		if previous = a; owner != nil {
			s.nextAssignment[i], owner.first = owner.first, int32(i+1)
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
	if len(h.narrow) > mostScannedGrants {
		h.byObject = make(map[string][]grant, len(h.narrow))
		for _, g := range h.narrow {
			h.byObject[g.Object] = append(h.byObject[g.Object], g)
		}
	}
}

// find returns an assignment that gives exactly what is needed, at that level alone, or nil.
func (h *holder) find(need *Need) *rbac.Assignment {
	grants := h.wide
	if need.Object != "" {
		if grants = h.narrow; h.byObject != nil {
			grants = h.byObject[need.Object]
		}
	}
	for _, g := range grants {
		if g.object == need.Object && (g.object != "" || g.Domain == need.Domain) && g.role.has(need.Permission) {
			return g.Assignment
		}
	}
	return nil
}
