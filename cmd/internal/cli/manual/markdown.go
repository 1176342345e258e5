package manual

import (
	"cmp"
	"fmt"
	"io"
	"strings"
)

// Markdown writes the whole manual as one page.
func Markdown(w io.Writer, pages []Page) {
	const overview = "overview"
	fmt.Fprint(w, "# Command reference\n\n<!-- Generated from the commands' help by \"go generate ./cmd\". Do not edit. -->\n\n")
	fmt.Fprint(w, "| Section | What it is for |\n|---|---|\n")
	for _, page := range pages {
		fmt.Fprintf(w, "| [%[1]s](#%[1]s) | %s |\n", cmp.Or(page.Name, overview), page.Summary)
	}
	escape := strings.NewReplacer("<", `\<`, "*", `\*`, "~", `\~`)
	fenced := func(language, text string) {
		if text != "" {
			fmt.Fprintf(w, "\n```%s\n%s\n```\n", language, strings.ReplaceAll("\n"+text, "\n  ", "\n")[1:])
		}
	}
	for _, page := range pages {
		fmt.Fprintf(w, "\n## %s\n", cmp.Or(page.Name, overview))
		for _, entry := range page.Entries {
			if entry.Synopsis == "" {
				fmt.Fprintf(w, "\n### %s\n", entry.Title)
			} else {
				fmt.Fprintf(w, "\n### `%s`\n", strings.TrimSuffix(entry.Synopsis, " [flags]"))
			}
			paragraphs(entry.Description,
				func(text string) { fmt.Fprintf(w, "\n%s\n", escape.Replace(text)) },
				func(block string) { fenced("text", block) })
			if len(entry.Flags) > 0 {
				fmt.Fprintln(w)
			}
			for _, flag := range entry.Flags {
				fmt.Fprintf(w, "- `%s`: %s\n", flag.Syntax, escape.Replace(flag.Usage))
			}
			fenced("sh", entry.Example)
		}
	}
}
