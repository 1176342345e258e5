package report

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

func undecidedSection(r *review.Review) section {
	return section{
		ID: "cannot-tell", Title: "What cannot be told", Lead: "The review is partial: these answers are in none of the lists below.",
		Columns: [4]string{"Who", "", "Such as whether they may", "Because"},
		entries: entriesOf(r.Undecided, func(u *review.Undecided) entry {
			e := entry{users: callerNames(u.Callers), lines: []line{{why: []string{u.Reason}}}}
			if len(e.users) == 0 {
				e.title = "Any caller"
			}
			if u.Example != nil {
				e.lines[0].what = words.ActionText(*u.Example)
			}
			return e
		}),
	}
}

func superuserSection(r *review.Review) section {
	return section{
		ID: "superusers", Title: "Superusers", Lead: "They need no role, and may change any user, role and policy.", Empty: "There is none.",
		Columns: [4]string{"Who", "", "Account", ""},
		entries: entriesOf(r.Superusers, func(a *review.Account) entry {
			facts := []string{"inactive"}
			if a.Active {
				facts[0] = "active"
			}
			if a.Joined != "" {
				facts = append(facts, "joined on "+a.Joined)
			}
			if a.LastLogin != "" {
				facts = append(facts, "last signed in on "+a.LastLogin)
			}
			return entry{users: []string{a.User}, lines: []line{{what: strings.Join(facts, ", ")}}}
		}),
	}
}

func escalationSection(r *review.Review) section {
	return section{
		ID: "escalations", Title: "Who could gain more than they were given", Steps: true, Columns: [4]string{"Who", "On", "Steps", "Through"},
		Empty: none(r, "Superusers apart, nobody may assign roles on an object that they do not own, "+
			"join a group that has more, or change users, roles or policies") + ".",
		entries: entriesOf(r.Escalations, func(e *review.Escalation) entry {
			var first, then line
			switch {
			case e.Unbounded:
				first = line{where: e.Type, what: "1. Use its action " + e.Action + ", which Pulp ships for superusers only."}
				then.what = "2. Then have any access that they choose."
			case e.Assign == "":
				first = objectsLine(e.Objects)
				first.what, then.what = "1. Add themselves to the group.", "2. Then have "+e.Gain.String()+"."
			default:
				first = objectsLine(e.Objects)
				first.what, then.what = "1. Assign themselves the role "+e.Assign+".", "2. Then have permissions that they lack there, such as "+e.Gain.Permission+"."
			}
			first.why = grantTexts(e.Through, "")
			return entry{users: e.Users, lines: []line{first, then}}
		}),
	}
}

func publicSection(r *review.Review) section {
	s := section{ID: "public", Title: "Open without signing in", Columns: [4]string{"Who", "On", "May", "Because"}}
	if len(r.Protected) > 0 {
		s.Lead = "A caller who has not signed in is refused by " + vocabulary.Count(len(r.Protected), "distribution") + ", not listed here."
	}
	s.Empty = strings.TrimSpace(none(r, "Nothing is") + ". " + s.Lead)
	var entries []entry
	if len(r.Anonymous) > 0 {
		entries = append(entries, entry{title: "Anyone, through the API", lines: abilityLines(r.Anonymous, "")})
	}
	if len(r.Public) > 0 {
		entries = append(entries, entry{title: "Anyone", lines: downloadLines(r.Public)})
	}
	s.entries = slices.Values(entries)
	return s
}

func signedInSection(r *review.Review) section {
	var everyone []entry
	if len(r.SignedIn) > 0 {
		everyone = []entry{{title: "Anyone signed in", lines: abilityLines(r.SignedIn, "")}}
	}
	lead := "These take no role. No policy is edited, so they come with Pulp and its plugins."
	if len(r.Site.EditedPolicies) > 0 {
		lead = "These take no role. Some come with Pulp and its plugins; others may be from the site's edited policies."
	}
	return section{
		ID: "signed-in", Title: "What any signed-in user can change", Lead: lead, Empty: none(r, "Nothing") + ".",
		Columns: [4]string{"Who", "On", "May", "Because"}, entries: slices.Values(everyone),
	}
}

func teamSection(r *review.Review) section {
	return section{
		ID: "teams", Title: "What teams can change", Lead: "For a member with no other role, beyond what any signed-in user can. The widest access comes first.",
		Empty: "There is no group.", Columns: [4]string{"Team", "On", "May", "Through"},
		entries: entriesOf(r.Teams, func(t *review.Team) entry {
			e := entry{title: "group " + t.Group, users: t.Members, note: directNote(t.Permissions), lines: abilityLines(t.Abilities, t.Group)}
			if len(t.Members) == 0 {
				e.note = joinSome("; ", "no active member", e.note)
			}
			if len(e.lines) == 0 {
				e.lines = []line{{what: none(r, "nothing more")}}
			}
			return e
		}),
	}
}

