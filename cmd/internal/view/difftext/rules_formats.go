package difftext

import (
	"bytes"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
)

// WriteJSON has the keys of "state diff", and then those of rules.
func (p *RulesPlan) WriteJSON(out *render.Stream) error {
	diff := *p.Access()
	diff.Changes = p.Changes()
	document := Document{Diff: &diff}
	if p.Base != nil {
		document.More = []List{ListOf("base_changes", p.Base.Diff.Changes), ListOf("base_notes", p.baseNotes())}
	}
	return document.WriteWith(out,
		ListOf("grants", p.sortChanges().granted), ListOf("spared", p.Wanted.Spared),
		ListOf("warnings", p.Wanted.Warnings), ListOf("findings", p.Findings),
		ListOf("tests", p.Tests), ListOf("impossible", p.Preview.Impossible))
}

// MarshalJSON is for YAML, and for use inside other data.
func (p *RulesPlan) MarshalJSON() ([]byte, error) {
	var text bytes.Buffer
	err := p.WriteJSON(render.NewStream(&text, nil))
	return text.Bytes(), err
}

// WriteMarkdown puts every name inside code, where it cannot become a link, a mention or HTML.
func (p *RulesPlan) WriteMarkdown(out *render.Stream) error {
	out.Printf("## Access rules\n\n**%s**\n", p.Summary())
	if refusal := p.Refusal(); refusal != "" {
		out.Printf("\n**It cannot be applied, because %s.**\n", refusal)
	}
	sections := p.sections()
	if p.HasEffect() || p.Base != nil {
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
		run++
		if r != '`' {
			run = 0
		}
		least = max(least, run+1)
	}
	return strings.Repeat("`", least)
}
