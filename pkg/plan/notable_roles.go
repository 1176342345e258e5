package plan

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/owners"
	"pulp-rbac/pkg/internal/permissions"
	"pulp-rbac/pkg/rbac"
)

// changedRecords returns the records that are changed in one of some ways.
func (d *Diff) changedRecords(ops ...Op) map[Record]bool {
	records := map[Record]bool{}
	for _, c := range d.Changes {
		if slices.Contains(ops, c.Op) {
			records[c.Record] = true
		}
	}
	return records
}

// newWideRoles finds the global and domain roles that let a holder change what they could not before.
func (d *Diff) newWideRoles() (found []Notable, _ error) {
	if d.To.State().Authorization.NoRoleBackend {
		return nil, nil
	}
	changed := d.changedRecords(Add, Update)
	joiners := d.joiners()
	assignments := d.To.State().Assignments
	for i := range assignments {
		a := &assignments[i]
		if a.Object != "" {
			continue
		}
		isNew := changed[AssignmentRecord(*a)] || changed[Record{Kind: KindRole, Name: a.Role}]
		n := Notable{Kind: NotableWideRole, Group: a.Group, Role: a.Role, Domain: a.Domain}
		var gained []string
		switch {
		case a.Group != "" && isNew:
			gained = d.addedBy(a, d.From.Imagine(rbac.User{Username: rbac.NewName, Groups: []string{a.Group}}))
		case a.Group != "":
			n.Users, gained = d.gainingBy(a, joiners[a.Group])
		case isNew || changed[Record{Kind: KindUser, Name: a.User}]:
			n.Users, gained = d.gainingBy(a, []string{a.User})
		}
		if len(gained) > 0 {
			n.OnlyCreates = !slices.ContainsFunc(gained, func(name string) bool { return !permissions.Creates(name) })
			n.Edited = isNew && !changed[AssignmentRecord(*a)]
			found = append(found, n)
		}
	}
	// A global role comes before one in a domain, and then a role with more permissions before one with fewer.
	inDomain := func(n Notable) int { return min(len(n.Domain), 1) }
	size := func(n Notable) int { return len(d.To.Role(n.Role).Permissions) }
	slices.SortStableFunc(found, func(a, b Notable) int { return cmp.Or(inDomain(a)-inDomain(b), size(b)-size(a)) })
	return found, nil
}

// joiners returns the users who join each group, or whose record changes while they are in it.
func (d *Diff) joiners() map[string][]string {
	joiners := map[string][]string{}
	for _, c := range d.Changes {
		switch {
		case c.Kind == KindMembership && c.Op == Add:
			joiners[c.Group] = append(joiners[c.Group], c.User)
		case c.Kind == KindUser && c.Op == Update:
			from, to := d.usersNamed(c.Name)
			for _, group := range to.Groups {
				if slices.Contains(from.Groups, group) {
					joiners[group] = append(joiners[group], c.Name)
				}
			}
		}
	}
	return joiners
}

// gainingBy returns those of some users who gain by a wide assignment, and the permissions that they gain.
func (d *Diff) gainingBy(a *rbac.Assignment, users []string) (gaining, gained []string) {
	for _, name := range users {
		from, to := d.usersNamed(name)
		if !isActive(to) || to.IsSuperuser {
			continue
		}
		before := d.From.Imagine(rbac.User{Username: rbac.NewName})
		if isActive(from) {
			before, _ = d.From.Subject(rbac.Caller(name)) // The side has the user.
		}
		if added := d.addedBy(a, before); len(added) > 0 && !before.User().IsSuperuser {
			gaining = append(gaining, name)
			gained = append(gained, added...)
		}
	}
	return gaining, gained
}

// addedBy returns the permissions to change things that a wide assignment gives, and that its holder lacked there before.
func (d *Diff) addedBy(a *rbac.Assignment, before *evaluator.Subject) []string {
	role := d.To.Role(a.Role)
	if role == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(role.Permissions), func(name string) bool {
		return permissions.Reads(name) || before.Has(evaluator.Need{Permission: name}) || before.Has(evaluator.Need{Permission: name, Domain: a.Domain})
	})
}

// newlyOwnerless finds the objects with a name that lose their last owner, or the last who owns them by a role on them.
func (d *Diff) newlyOwnerless() ([]Notable, error) {
	atRisk := d.objectsAtRisk()
	if atRisk == nil {
		return nil, nil
	}
	from, to := owners.Of(d.From, atRisk), owners.Of(d.To, atRisk)
	none, onlyWide := Notable{Kind: NotableNoOwner}, Notable{Kind: NotableNoOwner, WideOwner: true}
	objects := d.To.State().Objects
	for i := range objects {
		o := &objects[i]
		ref := o.Ref().String()
		if model := d.To.Catalog().ObjectModel(o.Type); model == nil || !model.Named || !atRisk(ref) {
			continue
		}
		if _, err := d.From.Object(ref); err != nil {
			continue
		}
		switch before, after := from.Level(o), to.Level(o); {
		case before != "" && after == "":
			none.Objects = append(none.Objects, ref)
		case before == rbac.LevelObject && after != before:
			onlyWide.Objects = append(onlyWide.Objects, ref)
		}
	}
	return slices.DeleteFunc([]Notable{none, onlyWide}, func(n Notable) bool { return len(n.Objects) == 0 }), nil
}

// objectsAtRisk returns a test for the objects on which some role may have gone, or nil if there is none.
// It spares a large site the search for every object's owner.
func (d *Diff) objectsAtRisk() func(string) bool {
	users, groups, roles := map[string]bool{}, map[string]bool{}, map[string]bool{}
	objects := map[string]bool{}
	for _, c := range d.Changes {
		switch {
		case c.Op == Add:
		case c.Kind == KindAssignment:
			objects[c.Object] = true
		case c.Kind == KindMembership:
			groups[c.Group] = true
		case c.Kind == KindRole:
			roles[c.Name] = true
		case c.Kind == KindUser:
			users[c.Name] = true
			from, _ := d.usersNamed(c.Name)
			for _, group := range from.Groups {
				groups[group] = true
			}
		}
	}
	if len(users)+len(groups)+len(roles) > 0 {
		for _, a := range d.From.State().Assignments {
			if users[a.User] || groups[a.Group] || roles[a.Role] {
				objects[a.Object] = true
			}
		}
	}
	if len(objects) == 0 {
		return nil
	}
	anyWide := objects[""]
	return func(ref string) bool { return anyWide || objects[ref] }
}