func userSection(r *review.Review) section {
	return section{
		ID: "users", Title: "What users can change besides", Lead: "Active users, beyond what their teams can. Those with the same access are one row.",
		Empty: "There is no active user but the superusers.", Columns: [4]string{"Users", "On", "May", "Through"},
		entries: entriesOf(r.Users, func(p *review.UserRow) entry {
			e := entry{users: p.Users, note: directNote(p.Permissions), lines: abilityLines(p.Abilities, "")}
			if len(p.Groups) > 0 {
				e.note = joinSome("; ", "in "+vocabulary.List(p.Groups), e.note)
			}
			if len(e.lines) == 0 {
				e.lines = []line{{what: none(r, "nothing more")}}
			}
			return e
		}),
	}
}

func directNote(permissions []string) string {
	if len(permissions) == 0 {
		return ""
	}
	return "with no role: " + strings.Join(permissions, ", ")
}

func removalSection(r *review.Review) section {
	var holders [][]review.Removal
	holder := func(each review.Removal) string { return cmp.Or(each.User, "group "+each.Group) }
	for i, each := range r.Removals {
		if i == 0 || holder(each) != holder(r.Removals[i-1]) {
			holders = append(holders, nil)
		}
		holders[len(holders)-1] = append(holders[len(holders)-1], each)
	}
	empty := "None was found that is redundant, useless, or held by an inactive user. Who is absent is not known."
	if r.Site.AbsentDays > 0 {
		empty = "None was found that is redundant, useless, or held by a user who is inactive or last signed in over " +
			vocabulary.Count(r.Site.AbsentDays, "day") + " ago."
	}
	return section{
		ID: "removals", Title: "Grants that can be removed", Lead: "Removing those that are useless or redundant changes nobody's access.",
		Empty: empty, Columns: [4]string{"Holder", "On", "Grant", "Why, and the command that removes it"},
		entries: entriesOf(holders, func(removals *[]review.Removal) entry {
			e := entry{title: holder((*removals)[0])}
			for _, each := range *removals {
				e.lines = append(e.lines, removalLine(each))
			}
			return e
		}),
	}
}

func removalLine(r review.Removal) line {
	l := line{where: "the whole site", what: "role " + r.Role, command: r.Command}
	switch {
	case r.Role == "":
		l.where, l.what = "group "+r.Group, "membership"
	case r.Object != "":
		l.where = names.Describe(r.Object)
	case r.Domain != "":
		l.where = "all in domain " + r.Domain
	}
	if r.Since != "" {
		l.what += ", since " + r.Since
	}
	var covers []string
	for _, a := range r.CoveredBy {
		route := audit.RouteOf(a)
		if r.User == "" {
			route.Group = ""
		}
		covers = append(covers, words.Route(route, r.Object))
	}
	l.why = []string{map[review.Why]string{
		review.Inactive:  "the user is inactive",
		review.Absent:    "the user last signed in on " + r.LastLogin,
		review.Useless:   "useless: no policy looks for its permissions there",
		review.Redundant: "redundant beside " + strings.Join(covers, "; and "),
	}[r.Why]}
	return l
}

func sinceSection(r *review.Review) section {
	since := r.Since
	s := section{
		ID: "since", Title: "Since the last review", Lead: "Compared with " + since.Source + ".", Columns: [4]string{"Who", "On", "Actions", ""},
	}
	if !since.Made.IsZero() {
		s.Lead = "Compared with " + since.Source + ", on " + minute(since.Made) + "."
	}
	s.Empty = s.Lead + " " + none(r, "Nobody gained or lost access") + "."
	var superusers []entry
	for _, each := range []entry{{title: "Became a superuser", users: since.NewSuperusers}, {title: "No longer a superuser", users: since.FormerSuperusers}} {
		if len(each.users) > 0 {
			superusers = append(superusers, each)
		}
	}
	shifts := func(title string, list []review.Shift) iter.Seq[entry] {
		return entriesOf(list, func(shift *review.Shift) entry {
			e := entry{title: title, users: callerNames(shift.Callers), lines: abilityLines(shift.Abilities, "")}
			if shift.Common {
				e.lines = append(e.lines, line{what: "what any signed-in user may do"})
			}
			return e
		})
	}
	s.entries = concat(slices.Values(superusers), shifts("Gained", since.Gained), shifts("May have gained", since.MaybeGained),
		shifts("Lost", since.Lost), shifts("May have lost", since.MaybeLost))
	return s
}

func callerNames(callers []rbac.Caller) []string {
	shown := make([]string, len(callers))
	for i, caller := range callers {
		shown[i] = names.DescribeCaller(caller)
	}
	return shown
}
