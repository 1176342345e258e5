package difftext

import (
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/rules"
	"pulp-rbac/pkg/vocabulary"
)

// grantLine is what one line of a rules file gives to one holder.
type grantLine struct {
	holder string
	// source is the first of the line's, which all have one last day and one reason.
	source              rules.Source
	roles, jobs, wheres []string
}

// grantLines gathers the parts of grants into lines, in the order that they first come.
type grantLines struct {
	all   []*grantLine
	index map[grantLineKey]*grantLine
}

type grantLineKey struct {
	holder, until, reason string
	line                  int
}

// add returns the line that has the source.
func (l *grantLines) add(holder string, source rules.Source) *grantLine {
	key := grantLineKey{holder, source.Until, source.Reason, source.Line}
	if l.index == nil {
		l.index = map[grantLineKey]*grantLine{}
	}
	line := l.index[key]
	if line == nil {
		line = &grantLine{holder: holder, source: source}
		l.index[key] = line
		l.all = append(l.all, line)
	}
	line.roles = withOnce(line.roles, source.Role)
	line.jobs = withOnce(line.jobs, source.May...)
	line.wheres = withOnce(line.wheres, source.Where)
	return line
}

// withOnce appends the items that the list lacks, and that are not empty.
func withOnce(list []string, items ...string) []string {
	for _, item := range items {
		if item != "" && !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// text is as in "user carl: may view on repo:el9, until 2027-01-15 (line 9): Audit". Each list has at most that many names.
func (l *grantLine) text(most int) string {
	text := l.holder
	gives := l.roles
	if len(l.jobs) > 0 {
		gives = append(slices.Clip(gives), "may "+vocabulary.List(l.jobs))
	}
	if len(gives) > 0 {
		text += ": " + words.FirstNames(gives, most) + " " + whereText(l.wheres, most)
	}
	if l.source.Until != "" {
		text += ", until " + l.source.Until
	}
	text += fmt.Sprintf(" (line %d)", l.source.Line)
	if reason := strings.Join(strings.Fields(l.source.Reason), " "); reason != "" {
		text += ": " + reason
	}
	return text
}

// whereText says the places of a grant as the file has them.
func whereText(wheres []string, most int) string {
	domain, isDomain := strings.CutSuffix(wheres[0], "@")
	switch {
	case len(wheres) > 1:
	case isDomain && !strings.Contains(domain, ":"):
		return "in domain " + domain
	case wheres[0] == rules.Everywhere:
		return rules.Everywhere
	}
	return "on " + words.FirstNames(wheres, most)
}

func (p *RulesPlan) printTerms(out *render.Stream, prefix string, terms []rules.Term) {
	var lines grantLines
	for _, t := range terms {
		holder := "user " + t.User
		if t.Group != "" {
			holder = "group " + t.Group
		}
		if t.User != "" && t.Group != "" {
			holder = "user " + t.User + " in " + holder
		}
		lines.add(holder, t.Source)
	}
	c := Comparison{All: p.All}
	texts := make([]string, len(lines.all))
	for i, line := range lines.all {
		texts[i] = line.text(c.most(mostNames))
	}
	for _, text := range render.FirstLines(texts, c.most(mostFolded), "line") {
		out.Wrap(prefix, 4, text)
	}
}

// printLater shows, for each day on which the file and its base come to differ, the lines that no earlier day has.
func (p *RulesPlan) printLater(out *render.Stream) {
	if len(p.Later) == 0 {
		return
	}
	shown := map[[3]string]bool{}
	unshown := func(c Comparison) (rows []render.Entry) {
		for _, row := range c.AccessRows() {
			var lines []string
			for _, line := range row.Lines {
				if key := [3]string{row.Sign, row.Name, line}; !shown[key] {
					shown[key] = true
					lines = append(lines, line)
				}
			}
			row.Lines = lines
			if len(lines) > 0 {
				rows = append(rows, row)
			}
		}
		return rows
	}
	unshown(Comparison{Diff: p.Access(), All: p.All})
	for _, later := range p.Later {
		out.Linef("  From %s, when some access has ended:", later.From)
		rows := unshown(Comparison{Diff: later.Diff, All: p.All})
		if len(rows) == 0 {
			out.Linef("  more of the same; --all lists it.")
		}
		out.Entries(rows)
		p.printTerms(out, "    by ", later.Lasting)
	}
}
