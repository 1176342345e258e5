package report

import (
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

// How much the text spells out, unless it is whole.
const (
	mostEntries = 20
	mostLines   = 12
	mostNames   = 8
)

// reviewPrinter writes a review for a terminal.
type reviewPrinter struct {
	out   *render.Stream
	whole bool
	// cut says that something was left out.
	cut bool
}

// WriteReviewText prints a review. Unless whole, it cuts long lists short, and says so.
func WriteReviewText(out *render.Stream, r *review.Review, whole bool) error {
	l, p := layoutOf(r), &reviewPrinter{out: out, whole: whole}
	out.Printf("%s\n", out.Paint(render.Bold, reviewTitle))
	for _, text := range []string{l.Origin.Sentence(), l.Origin.Software() + ".", l.Size} {
		out.Wrap("  ", 2, text)
	}
	out.Printf("\n%s\n", out.Paint(render.Bold, "Summary"))
	if l.Caveat != "" {
		out.Wrap("  ", 2, l.Caveat)
	}
	for _, f := range l.Figures {
		out.Linef("  %d %s", f.Count, f.Label)
	}
	out.Printf("\n%s\n", out.Paint(render.Bold, "What could not be seen"))
	for _, note := range l.NotSeen {
		out.Wrap("  - ", 4, note)
	}
	for _, s := range l.Sections {
		p.section(s)
	}
	if p.cut {
		out.Printf("\nLong lists were cut short; --all prints them whole.\n")
	}
	return nil
}

func (p *reviewPrinter) section(s section) {
	p.out.Printf("\n%s\n", p.out.Paint(render.Bold, s.Title))
	count := 0
	for e := range s.entries {
		count++
		if count == 1 && s.Lead != "" {
			p.out.Wrap("  ", 2, s.Lead)
		}
		if p.whole || count <= mostEntries {
			p.entry(e, s.Steps)
		}
	}
	if count == 0 {
		p.out.Wrap("  ", 2, s.Empty)
	} else if !p.whole && count > mostEntries {
		p.out.Linef("  … and %s", vocabulary.Count(count-mostEntries, "more row"))
		p.cut = true
	}
}

func (p *reviewPrinter) entry(e entry, steps bool) {
	head := joinSome(": ", e.title, p.names(e.users))
	if e.note != "" {
		head += " (" + e.note + ")"
	}
	if len(e.lines) == 1 && (e.title == "" || len(e.users) == 0) && e.lines[0].where == "" && len(e.lines[0].why) == 0 {
		head, e.lines = head+": "+e.lines[0].what, nil
	}
	p.out.Wrap("  - ", 4, head)
	for i, l := range e.lines {
		if !p.whole && i == mostLines {
			p.out.Linef("      … and %s", vocabulary.Count(len(e.lines)-i, "more line"))
			p.cut = true
			return
		}
		if len(l.names) > 0 {
			l.where += " (" + p.names(l.names) + ")"
		}
		if steps && l.where != "" {
			p.out.Wrap("      ", 6, "On "+l.where+":")
			l.where = ""
		}
		if fact := joinSome(": ", l.where, l.what); fact != "" {
			p.out.Wrap("      ", 6, fact)
		}
		for _, why := range l.why {
			p.out.Wrap("          ", 10, why)
		}
		if l.command != "" {
			p.out.Printf("          %s\n", l.command)
		}
	}
}

func (p *reviewPrinter) names(names []string) string {
	if p.whole {
		return shortList(names, 0)
	}
	p.cut = p.cut || len(names) > mostNames
	return shortList(names, mostNames)
}

func joinSome(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}
