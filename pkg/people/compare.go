package people

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// The values of [Extra.Flags].
const (
	FlagSuperuser = "superuser"
	FlagStaff     = "staff"
	FlagActive    = "active"
)

// Comparison is how two users differ. Roles on tasks are left out.
type Comparison struct {
	A     string `json:"a"`
	B     string `json:"b"`
	OnlyA Extra  `json:"only_a"`
	OnlyB Extra  `json:"only_b"`
}

// Extra is what one user has and the other lacks.
type Extra struct {
	Flags  []string     `json:"flags"`
	Groups []ExtraGroup `json:"groups"`
	Roles  []ExtraRole  `json:"roles"`
	// Permissions are those in Django's own tables.
	Permissions []string `json:"direct_permissions"`
}

// ExtraGroup is a group that only one of two users is in.
type ExtraGroup struct {
	Name string `json:"name"`
	// Gives are those of its roles that the other user has neither directly nor through a group.
	Gives []rbac.Assignment `json:"gives"`
}

// ExtraRole is a role that only one of two users holds directly.
type ExtraRole struct {
	rbac.Assignment
	// CreatorRole says that whoever makes such an object gets this role on it. Pulp does not record who did.
	CreatorRole bool `json:"creator_role"`
	// OtherHasThrough are the groups that give the other user the same role in the same place.
	OtherHasThrough []string `json:"other_has_through"`
}

// IsEmpty reports whether the user has nothing that the other lacks.
func (e *Extra) IsEmpty() bool {
	return len(e.Flags)+len(e.Groups)+len(e.Roles)+len(e.Permissions) == 0
}

// Compare finds what each of two users has and the other lacks.
func Compare(state *rbac.State, a, b string) (*Comparison, error) {
	site, err := evaluator.New(state)
	if err != nil {
		return nil, err
	}
	first, err := userIn(site, a)
	if err != nil {
		return nil, err
	}
	second, err := userIn(site, b)
	if err != nil {
		return nil, err
	}
	return &Comparison{A: a, B: b, OnlyA: extraOf(site, first, second), OnlyB: extraOf(site, second, first)}, nil
}

func extraOf(site *evaluator.Site, user, other *rbac.User) Extra {
	state := site.State()
	extra := Extra{
		Flags:       set.Without(flagsOf(user), flagsOf(other)),
		Groups:      []ExtraGroup{},
		Roles:       []ExtraRole{},
		Permissions: set.Without(directPermissionsOf(state, user), directPermissionsOf(state, other)),
	}
	direct, through := rolesReaching(state, other)
	for _, group := range set.Without(slices.Sorted(slices.Values(user.Groups)), other.Groups) {
		gives := slices.DeleteFunc(rolesOf(state, holder{group: group}), func(a rbac.Assignment) bool {
			return direct[withoutHolder(a)] || through[withoutHolder(a)] != nil
		})
		extra.Groups = append(extra.Groups, ExtraGroup{group, gives})
	}
	for _, a := range rolesOf(state, holder{user: user.Username}) {
		if !direct[withoutHolder(a)] {
			extra.Roles = append(extra.Roles, ExtraRole{
				Assignment:      a,
				CreatorRole:     a.Object != "" && slices.Contains(creatorRoles(site, refs.Type(a.Object)), a.Role),
				OtherHasThrough: append([]string{}, through[withoutHolder(a)]...),
			})
		}
	}
	return extra
}

// rolesReaching returns a user's own roles, and the groups that give them each other one. The keys have no holder.
func rolesReaching(state *rbac.State, user *rbac.User) (direct map[rbac.Assignment]bool, through map[rbac.Assignment][]string) {
	direct, through = map[rbac.Assignment]bool{}, map[rbac.Assignment][]string{}
	for _, a := range rolesOf(state, holder{user: user.Username}) {
		direct[withoutHolder(a)] = true
	}
	for _, group := range slices.Sorted(slices.Values(user.Groups)) {
		for _, a := range rolesOf(state, holder{group: group}) {
			through[withoutHolder(a)] = append(through[withoutHolder(a)], group)
		}
	}
	return direct, through
}

// rolesOf returns a holder's own assignments, but for those on tasks.
func rolesOf(state *rbac.State, h holder) []rbac.Assignment {
	held := []rbac.Assignment{}
	for _, a := range state.Assignments {
		if a == h.gets(a) && !isOnTask(a) {
			held = append(held, a)
		}
	}
	return sorted(held)
}

func withoutHolder(a rbac.Assignment) rbac.Assignment { return holder{}.gets(a) }

func flagsOf(user *rbac.User) (flags []string) {
	if user.IsSuperuser {
		flags = append(flags, FlagSuperuser)
	}
	if user.IsStaff {
		flags = append(flags, FlagStaff)
	}
	if user.Active() {
		flags = append(flags, FlagActive)
	}
	return flags
}

func directPermissionsOf(state *rbac.State, user *rbac.User) (permissions []string) {
	for _, direct := range state.Authorization.DirectPermissions {
		if direct.User == user.Username {
			permissions = append(permissions, direct.Permission)
		}
	}
	slices.Sort(permissions)
	return permissions
}
