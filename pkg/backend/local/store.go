package local

import (
	"maps"
	"slices"
	"strconv"

	"pulp-rbac/pkg/backend/local/internal/table"
	"pulp-rbac/pkg/rbac"
)

// store is a state in the form that writes work on. Its long lists are tables, so that a write costs no pass over them.
type store struct {
	// base has all of the state but those lists and AssignedAt.
	base rbac.State

	users        *table.Table[rbac.User]
	usersByName  *table.Index[rbac.User, string]
	usersByID    *table.Index[rbac.User, string]
	usersByGroup *table.Index[rbac.User, string]

	groups       *table.Table[rbac.Group]
	groupsByName *table.Index[rbac.Group, string]
	groupsByID   *table.Index[rbac.Group, string]

	roles       *table.Table[rbac.Role]
	rolesByName *table.Index[rbac.Role, string]
	rolesByID   *table.Index[rbac.Role, string]

	objects       *table.Table[rbac.Object]
	objectsByName *table.Index[rbac.Object, nameInDomain]
	objectsByRef  *table.Index[rbac.Object, rbac.Ref]
	// objectsByLink finds the objects that link to a reference.
	objectsByLink *table.Index[rbac.Object, string]

	assignments *table.Table[rbac.Assignment]
	// assignmentsByValue finds an assignment and the duplicates that hooks can make of it.
	assignmentsByValue *table.Index[rbac.Assignment, rbac.Assignment]
	byUser, byGroup    assignmentField
	byRole, byObject   assignmentField
	byDomain           assignmentField

	// assignedAt is shared with a state that others hold, unless ownsAssignedAt is set.
	assignedAt     map[rbac.Assignment]string
	ownsAssignedAt bool

	// lastUserID and lastGroupID are the highest in use, or zero when that has to be worked out.
	lastUserID, lastGroupID int
}

type nameInDomain struct{ name, domain string }

// assignmentField finds assignments by one of their fields.
type assignmentField struct {
	*table.Index[rbac.Assignment, string]
	of func(*rbac.Assignment) *string
}

// newStore tells compiled of each change to a row.
func newStore(state *rbac.State, compiled *compiledSites) *store {
	st := &store{base: *state, assignedAt: state.AssignedAt}
	st.base.Users, st.base.Groups = nil, nil
	st.base.Roles, st.base.Objects = nil, nil
	st.base.Assignments, st.base.AssignedAt = nil, nil

	st.users = table.New(state.Users, compiled.userChanged)
	st.usersByName = table.By(st.users, func(u *rbac.User) string { return u.Username })
	st.usersByID = table.By(st.users, func(u *rbac.User) string { return strconv.Itoa(u.ID) })
	st.usersByGroup = table.ByEach(st.users, func(u *rbac.User) []string { return u.Groups })

	st.groups = table.New(state.Groups, compiled.groupChanged)
	st.groupsByName = table.By(st.groups, func(g *rbac.Group) string { return g.Name })
	st.groupsByID = table.By(st.groups, func(g *rbac.Group) string { return strconv.Itoa(g.ID) })

	st.roles = table.New(state.Roles, compiled.roleChanged)
	st.rolesByName = table.By(st.roles, func(r *rbac.Role) string { return r.Name })
	st.rolesByID = table.By(st.roles, func(r *rbac.Role) string { return roleID(*r) })

	st.objects = table.New(state.Objects, compiled.objectChanged)
	st.objectsByName = table.By(st.objects, func(o *rbac.Object) nameInDomain { return nameInDomain{o.Name, o.Domain} })
	st.objectsByRef = table.By(st.objects, (*rbac.Object).Ref)
	st.objectsByLink = table.ByEach(st.objects, func(o *rbac.Object) []string {
		return mapped(o.Links(), func(link rbac.Link) string { return *link.Ref })
	})

	st.assignments = table.New(state.Assignments, compiled.assignmentChanged)
	st.assignmentsByValue = table.By(st.assignments, func(a *rbac.Assignment) rbac.Assignment { return *a })
	field := func(of func(*rbac.Assignment) *string) assignmentField {
		return assignmentField{table.By(st.assignments, func(a *rbac.Assignment) string { return *of(a) }), of}
	}
	st.byUser = field(func(a *rbac.Assignment) *string { return &a.User })
	st.byGroup = field(func(a *rbac.Assignment) *string { return &a.Group })
	st.byRole = field(func(a *rbac.Assignment) *string { return &a.Role })
	st.byObject = field(func(a *rbac.Assignment) *string { return &a.Object })
	st.byDomain = field(func(a *rbac.Assignment) *string { return &a.Domain })
	return st
}

