package report

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
)

// addRoles adds a view for each role. An extract has only those that it names elsewhere.
func (p *pageMaker) addRoles() {
	shown := map[rbac.Assignment]*holder{}
	for h := range p.sets {
		shown[rbac.Assignment{User: h.user, Group: h.group}] = h
	}
	byRole := map[string][]rbac.Assignment{}
	for _, a := range p.site.State().Assignments {
		if shown[rbac.Assignment{User: a.User, Group: a.Group}] != nil && p.belongs(a) {
			byRole[a.Role] = append(byRole[a.Role], a)
		}
	}
	for _, name := range p.site.RoleNames() {
		if p.extract == nil || p.linkedRoles[name] {
			p.addRole(p.site.Role(name), byRole[name])
		}
	}
}

// belongs reports whether an assignment belongs in the review. A global one reaches into any extract that names its holder.
func (p *pageMaker) belongs(a rbac.Assignment) bool {
	return a.Level() == rbac.LevelGlobal || p.extract.Has(a.User, a.Group, a.Object, a.Domain)
}

func (p *pageMaker) addRole(role *rbac.Role, held []rbac.Assignment) {
	parts := []node{p.tagged("h2", "role "+role.Name), p.partNote()}
	if p.extract == nil { // A description may name anything.
		parts = append(parts, p.tagged("p", role.Description))
	}
	parts = append(parts, p.tag("p", p.say("Permissions: "), p.names(p.sayEach(slices.Sorted(slices.Values(role.Permissions))...))))

	// The widest come first.
	levels := []rbac.Level{rbac.LevelGlobal, rbac.LevelDomain, rbac.LevelObject}
	slices.SortFunc(held, func(a, b rbac.Assignment) int {
		return cmp.Or(slices.Index(levels, a.Level())-slices.Index(levels, b.Level()),
			cmp.Compare(a.User, b.User), cmp.Compare(a.Group, b.Group), cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Object, b.Object))
	})
	rows := make([]node, len(held))
	for i, a := range held {
		who := p.userLink(a.User)
		if a.Group != "" {
			who = p.link(addressOf(teamView, a.Group), "team "+a.Group)
		}
		where := p.say("everywhere")
		if a.Object != "" {
			where = p.fullLink(a.Object)
		} else if a.Domain != "" {
			where = p.say("in domain " + a.Domain)
		}
		rows[i] = p.row(who, where, p.say(p.dayOf(&holder{user: a.User}, audit.RouteOf(a))))
	}
	if len(rows) > 0 {
		parts = append(parts, p.table("holders", p.say("Who holds "+role.Name), p.sayEach("Who", "Where", "Since"), rows))
	} else if p.extract == nil {
		parts = append(parts, p.tagged("p", "Nobody holds it."))
	}
	p.addView(addressOf(roleView, role.Name), roleView, role.Name, parts...)
}
