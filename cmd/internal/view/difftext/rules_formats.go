package difftext

import (
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/vocabulary"
)

// WriteMarkdown puts every name inside code, where it cannot become a link, a mention or HTML.
func (p *RulesPlan) WriteMarkdown(out *render.Stream) error {
	out.Printf("## Access rules\n\n**%s**\n", p.Summary())
	if refusal := p.Refusal(); refusal != "" {
		out.Printf("\n**It cannot be applied, because %s.**\n", refusal)
	}
	sections, err := p.sections()
	var blocks []markdownBlock
	for _, s := range sections {
		var text strings.Builder
		body := render.NewStream(&text, nil)
		body.Width = markdownWidth
		s.print(body)
		blocks = append(blocks, markdownBlock{title: s.title, text: text.String()})
	}
	if !p.All && cutToFit(blocks) {
		out.Printf("\n**This plan is cut to fit a comment. Add `--all` to see the whole of it.**\n")
	}
	for _, b := range blocks {
		out.Printf("\n### %s\n\n%s", b.title, fenced(b.text))
		if b.linesCut > 0 {
			out.Printf("\n**Left out here: %s.**\n", vocabulary.Count(b.linesCut, "more line"))
		}
	}
	return err
}

const (
	// markdownWidth keeps a block of code readable in a comment, where it would not be wrapped.
	markdownWidth = 100
	// markdownBytes is for all blocks together. A comment on GitHub takes 65,536 characters, so the headings fit too.
	markdownBytes = 60_000
	// blockBytes are kept for each block, so that a long list of gains does not push out all the removals.
	blockBytes = 2_000
)

// markdownBlock is a section as it is printed.
type markdownBlock struct {
	title, text string
	linesCut    int
}

// cutToFit drops lines from the ends of blocks, and reports whether it had to. The earlier blocks, which are the more serious, get the room first.
func cutToFit(blocks []markdownBlock) (cut bool) {
	spare := markdownBytes
	for _, b := range blocks {
		spare -= min(len(fenced(b.text)), blockBytes)
	}
	for i := range blocks {
		b := &blocks[i]
		room := spare + min(len(fenced(b.text)), blockBytes)
		if excess := len(fenced(b.text)) - room; excess > 0 {
			fits := b.text[:max(0, len(b.text)-excess)]
			end := strings.LastIndexByte(fits, '\n') + 1
			b.linesCut = strings.Count(b.text[end:], "\n")
			b.text = b.text[:end]
			cut = true
		}
		spare = room - len(fenced(b.text))
	}
	return cut
}

func fenced(text string) string {
	fence := fenceAround(text)
	return fence + "text\n" + text + fence + "\n"
}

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
