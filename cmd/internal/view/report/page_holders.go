package report

import (
	"cmp"
	"context"
	"slices"

	"pulp-rbac/cmd/internal/view/fold"
)

// holderViews makes the views of users and teams.
type holderViews struct {
	*pageMaker
	// forAnyone and forSignedIn are the tables that end those views.
	forAnyone, forSignedIn node
	// members are the users of each team who have a view, and shownTeams the teams that have one.
	members    map[string][]*holder
	shownTeams map[string]bool
}

func (p *pageMaker) addHolders(ctx context.Context) error {
	v := &holderViews{pageMaker: p, members: map[string][]*holder{}, shownTeams: map[string]bool{}}
	for _, h := range p.holders {
		if h == nil {
			continue
		}
		if _, isObject := p.groupTables[h.group]; isObject {
			p.setsOf(h)
		}
		switch {
		case p.sets[h] == nil:
		case h.group != "":
			v.shownTeams[h.group] = true
		case h.user != "":
			for _, group := range h.subject.User().Groups {
				v.members[group] = append(v.members[group], h)
			}
		}
	}
	return p.eachHolder(ctx, v.add)
}

func (v *holderViews) add(h *holder, f further) {
	if v.sets[h] == nil && len(f.places) == 0 {
		return
	}
	sets := v.setsOf(h)
	for _, place := range f.places {
		sets[allowed].Add(f.actions[place], place)
	}
	switch {
	case h == v.anyone:
		v.forAnyone = v.tablesOf(h, "anyone, without signing in,")
	case h == v.signedIn:
		v.forSignedIn = v.tablesOf(h, "anyone signed in")
		v.addView(addressOf(userView, ""), "no role", "anyone", v.tagged("h2", "Anyone"), v.partNote(), v.forSignedIn, v.forAnyone)
	case h.group != "":
		v.addTeam(h)
	default:
		v.addUser(h)
	}
	clear(sets[:])
}

func (v *holderViews) addUser(h *holder) {
	teams := slices.DeleteFunc(slices.Sorted(slices.Values(h.subject.User().Groups)), func(name string) bool { return !v.shownTeams[name] })
	parts := []node{v.tagged("h2", "user "+h.user), v.partNote()}
	if len(teams) > 0 {
		parts = append(parts, v.tag("p", v.say("Teams: "), v.linksTo(teams, v.teamLink)))
	} else if v.extract == nil {
		parts = append(parts, v.tagged("p", "In no team."))
	}
	if day, found := v.lastActive[h.user]; found {
		parts = append(parts, v.tagged("p", "Last activity: "+cmp.Or(day, noActivity)+"."))
	}
	switch {
	case h.isSuperuser():
		parts = append(parts, v.tagged("p.caveat", h.user+" is a superuser, and needs no role. They may change any user, role and policy."))
	case h.isInactive():
		parts = append(parts, v.tagged("p.caveat", h.user+" is inactive, and cannot sign in."), v.tablesOf(h, h.user), v.forAnyone)
	default:
		parts = append(parts, v.tablesOf(h, h.user), v.forSignedIn, v.forAnyone)
	}
	v.addView(addressOf(userView, h.user), userView, h.user, parts...)
}

func (v *holderViews) addTeam(h *holder) {
	var members []node
	for _, member := range v.members[h.group] {
		link := v.userLink(member.user)
		if member.isInactive() {
			link = v.tag("span", link, v.say(" (inactive)"))
		}
		members = append(members, link)
	}
	parts := []node{v.tagged("h2", "team "+h.group), v.partNote()}
	if len(members) > 0 {
		parts = append(parts, v.tag("p", v.say("Members: "), v.names(members)))
	} else if v.extract == nil {
		parts = append(parts, v.tagged("p", "It has no member."))
	}
	parts = append(parts, v.tablesOf(h, "a member of "+h.group))
	if table, found := v.groupTables[h.group]; found {
		parts = append(parts, table)
	}
	v.addView(addressOf(teamView, h.group), teamView, h.group, append(parts, v.forSignedIn, v.forAnyone)...)
}

// tablesOf has the lines of "what-can", and then those of what is refused all the same, and of what cannot be told.
func (v *holderViews) tablesOf(h *holder, who string) node {
	titles := [answerCount]string{
		allowed: "What " + who + " may do",
		refused: "What " + who + " is refused, unlike anyone else signed in",
		untold:  "Whether " + who + " may do this cannot be told",
	}
	class := "may"
	if v.nameOfAnyone(h) != "" {
		class = "may.common"
	}
	var tables []node
	for each, set := range v.sets[h] {
		var rows []node
		for _, line := range v.linesOf(h, answer(each), set) {
			rows = append(rows, v.lineRow(h, line, answer(each).mood()))
		}
		switch {
		case len(rows) > 0:
			tables = append(tables, v.table(class, v.say(titles[each]), v.sayEach("Access", "To", "Through"), rows))
		case answer(each) == allowed && v.extract == nil && class == "may":
			tables = append(tables, v.tagged("p", "Nothing that takes a role is open to "+who+"."))
		}
	}
	return v.tag("div", tables...)
}

func (v *holderViews) linesOf(h *holder, a answer, set fold.Set) []*fold.Line {
	switch a {
	case allowed:
		return v.folder.Lines(set, fold.Holder{Subject: h.subject})
	case refused: // A refusal follows from nothing.
		return v.whole.Lines(set, fold.Holder{})
	default:
		return v.folder.Lines(set, fold.Holder{})
	}
}
