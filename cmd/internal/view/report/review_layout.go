package report

import (
	"maps"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

// Review is a review as people get it.
type Review struct {
	Findings *review.Review
	// Site is the one that was reviewed, without its tasks.
	Site *evaluator.Site
	// All makes it fold nothing.
	All bool
}

// layout is a review in words, which the text and the page both show.
type layout struct {
	Title  string
	Origin Origin
	Size   string
	// Caveat is empty unless the review is partial.
	Caveat   string
	Figures  []figure
	Findings []finding
	NotSeen  []string
	// Sections say who can change what.
	Sections []section
}

// figure is one number of the summary.
type figure struct {
	// ID is the same in every review, and is the kind of the findings that have the details.
	ID    string
	Count int
	// Label follows the count.
	Label string
	// Alarming says that any count above zero needs a look.
	Alarming bool
	// Users or Objects are exactly those that it counts. It has neither where it counts grants or reasons.
	Users, Objects []string
}

// The ids of figures, and the kinds of finding.
const (
	idUndecided   = "cannot-tell"
	idSuperusers  = "superusers"
	idEscalations = "escalations"
	idPublic      = "public"
	idAnonymous   = "anonymous"
	idSignedIn    = "signed-in"
	idWide        = "wide"
	idUnowned     = "unowned"
	idRemovals    = "removals"
)

func (r *Review) layoutOf(folder *fold.Folder) *layout {
	s := r.Findings.Site
	l := &layout{
		Title: r.title(folder), Origin: Origin{s.Source, s.Made, s.Versions}, NotSeen: r.Findings.NotSeen,
		Figures: r.figures(), Findings: r.findings(folder), Sections: r.sections(folder),
	}
	sizes := []string{
		vocabulary.Count(s.Users, "user"), vocabulary.Count(s.Groups, "group"),
		vocabulary.Count(s.Objects, "object"), vocabulary.Count(s.Assignments, "assignment"),
	}
	if len(s.Domains) > 0 {
		sizes = append(sizes, vocabulary.Count(len(s.Domains), "domain"))
	}
	l.Size = vocabulary.List(sizes) + "."
	if len(s.EditedPolicies) > 0 {
		l.Size += " Edited policies: " + strings.Join(s.EditedPolicies, ", ") + "."
	}
	if r.Findings.IsPartial() {
		l.Caveat = "This review is partial: some answers cannot be told, so the counts and lists may be too short."
	}
	return l
}

// title names the part of an extract.
func (r *Review) title(folder *fold.Folder) string {
	const title = "Access review"
	e := r.Findings.Extract
	if e == nil {
		return title
	}
	var parts []string
	for _, name := range e.Groups {
		parts = append(parts, "group "+name)
	}
	parts = append(parts, e.Users...)
	if len(e.Objects) > 0 {
		parts = append(parts, folder.Objects(e.Objects))
	}
	of := words.Clauses(parts)
	if e.Domain != "" && of != "" {
		of += " in "
	}
	if e.Domain != "" {
		of += "domain " + e.Domain
	}
	return title + " of " + of
}

// nameSet gathers names, and gives them sorted.
type nameSet map[string]bool

func (s nameSet) add(names ...string) {
	for _, name := range names {
		s[name] = true
	}
}

func (s nameSet) sorted() []string { return slices.Sorted(maps.Keys(s)) }

func (r *Review) figures() (figures []figure) {
	add := func(f figure, one, many string) {
		f.Count += len(f.Users) + len(f.Objects)
		f.Label = words.Agree(f.Count, one, many)
		figures = append(figures, f)
	}
	found := r.Findings
	superusers, escalating, public := nameSet{}, nameSet{}, nameSet{}
	for _, account := range found.Superusers {
		if account.Active {
			superusers.add(account.User)
		}
	}
	for _, e := range found.Escalations {
		escalating.add(e.Users...)
	}
	for _, download := range found.Public {
		public.add(download.Object)
	}
	if count := len(found.Undecided); count > 0 {
		add(figure{ID: idUndecided, Count: count, Alarming: true}, "kind of answer cannot be told", "kinds of answer cannot be told")
	}
	add(figure{ID: idSuperusers, Users: superusers.sorted()}, "active superuser", "active superusers")
	if found.Extract == nil {
		add(figure{ID: idEscalations, Users: escalating.sorted(), Alarming: true}, "user could gain more", "users could gain more")
	} else { // An extract does not name all who could.
		add(figure{ID: idEscalations, Count: len(found.Escalations), Alarming: true}, "way to gain more", "ways to gain more")
	}
	add(figure{ID: idPublic, Objects: public.sorted(), Alarming: true}, "distribution is public", "distributions are public")
	if count := len(found.Anonymous); count > 0 {
		add(figure{ID: idAnonymous, Count: count, Alarming: true}, "other thing takes no sign-in", "other things take no sign-in")
	}
	open := nameSet{}
	for _, a := range onExisting(found.SignedIn) {
		open.add(a.Objects...)
	}
	add(figure{ID: idSignedIn, Objects: open.sorted(), Alarming: true},
		"object is open to changes by anyone signed in", "objects are open to changes by anyone signed in")
	add(figure{ID: idWide, Users: r.wideUsers(superusers)}, "user can change all objects of a type", "users can change all objects of a type")
	if named, _, _ := r.splitUnowned(); len(named.objects) > 0 {
		add(figure{ID: idUnowned, Objects: named.objects, Alarming: true}, "object has no active owner", "objects have no active owner")
	}
	chosen, _ := splitRemovals(found.Removals)
	add(figure{ID: idRemovals, Count: len(chosen), Alarming: true}, "grant should be removed", "grants should be removed")
	if found.Activity != nil {
		unused, _ := r.unusedGrants()
		add(figure{ID: idUnused, Count: len(unused), Alarming: true}, "other grant is unused", "other grants are unused")
	}
	return figures
}

// onExisting returns the abilities on existing objects that take nothing new. The others are ways to gain more, if they can be used at all.
func onExisting(abilities []review.Ability) []review.Ability {
	return slices.DeleteFunc(slices.Clone(abilities), func(a review.Ability) bool {
		return a.On != review.OnObjects || slices.ContainsFunc(a.Examples, func(q rbac.Question) bool { return q.Future })
	})
}

// wideUsers returns those whose own row or team's row is wide, and in an extract those with a wide role on its objects.
func (r *Review) wideUsers(superusers nameSet) []string {
	users := nameSet{}
	wideGroups := nameSet{}
	for _, w := range r.Findings.WideRoles {
		if r.Findings.Extract != nil {
			users.add(w.User)
			wideGroups.add(w.Group)
		}
	}
	for _, team := range r.Findings.Teams {
		if review.IsWide(team.Abilities) || wideGroups[team.Group] {
			users.add(team.Members...)
		}
	}
	for _, row := range r.Findings.Users {
		if review.IsWide(row.Abilities) {
			users.add(row.Users...)
		}
	}
	maps.DeleteFunc(users, func(name string, _ bool) bool { return name == "" || superusers[name] })
	return users.sorted()
}

// none words an empty list, which in a partial review proves nothing.
func (r *Review) none(text string) string {
	if r.Findings.IsPartial() {
		return text + ", as far as can be told"
	}
	return text
}
