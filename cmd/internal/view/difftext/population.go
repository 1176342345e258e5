package difftext

import (
	"slices"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// population is the users of the side that allows some requests, and what the changes name.
type population struct {
	users map[rbac.Caller]*rbac.User
	other *evaluator.Site
	// members has each group's active members, once it is needed.
	members map[string][]string
	// changedRecords are the users whose own record changes. For changedUsers that, a role or a group of theirs does.
	changedRecords, changedUsers, changedGroups map[string]bool
	// oneSided are the objects that the other side lacks.
	oneSided map[string]bool
	// policiesChange says that a policy, a setting or the software differs.
	policiesChange bool
}

// populationOf takes the operation of the changes that the other side lacks.
func populationOf(site, other *evaluator.Site, changes []plan.Change, op plan.Op) *population {
	users := site.State().Users
	p := &population{
		users: make(map[rbac.Caller]*rbac.User, len(users)+1), other: other,
		changedRecords: map[string]bool{}, changedUsers: map[string]bool{}, changedGroups: map[string]bool{},
		oneSided: map[string]bool{},
	}
	p.users[rbac.Admin] = new(rbac.ImpliedAdmin())
	for i := range users {
		p.users[rbac.Caller(users[i].Username)] = &users[i]
	}
	for _, c := range changes {
		object := objectOf(c.Record)
		switch {
		case object != "":
			p.oneSided[object] = c.Op == op
		case c.Kind == plan.KindPolicy, c.Kind == plan.KindSite:
			p.policiesChange = true
		case c.Kind == plan.KindUser:
			p.changedRecords[c.Name] = true
			p.changedUsers[c.Name] = true
		case c.User != "":
			p.changedUsers[c.User] = true
		case c.Group != "":
			p.changedGroups[c.Group] = true
		}
	}
	return p
}

// objectOf returns the reference of a record that is an object too, or "".
func objectOf(r plan.Record) string {
	switch r.Kind {
	case plan.KindObject:
		return r.Name
	case plan.KindGroup:
		return rbac.NewRef("", rbac.TypeGroups, r.Name).String()
	case plan.KindDomain:
		return rbac.NewRef("", rbac.TypeDomains, r.Name).String()
	default:
		return ""
	}
}

// standing is what a user is on the side that allows the requests. "Only here" is not so on the other side.
type standing struct{ superuser, superuserOnlyHere, activeOnlyHere bool }

func (p *population) standingOf(caller rbac.Caller) (s standing) {
	user := p.users[caller]
	if user == nil || !user.Active() {
		return s
	}
	s.superuser = user.IsSuperuser
	if p.changedRecords[user.Username] {
		var other *rbac.User
		if p.other.HasUser(user.Username) { // The error for a missing user is slow to make on a large site.
			subject, _ := p.other.Subject(caller)
			other = subject.User()
		}
		s.activeOnlyHere = other == nil || !other.Active()
		s.superuserOnlyHere = s.superuser && (s.activeOnlyHere || !other.IsSuperuser)
	}
	return s
}

// groupsOf is empty for a user who gets nothing from them.
func (p *population) groupsOf(caller rbac.Caller) []string {
	if user := p.users[caller]; user != nil && user.Active() && !user.IsSuperuser {
		return user.Groups
	}
	return nil
}

func (p *population) isChanged(caller rbac.Caller, groups []string) bool {
	return p.changedUsers[string(caller)] || slices.ContainsFunc(groups, func(name string) bool { return p.changedGroups[name] })
}

func (p *population) groupLabel(name string, withMembers bool) string {
	if !withMembers {
		return "group " + name
	}
	if p.members == nil {
		p.members = map[string][]string{}
		for _, user := range p.users {
			for _, group := range user.Groups {
				if user.Active() {
					p.members[group] = append(p.members[group], user.Username)
				}
			}
		}
	}
	return words.Group(name, slices.Sorted(slices.Values(p.members[name])))
}
