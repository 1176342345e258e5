package difftext

import (
	"strings"

	"pulp-rbac/cmd/internal/view/render"
)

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
