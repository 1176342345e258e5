package difftext

import (
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// How much of a comparison the text spells out, unless it is to show all.
const (
	mostHolders = 40
	mostLines   = 8
	mostNames   = 4
)

// Comparison is a diff as people and scripts get it.
type Comparison struct {
	*plan.Diff
	// All makes the text fold nothing.
	All bool
	// Replay is set when it is known what people do.
	Replay *activitytext.Replay
	// More are further keys of the JSON, which come last.
	More []List
	// Narrow, if set, takes out of a set what is not to be shown of its holders, who are some users, a group or anyone.
	// It returns those of the users who may be named.
	Narrow func(s fold.Set, users []rbac.Caller, group string) []rbac.Caller
}

// wording is how one shift is shown.
type wording struct {
	shift     plan.Shift
	key, sign string
	mood      fold.Mood
	style     render.Style
}

func wordings() []wording {
	return []wording{
		{plan.Gained, "gained", "+", fold.Has, render.Green},
		{plan.Lost, "lost", "-", fold.Lost, render.Red},
		{plan.MaybeGained, "maybe_gained", "?", fold.PerhapsGained, render.Yellow},
		{plan.MaybeLost, "maybe_lost", "?", fold.PerhapsLost, render.Yellow},
	}
}

func (w wording) isGain() bool { return w.shift == plan.Gained || w.shift == plan.MaybeGained }

func (c Comparison) most(limit int) int {
	if c.All {
		return 0
	}
	return limit
}

// Print writes what would break, what deserves a second look, who gains and loses, and the changes.
func (c Comparison) Print(out *render.Stream) error {
	notable, err := c.Notable()
	if err != nil {
		return err
	}
	if c.Replay != nil {
		out.Heading(activitytext.TitleReplay)
		c.Replay.Print(out)
		out.Linef("")
	}
	if len(notable) > 0 {
		out.Heading(TitleNotable)
		c.PrintNotable(out, notable)
		out.Linef("")
	}
	out.Heading(titleAccess)
	c.PrintAccess(out)
	if len(c.Changes) > 0 {
		out.Linef("")
		out.Heading(titleChanges)
		c.printChanges(out, c.Changes)
	}
	return nil
}

// The titles of a comparison's parts.
const (
	TitleNotable = "Look twice"
	titleAccess  = "Who gains and loses"
	titleChanges = "Changes"
)

// PrintAccess writes who gains and loses what, with no title.
func (c Comparison) PrintAccess(out *render.Stream) {
	rows := c.AccessRows()
	var counts []string
	for _, w := range wordings() {
		if count := c.Count(w.shift); count > 0 {
			counts = append(counts, vocabulary.Count(count, "request")+" "+strings.ReplaceAll(w.key, "maybe_", "perhaps "))
		}
	}
	if len(rows) == 0 {
		out.Linef("  Nobody gains or loses access.")
	}
	out.Entries(rows)
	if reasons := reasonsOf(c.Diff); len(reasons) > 0 && c.Narrow == nil {
		out.Linef(`  "?" marks what cannot be told:`)
		for _, reason := range render.FirstLines(reasons, c.most(mostNames), "reason") {
			out.Wrap("      ", 6, reason)
		}
	}
	if inactive := c.inactiveGrantees(); len(inactive) > 0 && c.Narrow == nil {
		out.Wrap("  ", 2, "An inactive user gets their new roles on being made active: "+words.FirstNames(inactive, c.most(mostNames))+".")
	}
	if len(counts) > 0 && !c.All && c.Narrow == nil {
		out.Wrap("  ", 2, "With all that follows from these lines, that is "+vocabulary.List(counts)+"; --all lists each.")
	}
}

// AccessRows returns the rows of [Comparison.PrintAccess].
func (c Comparison) AccessRows() (rows []render.Entry) {
	for _, w := range wordings() {
		if c.Count(w.shift) > 0 {
			rows = append(rows, c.rowsOf(w)...)
		}
	}
	return rows
}

// rowsOf has one row for the holders whose lines read alike.
func (c Comparison) rowsOf(w wording) (rows []render.Entry) {
	holders, unread := c.holdersOf(w)
	slices.SortStableFunc(holders, func(a, b *holder) int { return a.weight - b.weight })
	var alike [][]*holder
	indexOf := map[string]int{}
	for _, h := range holders {
		key := strings.Join(h.lines, "\n")
		if _, known := indexOf[key]; !known {
			indexOf[key] = len(alike)
			alike = append(alike, nil)
		}
		alike[indexOf[key]] = append(alike[indexOf[key]], h)
	}
	for i, each := range alike {
		var labels []string
		for _, h := range each {
			labels = append(labels, h.labels...)
		}
		if !c.All && i >= mostHolders {
			unread = append(unread, labels...)
			continue
		}
		lines := render.FirstLines(each[0].lines, c.most(mostLines), "line")
		rows = append(rows, render.Entry{Sign: w.sign, Style: w.style, Name: words.FirstNames(labels, c.most(mostNames)), Lines: lines})
	}
	if len(unread) > 0 && c.Narrow == nil {
		line := "are affected too, in these ways or others"
		rows = append(rows, render.Entry{Sign: w.sign, Style: w.style, Name: words.FirstNames(unread, mostNames), Lines: []string{line}})
	}
	return rows
}

// inactiveGrantees returns the users who get a role that they cannot use yet.
func (c Comparison) inactiveGrantees() (inactive []string) {
	assigned := map[string]bool{}
	for _, change := range c.Changes {
		if change.Kind == plan.KindAssignment && change.Op == plan.Add {
			assigned[change.User] = true
		}
	}
	for _, user := range c.To.State().Users {
		if !user.Active() && assigned[user.Username] {
			inactive = append(inactive, user.Username)
		}
	}
	slices.Sort(inactive)
	return inactive
}

// reasonsOf puts first the reasons why someone may gain.
func reasonsOf(diff *plan.Diff) []string {
	reasons := diff.Reasons(plan.MaybeGained)
	for _, reason := range diff.Reasons(plan.MaybeLost) {
		if !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	return reasons
}
