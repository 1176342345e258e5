package report

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// objectRow is the holders who may do the same to an object, in the same way.
type objectRow struct {
	reach
	rank         int
	may, through node
}

// addObject adds the view of all who may do something to an object. That of a group is part of its team's.
func (p *pageMaker) addObject(reference string, reaches []reach) {
	title := p.folder.Namer().Object(reference)
	table := p.table("who", p.say("Who has access to "+title), p.sayEach("Who", "Access", "Through"), p.objectRows(reference, reaches))
	if group, isGroup := groupOf(reference); isGroup {
		p.groupTables[group] = table
		return
	}
	typ := words.TypeOf(reference)
	ref, _ := rbac.ParseRef(reference)
	kind := strings.TrimSpace(words.Adjective(typ) + " " + names.Noun(typ))
	if ref.Domain != "" {
		kind += " in " + ref.Domain
	}
	p.addView(addressOfObject(reference), kind, ref.Name, p.tagged("h2", title), p.tagged("p.note", reference), p.relatedTo(reference), p.partNote(), table)
}

// relatedTo links to the objects that an object names, such as its guard.
func (p *pageMaker) relatedTo(reference string) node {
	var related []string
	if o, err := p.site.Object(reference); err == nil {
		for _, link := range slices.Concat([]string{o.Repository, o.Serves, o.Namespace, o.ContentGuard}, o.Guards, o.Repositories) {
			if link != "" && p.extract.Names(link) && !slices.Contains(related, link) {
				related = append(related, link)
			}
		}
	}
	if len(related) == 0 {
		return p.say("")
	}
	return p.tag("p", p.say("See also "), p.linksTo(related, p.fullLink), p.say("."))
}

func (p *pageMaker) objectRows(reference string, reaches []reach) []node {
	var rows []*objectRow
	byKey := map[[3]int]*objectRow{}
	for _, r := range reaches {
		row := p.objectRowOf(reference, r)
		key := [3]int{row.rank, row.may, row.through}
		if same := byKey[key]; same != nil {
			same.holders = slices.Concat(same.holders, r.holders)
			same.more = same.more || r.more
			continue
		}
		byKey[key] = row
		rows = append(rows, row)
	}
	slices.SortStableFunc(rows, func(a, b *objectRow) int { return a.rank - b.rank })
	nodes := make([]node, len(rows))
	for i, row := range rows {
		nodes[i] = p.row(p.whoCell(row.reach), row.may, row.through)
	}
	return nodes
}

// objectRowOf ranks the widest access first, as "who-can" does.
func (p *pageMaker) objectRowOf(reference string, r reach) *objectRow {
	var first *holder
	if len(r.holders) > 0 {
		first = r.holders[0]
	}
	routes := p.routesOf(r.actions)
	var shown []datedRoute
	for _, route := range routes {
		if route.Object == reference {
			route.Object = ""
		}
		shown = append(shown, datedRoute{Route: route})
	}
	through := p.routeLines(shown)
	if len(routes) == 0 {
		through = p.say(withoutRoute(first, r.answer))
	}
	rank := slices.Index([]bool{
		r.answer == allowed && first == p.anyone,
		r.answer == allowed && first == p.signedIn,
		r.answer == refused,
		r.answer == allowed && len(routes) == 0,
		slices.ContainsFunc(routes, func(route audit.Route) bool { return route.Object == "" }),
		slices.ContainsFunc(routes, func(route audit.Route) bool { return route.Group != "" }),
		r.answer == allowed,
		first == p.anyone,
		first == p.signedIn,
		true,
	}, true)
	return &objectRow{reach: r, rank: rank, may: p.say(r.answer.mood().Says(r.actions) + " it"), through: through}
}

// withoutRoute says why a holder gets an answer that no assignment is behind.
func withoutRoute(h *holder, a answer) string {
	switch {
	case a == refused:
		return "refused, unlike anyone else signed in"
	case a == untold:
		return "cannot be told"
	case h.isSuperuser():
		return "superuser"
	default:
		return "no role needed"
	}
}

// nameOfAnyone is empty for a user or a team.
func (a *access) nameOfAnyone(h *holder) string {
	switch h {
	case a.anyone:
		return "anyone"
	case a.signedIn:
		return "anyone signed in"
	default:
		return ""
	}
}

// outsiders stands for the users whom an extract does not name.
const outsiders = "some outside this extract"

// whoCell has a line for the teams, and one for the users.
func (p *pageMaker) whoCell(r reach) node {
	var teams, users []node
	for _, h := range slices.SortedFunc(slices.Values(r.holders), func(a, b *holder) int { return cmp.Compare(a.caller, b.caller) }) {
		p.setsOf(h)
		switch {
		case h.group != "":
			teams = append(teams, p.link(addressOf(teamView, h.group), "team "+h.group))
		case h.user != "":
			users = append(users, p.userLink(h.user))
		default:
			users = append(users, p.link(addressOf(userView, ""), p.nameOfAnyone(h)))
		}
	}
	if r.more {
		users = append(users, p.say(outsiders))
	}
	return p.tag("div", p.tag("div", p.names(teams)), p.tag("div", p.names(users)))
}
