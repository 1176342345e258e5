package report

import (
	"fmt"
	"strconv"
	"strings"

	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/vocabulary"
)

// How much the text spells out, unless it is to show all.
const (
	mostOfAKind = 5
	mostDetails = 4
	mostToPaste = 2
	mostEntries = 15
	mostLines   = 6
)

// WriteText prints the review for a terminal.
func (r *Review) WriteText(out *render.Stream) error {
	folder := fold.New(r.Site, r.All)
	l := r.layoutOf(folder)
	out.Wrap("", 0, l.Title)
	out.Wrap("  ", 2, l.Origin.Sentence())
	out.Wrap("  ", 2, l.Size)
	section := func(title string) {
		out.Linef("")
		out.Heading(title)
	}
	since := r.Findings.Since
	if since != nil {
		out.Wrap("  ", 2, r.sinceTitle())
	}
	if since != nil && len(since.Notable) > 0 {
		section(difftext.TitleNotable)
		r.comparison().PrintNotable(out, since.Notable)
	}
	section("Summary")
	r.printSummary(out, folder, l)
	section("Findings")
	r.printFindings(out, folder, l.Findings)
	if since != nil {
		section("Who has gained and lost")
		r.comparison().PrintAccess(out)
	}
	if since != nil && r.Findings.Extract == nil && !r.All {
		l.Sections = nil
		out.Wrap("  ", 2, "For all that each group and user can change today, leave out --since.")
	}
	for _, s := range l.Sections {
		section(s.Title)
		r.printSection(out, folder, s)
	}
	if r.Findings.Activity != nil {
		section(titleActivity)
		r.printActivity(out, folder)
	}
	section("What could not be seen")
	for _, note := range l.NotSeen {
		out.Wrap("  - ", 4, note)
	}
	out.Wrap("  - ", 4, "The site runs "+l.Origin.Software()+".")
	if !r.All {
		out.Linef("")
		out.Prosef("What follows from a line is left out, and long lists are cut short; --all shows everything.")
	}
	return nil
}

func (r *Review) printSummary(out *render.Stream, f *fold.Folder, l *layout) {
	if l.Caveat != "" {
		out.Wrap("  ", 2, l.Caveat)
	}
	for _, each := range l.Figures {
		text := strconv.Itoa(each.Count) + " " + each.Label
		if (each.ID == idSuperusers || each.ID == idWide) && each.Count > 0 {
			text += ": " + words.FirstNames(each.Users, f.Most(3*mostNames))
		}
		out.Wrap("  ", 4, text)
	}
	for _, account := range r.Findings.Superusers {
		switch {
		case !account.Active:
			out.Wrap("  ", 4, account.User+" is an inactive superuser")
		case account.LastLogin != "" && r.All:
			out.Wrap("  ", 4, account.User+" last signed in on "+account.LastLogin)
		}
	}
}

func (r *Review) printFindings(out *render.Stream, f *fold.Folder, findings []finding) {
	if len(findings) == 0 {
		out.Wrap("  ", 2, r.none("None")+".")
	}
	number := 0
	for ofKind := range words.Runs(findings, func(each finding) string { return each.kind }) {
		for i, each := range ofKind {
			if i == mostOfAKind && !r.All {
				out.Linef("  … and %d more of this kind", len(ofKind)-i)
				break
			}
			number++
			printFinding(out, f, number, each)
		}
	}
}

func printFinding(out *render.Stream, f *fold.Folder, number int, found finding) {
	const indent = 6
	margin := strings.Repeat(" ", indent)
	out.Wrap(out.Paint(render.Bold, fmt.Sprintf("%4d. ", number)), indent, found.title+".")
	for _, why := range render.FirstLines(found.why, f.Most(mostDetails), "line") {
		out.Wrap(margin, indent, why)
	}
	if found.remedy != "" {
		out.Wrap(margin, indent, found.remedy)
	}
	for i, line := range found.lines {
		if i == mostToPaste && !f.All && found.kind != idEscalations && len(found.lines) > i+1 {
			out.Linef("%s  … and %s", margin, vocabulary.Count(len(found.lines)-i, "more command"))
			break
		}
		out.Linef("%s  %s", margin, line)
	}
}

func (r *Review) printSection(out *render.Stream, f *fold.Folder, s section) {
	if s.count == 0 {
		out.Wrap("  ", 2, s.Empty)
		return
	}
	out.Wrap("  ", 2, s.Lead)
	var rows []render.Entry
	for e := range s.entries {
		row := render.Entry{Name: words.FirstNames(e.users, f.Most(mostNames))}
		switch {
		case e.group != "" && r.All && len(e.users) > 0:
			row.Name = "group " + e.group + " (" + row.Name + ")"
		case e.group != "":
			row.Name = words.Group(e.group, e.users)
		case len(e.users) == 0:
			row.Name = "anyone signed in"
		}
		for _, line := range e.lines {
			text := f.Text(line, fold.Has)
			if roles := words.Roles(line.Through); r.All && len(roles) > 0 {
				text += " (" + strings.Join(roles, ", ") + ")"
			}
			row.Lines = append(row.Lines, text)
		}
		if e.note != "" {
			row.Lines = append(row.Lines, e.note)
		}
		if len(row.Lines) == 0 {
			row.Lines = []string{r.none("nothing more")}
		}
		row.Lines = render.FirstLines(row.Lines, f.Most(mostLines), "line")
		rows = append(rows, row)
		if len(rows) == mostEntries && !r.All {
			break
		}
	}
	out.Entries(rows)
	if left := s.count - len(rows); left > 0 {
		out.Linef("  … and %s", vocabulary.Count(left, "more row"))
	}
}

func (r *Review) printActivity(out *render.Stream, f *fold.Folder) {
	activitytext.PrintCoverage(out, r.Findings.Activity.Coverage, 2)
	var rows []render.Entry
	days := r.lastActivity()
	for i, each := range days {
		if i == mostOfAKind && !r.All {
			var later []string
			for _, rest := range days[i:] {
				later = append(later, rest.users...)
			}
			rows = append(rows, render.Entry{Name: "later", Lines: []string{vocabulary.Count(len(later), "more user")}})
			break
		}
		rows = append(rows, render.Entry{Name: each.day, Lines: []string{words.FirstNames(each.users, f.Most(2*mostNames))}})
	}
	out.Entries(rows)
}
