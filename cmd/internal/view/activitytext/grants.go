package activitytext

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"time"

	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// How many unused grants the text shows, and how many that are to be kept, unless it is to show all.
const mostGrants, mostKept = 25, 4

// Grant is one with the command that removes it, if it is unused.
type Grant struct {
	activity.Grant
	Command string `json:"command,omitempty"`
}

// Grants is which grants were needed.
type Grants struct {
	Coverage *activity.Coverage `json:"coverage"`
	Grants   []Grant            `json:"grants"`

	Namer words.Namer `json:"-"`
	All   bool        `json:"-"`
}

// WithCommands adds the command to each unused grant.
func WithCommands(paste answers.Paste, all []activity.Grant) []Grant {
	grants := make([]Grant, len(all))
	for i, g := range all {
		grants[i].Grant = g
		if g.Status == activity.Unused {
			grants[i].Command = answers.RemovalCommand(paste, g.Holding())
		}
	}
	return grants
}

// Fixes returns the removal of each grant that has a command.
func (g *Grants) Fixes() []answers.Fix {
	fix := answers.Fix{Name: "some of these removals"}
	for _, each := range g.Grants {
		if each.Command != "" {
			fix.Remove = append(fix.Remove, each.Holding())
		}
	}
	return []answers.Fix{fix}
}

// Count returns how many have a status.
func (g *Grants) Count(status activity.Status) (count int) {
	for i := range g.Grants {
		if g.Grants[i].Status == status {
			count++
		}
	}
	return count
}

// Print writes the unused grants, the widest first, and counts the others by why they stay.
func (g *Grants) Print(out *render.Stream) error {
	PrintCoverage(out, g.Coverage, 0)
	out.Linef("")
	out.Prosef("Of %s, %s unused, %s used and %s unseen.", vocabulary.Count(len(g.Grants), "grant"),
		strconv.Itoa(g.Count(activity.Unused))+words.Agree(g.Count(activity.Unused), " is", " are"),
		strconv.Itoa(g.Count(activity.Used)), strconv.Itoa(g.Count(activity.Unseen)))
	var unused []Grant
	ofCreators := 0
	for _, each := range g.Grants {
		switch {
		case each.Status != activity.Unused:
		case each.OfCreator && !g.All:
			ofCreators++
		default:
			unused = append(unused, each)
		}
	}
	g.PrintUnused(out, "Unused", unused)
	if ofCreators > 0 {
		out.Linef("")
		out.Prosef("Of the unused ones, %s what creators got on their own objects. Removing one may leave an object with no owner; --all lists them.",
			strconv.Itoa(ofCreators)+words.Agree(ofCreators, " is", " are"))
	}
	g.printOthers(out, "Unseen, and so to be kept", activity.Unseen)
	if g.All {
		g.printOthers(out, "Used", activity.Used)
	}
	return nil
}

// PrintUnused lists some grants by holder under a title, and then the commands that remove them.
func (g *Grants) PrintUnused(out *render.Stream, title string, unused []Grant) {
	if len(unused) == 0 {
		return
	}
	// A holder comes as early as their widest grant.
	breadth := func(each Grant) int {
		a := each.Holding()
		return slices.Index([]bool{a.Role != "" && a.Level() == rbac.LevelGlobal, a.Level() == rbac.LevelDomain, a.Role == "", true}, true)
	}
	widest := map[string]int{}
	for _, each := range unused {
		if known, found := widest[holderOf(each)]; !found || breadth(each) < known {
			widest[holderOf(each)] = breadth(each)
		}
	}
	slices.SortStableFunc(unused, func(a, b Grant) int {
		return cmp.Or(widest[holderOf(a)]-widest[holderOf(b)], cmp.Compare(holderOf(a), holderOf(b)), breadth(a)-breadth(b))
	})
	left := 0
	if !g.All {
		left = max(len(unused)-mostGrants, 0)
	}
	unused = unused[:len(unused)-left]
	out.Linef("")
	out.Heading(title)
	out.Entries(g.entries(unused))
	if left > 0 {
		out.Linef("  … and %s; --all lists them", vocabulary.Count(left, "more grant"))
	}
	if !g.All && slices.ContainsFunc(unused, func(each Grant) bool { return each.Undated && each.Status == activity.Unused }) {
		out.Wrap("  ", 2, "Where a grant has no date, as no membership has, the days count from when its user joined.")
	}
	out.Linef("")
	out.Heading("To remove " + words.Agree(len(unused), "it", "these"))
	for _, each := range unused {
		out.Printf("  %s\n", each.Command)
	}
}

// Names lists some grants of one holder in a sentence.
func (g *Grants) Names(grants []activity.Grant) string {
	var texts []string
	for _, each := range grants {
		texts = append(texts, g.Namer.Holding(each.Holding()))
	}
	if g.All {
		return words.FirstNames(texts, 0)
	}
	return words.FirstNames(texts, mostKept)
}

func holderOf(g Grant) string {
	a := g.Holding()
	return cmp.Or(a.User, "group "+a.Group)
}

func (g *Grants) entries(grants []Grant) (entries []render.Entry) {
	for own := range words.Runs(grants, holderOf) {
		entry := render.Entry{Name: holderOf(own[0])}
		for _, each := range own {
			text := g.Namer.Holding(each.Holding())
			switch {
			case each.LastUsed != nil:
				text += ": " + times(each.Count, *each.LastUsed)
			case g.All:
				text += ": " + each.Why
			case each.Covered:
				text += ": a narrower grant is enough"
			}
			entry.Lines = append(entry.Lines, text)
		}
		entries = append(entries, entry)
	}
	return entries
}

func (g *Grants) printOthers(out *render.Stream, title string, status activity.Status) {
	grants := slices.DeleteFunc(slices.Clone(g.Grants), func(each Grant) bool { return each.Status != status })
	if len(grants) == 0 {
		return
	}
	out.Linef("")
	out.Heading(title)
	if g.All {
		out.Entries(g.entries(grants))
		return
	}
	counts := map[string]int{}
	for _, each := range grants {
		counts[each.Why]++
	}
	var entries []render.Entry
	for _, why := range slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) }) {
		entries = append(entries, render.Entry{Name: strconv.Itoa(counts[why]), Lines: []string{why}})
	}
	out.Entries(entries)
	out.Linef("  --all lists them, and --min-days sets how many days the sources must cover.")
}

// WriteCSV has a row for each grant. A membership has a user and a group, and no role.
func (g *Grants) WriteCSV(out *render.Stream) error {
	table := render.Table{Header: []string{"user", "group", "role", "object", "domain", "status", "count", "last_used", "why", "command"}}
	for _, each := range g.Grants {
		a, last := each.Holding(), ""
		if each.LastUsed != nil {
			last = each.LastUsed.Format(time.RFC3339)
		}
		table.Add(a.User, a.Group, a.Role, a.Object, a.Domain, string(each.Status), strconv.Itoa(each.Count), last, each.Why, each.Command)
	}
	return out.TableAsCSV(table)
}