// state returns the store as a state, which later writes leave alone.
func (st *store) state() *rbac.State {
	state := st.base
	state.Users = st.users.All()
	state.Groups = st.groups.All()
	state.Roles = st.roles.All()
	state.Objects = st.objects.All()
	state.Assignments = st.assignments.All()
	state.AssignedAt = st.assignedAt
	st.ownsAssignedAt = false
	return &state
}

func (st *store) domainsOn() bool { return len(st.base.Domains) > 0 }

// writableAssignedAt returns assignedAt, after copying it if others hold it.
func (st *store) writableAssignedAt() map[rbac.Assignment]string {
	if !st.ownsAssignedAt {
		own := make(map[rbac.Assignment]string, len(st.assignedAt))
		maps.Copy(own, st.assignedAt)
		st.assignedAt = own
		st.ownsAssignedAt = true
	}
	return st.assignedAt
}

// allUsers includes the implied admin.
func (st *store) allUsers() []rbac.User {
	if st.usersByName.Has(rbac.Admin) {
		return st.users.All()
	}
	return with(st.users.All(), rbac.ImpliedAdmin())
}

// userNamed also finds the implied admin.
func (st *store) userNamed(name string) (rbac.User, bool) {
	user, found := st.usersByName.First(name)
	if !found && name == rbac.Admin {
		return rbac.ImpliedAdmin(), true
	}
	return user, found
}

func (st *store) hasUser(name string) bool { return name == rbac.Admin || st.usersByName.Has(name) }

// userWithID also finds the implied admin.
func (st *store) userWithID(id string) (rbac.User, bool) {
	if user, found := st.usersByID.First(id); found {
		return user, true
	}
	admin, _ := st.userNamed(rbac.Admin)
	return admin, id == strconv.Itoa(admin.ID)
}

// objectAt returns the object, the group or the domain that has a reference, or nil.
func (st *store) objectAt(text string) *rbac.Object {
	ref, err := rbac.ParseRef(text)
	if err != nil {
		return nil
	}
	if object, found := st.objectsByRef.First(ref); found {
		return &object
	}
	switch ref {
	case rbac.NewRef("", rbac.TypeGroups, ref.Name):
		if group, found := st.groupsByName.First(ref.Name); found {
			return &rbac.Object{Type: ref.Type, Name: ref.Name, ID: strconv.Itoa(group.ID)}
		}
	case rbac.NewRef("", rbac.TypeDomains, ref.Name):
		if st.hasDomain(ref.Name) {
			return &rbac.Object{Type: ref.Type, Name: ref.Name}
		}
	}
	return nil
}

func (st *store) hasDomain(name string) bool {
	return name == rbac.DefaultDomain || slices.Contains(st.base.Domains, name)
}

func (st *store) nextUserID() int {
	if st.lastUserID == 0 {
		st.lastUserID = slices.MaxFunc(st.allUsers(), func(a, b rbac.User) int { return a.ID - b.ID }).ID
	}
	return st.lastUserID + 1
}

func (st *store) nextGroupID() int {
	if st.lastGroupID == 0 {
		for _, group := range st.groups.All() {
			st.lastGroupID = max(st.lastGroupID, group.ID)
		}
	}
	return st.lastGroupID + 1
}
