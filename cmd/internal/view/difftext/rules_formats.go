package difftext

import (
	"strings"

	"pulp-rbac/cmd/internal/view/render"
)

// WriteJSON has the keys of "state diff", and then those of rules.
func (p *RulesPlan) WriteJSON(out *render.Stream) error {
	document := Comparison{Diff: p.Access(), Replay: p.Replay}
	if p.Base != nil {
		document.More = []List{ListOf("base_changes", p.Base.Diff.Changes), ListOf("base_notes", p.baseNotes())}
	}
	return document.writeWith(out, p.Changes(),
		ListOf("grants", p.sortChanges().granted), ListOf("spared", p.Wanted.Spared),
		ListOf("warnings", p.Wanted.Warnings), ListOf("findings", p.Findings),
		ListOf("tests", p.Tests), ListOf("impossible", p.Preview.Impossible))
}

// MarshalJSON is for YAML, and for use inside other data.
func (p *RulesPlan) MarshalJSON() ([]byte, error) { return marshal(p.WriteJSON) }

// WriteMarkdown puts every name inside code, where it cannot become a link, a mention or HTML.
func (p *RulesPlan) WriteMarkdown(out *render.Stream) error {
	out.Printf("## Access rules\n\n**%s**\n", p.Summary())
	if refusal := p.Refusal(); refusal != "" {
		out.Printf("\n**It cannot be applied, because %s.**\n", refusal)
	}
	sections, err := p.sections()
	for _, s := range sections {
		var text strings.Builder
		body := render.NewStream(&text, nil)
		body.Width = markdownWidth
		s.print(body)
		fence := fenceAround(text.String())
		out.Printf("\n### %s\n\n%stext\n%s%s\n", s.title, fence, text.String(), fence)
	}
	return err
}

// markdownWidth keeps a block of code readable in a comment, where it would not be wrapped.
const markdownWidth = 100

// fenceAround returns a run of backticks that the text cannot close.
func fenceAround(text string) string {
	least, run := 3, 0
	for _, r := range text {
		run++
		if r != '`' {
			run = 0
		}
		least = max(least, run+1)
	}
	return strings.Repeat("`", least)
}
