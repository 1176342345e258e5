package report

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

// section is a list of who can change what.
type section struct {
	ID, Title string
	// Lead introduces the entries, and Empty stands in their place.
	Lead, Empty string
	// entries are worked out as they are needed, and count is how many there are.
	entries iter.Seq[entry]
	count   int
}

// entry is the lines about a group, some users, or with neither anyone signed in.
type entry struct {
	group string
	users []string
	note  string
	lines []*fold.Line
}

// actionsOf returns an ability's actions, each with all of its grants.
func actionsOf(f *fold.Folder, a *review.Ability) []fold.Action {
	typ := cmp.Or(a.Types...)
	if a.On == review.OnObjects {
		typ = words.TypeOf(a.Objects[0])
	}
	var routes []audit.Route
	for _, g := range a.Through {
		routes = append(routes, g.Route)
	}
	actions := make([]fold.Action, len(a.Actions))
	for i, label := range a.Actions {
		actions[i] = f.ActionOf(typ, label)
		actions[i].Proviso, actions[i].Through = a.Proviso, routes
		if i < len(a.Examples) {
			actions[i].Named = namedBy(a.Examples[i], cmp.Or(a.Objects...))
		}
	}
	return actions
}

// namedBy returns the first object in a question's body, other than the one that it is about.
func namedBy(q rbac.Question, topic string) string {
	for _, param := range q.Params.AllObjects() {
		if *param.Value != "" && *param.Value != topic {
			return *param.Value
		}
	}
	return ""
}

func setOf(f *fold.Folder, abilities []review.Ability) fold.Set {
	kinds := map[review.On]audit.PlaceKind{
		review.OnType: audit.WholeType, review.OnNew: audit.NewObjects, review.OnOwnNew: audit.OwnNewObjects, review.OnSomeNew: audit.SomeNewObjects,
	}
	s := fold.Set{}
	for i := range abilities {
		a := &abilities[i]
		places := fold.PlacesOf(a.Objects)
		for _, typ := range a.Types {
			places = append(places, fold.Place{Kind: kinds[a.On], Type: typ, Domain: a.Domain})
		}
		s.Add(actionsOf(f, a), places...)
	}
	return s
}

func (r *Review) sections(f *fold.Folder) []section {
	found := r.Findings
	common := setOf(f, found.SignedIn)
	teams := map[string]*review.Team{}
	for i := range found.Teams {
		teams[found.Teams[i].Group] = &found.Teams[i]
	}
	teamSets := map[string]fold.Set{}
	setOfTeam := func(name string) fold.Set {
		if teamSets[name] == nil && teams[name] != nil {
			teamSets[name] = setOf(f, teams[name].Abilities)
		}
		return teamSets[name]
	}
	withMore := slices.DeleteFunc(slices.Clone(found.Users), func(row review.UserRow) bool { return len(row.Abilities)+len(row.Permissions) == 0 })
	var everyone [][]review.Ability
	if len(found.SignedIn) > 0 {
		everyone = append(everyone, found.SignedIn)
	}
	return []section{
		sectionOf(section{
			ID: "teams", Title: "What groups can change", Empty: "There is no group.",
			Lead: "For a member with no other role, beyond what anyone signed in can. The widest access comes first.",
		}, found.Teams, func(t *review.Team) entry {
			member := r.Site.Imagine(rbac.User{Username: rbac.NewName, Groups: []string{t.Group}})
			lines := f.Lines(setOfTeam(t.Group), fold.Holder{Subject: member, Shown: []fold.Set{common}})
			return entry{group: t.Group, users: t.Members, note: directNote(t.Permissions), lines: lines}
		}),
		sectionOf(section{
			ID: "users", Title: "What users can change besides", Empty: r.none("Nothing") + ".",
			Lead: "Active users, beyond what their groups can. Those with the same access share a row.",
		}, withMore, func(row *review.UserRow) entry {
			h := fold.Holder{Shown: []fold.Set{common}}
			h.Subject, _ = r.Site.Subject(rbac.Caller(row.Users[0])) // The user is the site's own.
			for _, group := range row.Groups {
				h.Shown = append(h.Shown, setOfTeam(group))
			}
			return entry{users: row.Users, note: directNote(row.Permissions), lines: f.Lines(setOf(f, row.Abilities), h)}
		}),
		sectionOf(section{
			ID: "everyone", Title: "What anyone signed in can change", Empty: r.none("Nothing") + ".",
			Lead: "These take no role. Pulp and its plugins ship with some.",
		}, everyone, func(*[]review.Ability) entry {
			return entry{lines: f.Lines(common, fold.Holder{Subject: r.Site.Imagine(rbac.User{Username: rbac.NewName})})}
		}),
	}
}

func sectionOf[T any](s section, items []T, convert func(*T) entry) section {
	s.count = len(items)
	s.entries = func(yield func(entry) bool) {
		for i := range items {
			if !yield(convert(&items[i])) {
				return
			}
		}
	}
	return s
}

func directNote(permissions []string) string {
	if len(permissions) == 0 {
		return ""
	}
	return "has " + vocabulary.Count(len(permissions), "permission") + " with no role: " + strings.Join(permissions, ", ")
}
