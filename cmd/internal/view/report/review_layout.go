package report

import (
	"fmt"
	"iter"
	"strings"

	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

const reviewTitle = "Access review"

// layout is a review in words, which the text and the HTML both show.
type layout struct {
	Origin Origin
	Size   string
	// Caveat is empty unless the review is partial.
	Caveat   string
	Figures  []figure
	NotSeen  []string
	Sections []section
}

// figure is one number of the summary.
type figure struct {
	Count int
	// Label follows the count, and Section is the id of the section that has the details.
	Label, Section string
	// Alarming says that any count above zero needs a look.
	Alarming bool
}

// section is a table of entries.
type section struct {
	ID, Title string
	// Lead introduces the entries, and Empty stands in their place.
	Lead, Empty string
	Columns     [4]string
	// Steps says that an entry's lines are one account, to be read in order.
	Steps   bool
	entries iter.Seq[entry]
}

// entry is the lines about one subject: a title, some users, or both.
type entry struct {
	title string
	users []string
	note  string
	lines []line
}

// line is one fact. Names are what where counts, if it is more than one thing.
type line struct {
	where   string
	names   []string
	what    string
	why     []string
	command string
}

// entriesOf makes each entry as it is needed.
func entriesOf[T any](items []T, convert func(*T) entry) iter.Seq[entry] {
	return func(yield func(entry) bool) {
		for i := range items {
			if !yield(convert(&items[i])) {
				return
			}
		}
	}
}

func concat(parts ...iter.Seq[entry]) iter.Seq[entry] {
	return func(yield func(entry) bool) {
		for _, part := range parts {
			for e := range part {
				if !yield(e) {
					return
				}
			}
		}
	}
}

func layoutOf(r *review.Review) *layout {
	s := r.Site
	l := &layout{Origin: Origin{s.Source, s.Made, s.Versions}, Figures: figuresOf(r), NotSeen: r.NotSeen}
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
	if r.IsPartial() {
		l.Caveat = "This review is partial: some answers cannot be told, so the counts and lists may be too short."
	}
	if len(r.Undecided) > 0 {
		l.Sections = append(l.Sections, undecidedSection(r))
	}
	l.Sections = append(l.Sections, superuserSection(r), escalationSection(r), publicSection(r), signedInSection(r), teamSection(r), userSection(r), removalSection(r))
	if r.Since != nil {
		l.Sections = append(l.Sections, sinceSection(r))
	}
	return l
}

func figuresOf(r *review.Review) (figures []figure) {
	add := func(count int, one, many, section string, alarming bool) {
		if count == 1 {
			many = one
		}
		figures = append(figures, figure{count, many, section, alarming})
	}
	superusers, escalating := 0, map[string]bool{}
	for _, account := range r.Superusers {
		if account.Active {
			superusers++
		}
	}
	for _, e := range r.Escalations {
		for _, user := range e.Users {
			escalating[user] = true
		}
	}
	if len(r.Undecided) > 0 {
		add(len(r.Undecided), "kind of answer cannot be told", "kinds of answer cannot be told", "cannot-tell", true)
	}
	add(superusers, "active superuser", "active superusers", "superusers", false)
	add(len(escalating), "user could gain more", "users could gain more", "escalations", true)
	add(len(r.Public), "distribution is public", "distributions are public", "public", true)
	if len(r.Anonymous) > 0 {
		add(len(r.Anonymous), "other thing takes no sign-in", "other things take no sign-in", "public", true)
	}
	add(countObjects(r.SignedIn), "object is open to changes by anyone signed in", "objects are open to changes by anyone signed in", "signed-in", true)
	wide, section := wideUsers(r)
	add(wide, "user can change all objects of a type", "users can change all objects of a type", section, false)
	add(len(r.Removals), "grant can be removed", "grants can be removed", "removals", true)
	if r.Since != nil {
		if count := len(r.Since.NewSuperusers); count > 0 {
			add(count, "user became a superuser", "users became superusers", "since", true)
		}
		add(countCallers(r.Since.Gained), "user gained access", "users gained access", "since", true)
		add(countCallers(r.Since.Lost), "user lost access", "users lost access", "since", false)
	}
	return figures
}

func countObjects(abilities []review.Ability) int {
	objects := map[string]bool{}
	for _, a := range abilities {
		for _, object := range a.Objects {
			objects[object] = true
		}
	}
	return len(objects)
}

// wideUsers counts those whose own row or team's row is wide, and returns the first section that has such a row.
func wideUsers(r *review.Review) (count int, section string) {
	users, section := map[string]bool{}, "users"
	add := func(names []string) {
		for _, name := range names {
			users[name] = true
		}
	}
	for _, team := range r.Teams {
		if review.IsWide(team.Abilities) && len(team.Members) > 0 {
			add(team.Members)
			section = "teams"
		}
	}
	for _, row := range r.Users {
		if review.IsWide(row.Abilities) {
			add(row.Users)
		}
	}
	for _, account := range r.Superusers {
		delete(users, account.User)
	}
	return len(users), section
}

// none words an empty list, which in a partial review proves nothing.
func none(r *review.Review, text string) string {
	if r.IsPartial() {
		return text + ", as far as can be told"
	}
	return text
}

func countCallers(shifts []review.Shift) (count int) {
	for _, shift := range shifts {
		count += len(shift.Callers)
	}
	return count
}

// shortList lists the first few names, and counts the rest. A limit of zero is none.
func shortList(names []string, limit int) string {
	if limit > 0 && len(names) > limit {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:limit-1], ", "), len(names)-limit+1)
	}
	return strings.Join(names, ", ")
}
