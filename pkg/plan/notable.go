package plan

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// NotableKind says why a change deserves a second look.
type NotableKind string

// The kinds of notable change.
const (
	// NotableSuperuser is Users who become active superusers.
	NotableSuperuser NotableKind = "superuser"
	// NotableEscalation is Users, or Anyone signed in, who get a way to gain more on Objects, by an Action on a Type.
	NotableEscalation NotableKind = "escalation"
	// NotableWideRole is a Role that can change things, and now reaches Users or a Group globally or in a Domain.
	// With both Users and a Group, those users get it by being in that group.
	NotableWideRole NotableKind = "wide_role"
	// NotablePublic is Actions that no longer take a sign-in, and NotableSignedIn those that no longer take a role.
	// They are on Objects, or with none on a Type.
	NotablePublic   NotableKind = "public"
	NotableSignedIn NotableKind = "signed_in"
	// NotablePolicy is the access policy of that Name, which is edited or reset.
	NotablePolicy NotableKind = "policy"
	// NotableSetting is the server's setting of that Name.
	NotableSetting NotableKind = "setting"
	// NotableNoOwner is Objects that lose their last owner.
	NotableNoOwner NotableKind = "no_owner"
)

// Notable is a change that deserves a second look. Its kind says which other fields it has.
type Notable struct {
	Kind   NotableKind `json:"kind"`
	Users  []string    `json:"users,omitempty"`
	Anyone bool        `json:"anyone,omitempty"`
	Group  string      `json:"group,omitempty"`
	Role   string      `json:"role,omitempty"`
	Domain string      `json:"domain,omitempty"`
	Name   string      `json:"name,omitempty"`
	Action string      `json:"action,omitempty"`
	Type   string      `json:"type,omitempty"`
	// Actions are named as a matrix names its columns.
	Actions []string `json:"actions,omitempty"`
	Objects []string `json:"objects,omitempty"`
	// Proviso is what else the Actions take, as in "under their own name".
	Proviso string `json:"proviso,omitempty"`
	// Changes says that one of the Actions is a change, and not a read.
	Changes bool `json:"changes,omitempty"`
	// OnlyCreates says that all which the Role adds is to create things.
	OnlyCreates bool `json:"only_creates,omitempty"`
	// Edited says that the holder had the Role already, and that it has more permissions now.
	Edited bool `json:"edited,omitempty"`
	// WideOwner says that a global or domain role still owns the Objects.
	WideOwner bool `json:"wide_owner,omitempty"`
}

// Notable returns the changes that deserve a second look, the most serious first. It is not safe for concurrent use.
func (d *Diff) Notable() ([]Notable, error) {
	all := []Notable{}
	for _, find := range []func() ([]Notable, error){
		d.newSuperusers,
		d.newEscalations,
		d.newWideRoles,
		d.newlyOpen,
		d.editedPolicies,
		d.newlyOwnerless,
	} {
		found, err := find()
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	slices.SortStableFunc(all, func(a, b Notable) int { return cmp.Compare(a.rank(), b.rank()) })
	return all, nil
}

// rank is lower for what is more serious.
func (n *Notable) rank() int {
	isOpen := n.Kind == NotablePublic || n.Kind == NotableSignedIn
	return slices.Index([]bool{
		n.Kind == NotableSuperuser,
		n.Kind == NotableEscalation && len(n.Objects) == 0,
		n.Kind == NotablePublic && n.Changes,
		isOpen && n.Changes,
		n.Kind == NotableWideRole && !n.OnlyCreates,
		n.Kind == NotableEscalation,
		n.Kind == NotablePublic,
		isOpen,
		n.Kind == NotablePolicy || n.Kind == NotableSetting,
		n.Kind == NotableNoOwner,
		true,
	}, true)
}

// usersNamed returns the record of a user on each side, or nil where a side lacks one.
func (d *Diff) usersNamed(name string) (from, to *rbac.User) {
	return userIn(d.From, name), userIn(d.To, name)
}

// userIn asks first whether the user exists, since the error for one who does not is slow to make on a large site.
func userIn(site *evaluator.Site, name string) *rbac.User {
	if !site.HasUser(name) {
		return nil
	}
	subject, _ := site.Subject(rbac.Caller(name)) // The site has the user.
	return subject.User()
}

func isActive(user *rbac.User) bool { return user != nil && user.Active() }

func (d *Diff) newSuperusers() ([]Notable, error) {
	var users []string
	for _, c := range d.Changes {
		if c.Kind != KindUser {
			continue
		}
		from, to := d.usersNamed(c.Name)
		was := isActive(from) && from.IsSuperuser
		if isActive(to) && to.IsSuperuser && !was {
			users = append(users, c.Name)
		}
	}
	if len(users) == 0 {
		return nil, nil
	}
	return []Notable{{Kind: NotableSuperuser, Users: users}}, nil
}

func (d *Diff) editedPolicies() (found []Notable, _ error) {
	settings := slices.Concat(settingsValues(d.From.State()), settingsValues(d.To.State()))
	for _, c := range d.Changes {
		switch {
		case c.Kind == KindPolicy:
			found = append(found, Notable{Kind: NotablePolicy, Name: c.Name})
		case c.Kind == KindSite && slices.ContainsFunc(settings, func(v value) bool { return v.key == c.Name }):
			found = append(found, Notable{Kind: NotableSetting, Name: c.Name})
		}
	}
	return found, nil
}
