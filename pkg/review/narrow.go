package review

import (
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// This file takes out of a whole site's review all that an extract may not show.

// namingHidden replaces a proviso that may name an object outside the extract.
const namingHidden = "naming another object"

// kept returns the items for which a function, which may change its copy of each, reports true.
func kept[T any](items []T, keep func(*T) bool) []T {
	left := []T{}
	for _, item := range items {
		if keep(&item) {
			left = append(left, item)
		}
	}
	return left
}

func (e *Extract) narrow(r *Review, state *rbac.State) {
	r.Site.Domains = kept(r.Site.Domains, func(name *string) bool { return *name == e.Domain })
	r.Superusers = kept(r.Superusers, func(a *Account) bool { return a.Active })
	r.Undecided = kept(r.Undecided, e.keepUndecided)
	r.Escalations = kept(r.Escalations, e.keepEscalation)
	r.NotSeen = kept(r.NotSeen, func(note *string) bool { return e.Text(*note) == *note })
	keepDownload := func(d *Download) bool {
		d.Reason = e.Text(d.Reason)
		return e.Names(d.Object)
	}
	r.Public = kept(r.Public, keepDownload)
	r.Protected = kept(r.Protected, keepDownload)
	r.Anonymous = e.abilitiesOf(holder{}, r.Anonymous)
	r.SignedIn = e.abilitiesOf(holder{}, r.SignedIn)
	r.Teams = kept(r.Teams, e.keepTeam)
	r.Users = e.userRows(r.Users)
	r.WideRoles = kept(r.WideRoles, func(w *WideRole) bool { return e.showsWide(w.Assignment) })
	r.Unowned = kept(r.Unowned, func(u *Unowned) bool { return e.isOwn(u.Object) })
	r.Removals = kept(r.Removals, e.keepRemoval)
	if r.Since != nil {
		e.narrowSince(r.Since)
	}
	e.count(&r.Site, state)
}

// count replaces the sizes of the site with those of the part.
func (e *Extract) count(s *Site, state *rbac.State) {
	s.Users = len(kept(slices.Collect(maps.Keys(usersOf(state))), func(c *rbac.Caller) bool { return e.namesHolder(holder{user: string(*c)}) }))
	s.Groups = len(kept(state.Groups, func(g *rbac.Group) bool { return e.namesHolder(holder{group: g.Name}) }))
	s.Objects = len(kept(state.Objects, func(o *rbac.Object) bool { return e.Names(o.Ref().String()) }))
	s.Assignments = len(kept(state.Assignments, func(a *rbac.Assignment) bool { return e.Has(a.User, a.Group, a.Object, a.Domain) }))
}

func (e *Extract) usersNamed(users []string) []string {
	return kept(users, func(name *string) bool { return e.namesHolder(holder{user: *name}) })
}

func (e *Extract) objectsOf(h holder, objects []string) []string {
	return kept(objects, func(object *string) bool { return e.Has(h.user, h.group, *object, "") })
}

// namesAll reports whether the extract may name all that a question does.
func (e *Extract) namesAll(q rbac.Question) bool {
	objects := []string{q.Object, q.Shows}
	for _, param := range q.Params.AllObjects() {
		objects = append(objects, *param.Value)
	}
	isHidden := func(object string) bool {
		return object != "" && !strings.HasSuffix(object, ":"+rbac.NewName) && !e.Names(object)
	}
	return !slices.ContainsFunc(objects, isHidden) && (q.Domain == "" || e.inDomain("", q.Domain))
}

func (e *Extract) grants(grants []Grant) []Grant {
	return kept(grants, func(g *Grant) bool {
		g.Route = e.Route(g.Route)
		return true
	})
}

func (e *Extract) abilitiesOf(h holder, abilities []Ability) []Ability {
	return kept(abilities, func(a *Ability) bool {
		if slices.ContainsFunc(a.Examples, func(q rbac.Question) bool { return !e.namesAll(q) }) {
			a.Examples = nil
		}
		if a.Examples == nil && strings.HasPrefix(a.Proviso, "naming") {
			a.Proviso = namingHidden
		}
		a.Through = e.grants(a.Through)
		a.Reason = e.Text(a.Reason)
		a.Remedy = nil // A policy can name any group, and is the site's admin's to edit.
		if a.On != OnObjects {
			return e.Has(h.user, h.group, "", a.Domain)
		}
		a.Objects = e.objectsOf(h, a.Objects)
		return len(a.Objects) > 0 && (a.Domain == "" || e.inDomain("", a.Domain))
	})
}

func (e *Extract) keepUndecided(u *Undecided) bool {
	u.Reason = e.Text(u.Reason)
	u.Callers = kept(u.Callers, func(c *rbac.Caller) bool { return *c == rbac.Anonymous || e.namesHolder(holder{user: string(*c)}) })
	if u.Example == nil {
		return true
	}
	// The example may be outside the part while another such question is inside, so the reason stays.
	example := *u.Example
	u.Example = nil
	if e.namesAll(example) && slices.Contains(u.Callers, example.User) {
		u.Example = &example
	}
	return true
}

func (e *Extract) keepEscalation(x *Escalation) bool {
	insiders := kept(x.Users, func(name *string) bool { return e.insiders[holder{user: *name}] || e.members[holder{user: *name}] })
	own := kept(x.Objects, func(object *string) bool { return e.isOwn(*object) })
	hadObjects := len(x.Objects) > 0
	x.Objects = own
	if x.Anyone {
		x.Users = insiders
	}
	x.Through = e.grants(x.Through)
	x.Steps = kept(x.Steps, func(s *Step) bool {
		s.Question = rbac.Question{Action: s.Action, Type: s.Type}
		s.Text = e.Text(s.Text)
		return true
	})
	x.Remedy = &Remedy{Text: "The report of the whole site has the remedy.", Commands: []string{}}
	return len(own) > 0 || !hadObjects
}

func (e *Extract) keepTeam(t *Team) bool {
	h := holder{group: t.Group}
	t.Members = e.usersNamed(t.Members)
	t.Abilities = e.abilitiesOf(h, t.Abilities)
	for _, list := range []*[]string{&t.Repositories.View, &t.Repositories.Change, &t.Repositories.Share} {
		*list = e.objectsOf(h, *list)
	}
	reached := slices.Concat(t.Repositories.View, t.Repositories.Change, t.Repositories.Share)
	return e.insiders[h] || len(t.Abilities)+len(reached) > 0 && e.namesHolder(h)
}

// userRows splits each row by how much the extract shows of its users.
func (e *Extract) userRows(rows []UserRow) []UserRow {
	left := []UserRow{}
	for _, row := range rows {
		row.Groups = kept(row.Groups, func(name *string) bool { return e.namesHolder(holder{group: *name}) })
		indexOf := map[[2]bool]int{}
		for _, name := range e.usersNamed(row.Users) {
			h := holder{user: name}
			kind := [2]bool{e.insiders[h], e.members[h]}
			if _, known := indexOf[kind]; !known {
				indexOf[kind] = len(left)
				left = append(left, UserRow{Groups: row.Groups, Permissions: row.Permissions, Abilities: e.abilitiesOf(h, row.Abilities)})
			}
			left[indexOf[kind]].Users = append(left[indexOf[kind]].Users, name)
		}
	}
	return kept(left, func(row *UserRow) bool {
		h := holder{user: row.Users[0]}
		return len(row.Abilities) > 0 || e.insiders[h] || e.members[h]
	})
}

// showsWide reports whether a global or domain role is an insider's, or has a permission on the part's objects.
func (e *Extract) showsWide(a rbac.Assignment) bool {
	h := holder{a.User, a.Group}
	if a.Domain != "" && !e.inDomain("", a.Domain) || !e.namesHolder(h) {
		return false
	}
	if e.insiders[h] || e.isDomain() {
		return true
	}
	c := e.site.Catalog()
	role := e.site.Role(a.Role)
	for object, isOwn := range e.own {
		ref, _ := rbac.ParseRef(object)
		isAbout := func(permission string) bool { return c.ModelOf(permission) == c.ObjectModel(ref.Type) }
		if isOwn && (a.Domain == "" || rbac.NewRef(a.Domain, "", "").Domain == ref.Domain) && role != nil && slices.ContainsFunc(role.Permissions, isAbout) {
			return true
		}
	}
	return false
}

func (e *Extract) keepRemoval(r *Removal) bool {
	r.CoveredBy = kept(r.CoveredBy, func(a *rbac.Assignment) bool {
		a.Group = e.Route(audit.Route{Group: a.Group}).Group
		return a.Domain == "" || e.inDomain("", a.Domain)
	})
	switch {
	case !e.NamesHolder(r.User, r.Group): // A grant that gives nothing does not reach into the part.
		return false
	case r.Role == "":
		return slices.Contains(e.Groups, r.Group) || e.insiders[holder{user: r.User}]
	case r.Object == "":
		return e.Has(r.User, r.Group, "", r.Domain) && (r.Domain != "" || !e.isDomain())
	default:
		return e.Has(r.User, r.Group, r.Object, "")
	}
}

func (e *Extract) narrowSince(s *Since) {
	for _, list := range []*[]Shift{&s.Gained, &s.Lost, &s.MaybeGained, &s.MaybeLost} {
		*list = e.shifts(*list)
	}
	s.Notable = kept(s.Notable, func(n *plan.Notable) bool {
		hadObjects := len(n.Objects) > 0
		n.Objects = kept(n.Objects, func(object *string) bool { return e.Names(*object) })
		if strings.HasPrefix(n.Proviso, "naming") {
			n.Proviso = namingHidden
		}
		switch n.Kind {
		case plan.NotableSetting:
			return false
		case plan.NotableWideRole:
			shows := func(user, group string) bool {
				return e.showsWide(rbac.Assignment{User: user, Group: group, Role: n.Role, Domain: n.Domain})
			}
			n.Users = kept(n.Users, func(name *string) bool { return shows(*name, "") })
			return n.Group == "" && len(n.Users) > 0 || n.Group != "" && shows("", n.Group)
		default:
			return len(n.Objects) > 0 || !hadObjects
		}
	})
}

// shifts keeps the callers for whom something in the extract shifts by a role. The anonymous caller stands for the others.
func (e *Extract) shifts(all []Shift) []Shift {
	left := []Shift{}
	for _, shift := range all {
		for _, caller := range shift.Callers {
			h := holder{user: string(caller)}
			if group, isMember := strings.CutPrefix(h.user, "group:"); isMember {
				h = holder{group: group}
			}
			abilities := e.abilitiesOf(h, shift.Abilities)
			if len(abilities) > 0 && (h == holder{} || e.namesHolder(h)) {
				left = append(left, Shift{Callers: []rbac.Caller{caller}, Abilities: abilities, Common: shift.Common})
			}
		}
	}
	return left
}
