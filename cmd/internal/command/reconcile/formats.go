package reconcile

import (
	"bytes"
	"strings"

	"pulp-rbac/cmd/internal/view/plantext"
	"pulp-rbac/cmd/internal/view/render"
)

// writeJSON has the keys of "state diff", and then those of rules.
func (p *proposal) writeJSON(out *render.Stream) error {
	diff := *p.access()
	diff.Changes = p.changes()
	document := plantext.Document{Diff: &diff}
	if p.base != nil {
		document.More = []plantext.List{plantext.ListOf("base_changes", p.base.Diff.Changes), plantext.ListOf("base_notes", p.baseNotes())}
	}
	return document.WriteWith(out,
		plantext.ListOf("grants", p.sortChanges().granted), plantext.ListOf("spared", p.wanted.Spared),
		plantext.ListOf("warnings", p.wanted.Warnings), plantext.ListOf("findings", p.findings),
		plantext.ListOf("tests", p.tests), plantext.ListOf("impossible", p.preview.Impossible))
}

// MarshalJSON is for YAML, and for use inside other data.
func (p *proposal) MarshalJSON() ([]byte, error) {
	var text bytes.Buffer
	err := p.writeJSON(render.NewStream(&text, nil))
	return text.Bytes(), err
}

// writeMarkdown puts every name inside code, where it cannot become a link, a mention or HTML.
func (p *proposal) writeMarkdown(out *render.Stream) error {
	out.Printf("## Access rules\n\n**%s**\n", p.summary())
	if refusal := p.refusal(); refusal != "" {
		out.Printf("\n**It cannot be applied, because %s.**\n", refusal)
	}
	sections := p.sections()
	if p.hasEffect() || p.base != nil {
		access := func(out *render.Stream) { p.printAccess(out, true) }
		sections = append([]section{{title: "Who gains and loses", print: access}}, sections...)
	}
	for _, s := range sections {
		if s.subject != "" {
			subject := render.Safe(s.subject)
			ticks := backticksAround(subject, 1)
			s.title += " " + ticks + " " + subject + " " + ticks
		}
		var text strings.Builder
		body := render.NewStream(&text, nil)
		body.Width = markdownWidth
		s.print(body)
		fence := backticksAround(text.String(), 3)
		out.Printf("\n### %s\n\n%stext\n%s%s\n", s.title, fence, text.String(), fence)
	}
	return nil
}

// markdownWidth keeps a block of code readable in a comment, where it would not be wrapped.
const markdownWidth = 100

// backticksAround returns a run of backticks that the text cannot close.
func backticksAround(text string, least int) string {
	run := 0
	for _, r := range text {
		if run++; r != '`' {
			run = 0
		}
		least = max(least, run+1)
	}
	return strings.Repeat("`", least)
}
