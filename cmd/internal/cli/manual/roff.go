package manual

import (
	"fmt"
	"io"
	"strings"
)

// ManName returns a page's name in the manual, as in pulp-rbac-role.
func (p Page) ManName(program string) string { return strings.TrimSuffix(program+"-"+p.Name, "-") }

// Man writes one of the pages as a man page. It has no date, so that it changes only when the help does.
func Man(w io.Writer, program string, page Page, all []Page) {
	fmt.Fprintf(w, ".\\\" Generated from the commands' help by \"go generate ./cmd\". Do not edit.\n")
	fmt.Fprintf(w, ".TH %q 1 \"\" %q \"User Commands\"\n.nh\n.ad l\n", strings.ToUpper(page.ManName(program)), program)
	fmt.Fprintf(w, ".SH NAME\n%s \\- %s\n.SH SYNOPSIS\n.nf\n", roff(page.ManName(program)), roff(page.Summary))
	for _, entry := range page.Entries {
		if entry.Synopsis != "" {
			fmt.Fprintln(w, roff(entry.Synopsis))
		}
	}
	fmt.Fprint(w, ".fi\n.SH DESCRIPTION\n")
	block := func(text string) {
		if text != "" {
			fmt.Fprintf(w, ".PP\n.nf\n%s\n.fi\n", roff(text))
		}
	}
	for _, entry := range page.Entries {
		fmt.Fprintf(w, ".SS %s\n", roff(entry.Title))
		paragraphs(entry.Description, func(text string) { fmt.Fprintf(w, ".PP\n%s\n", roff(text)) }, block)
		for _, flag := range entry.Flags {
			fmt.Fprintf(w, ".TP\n.B %s\n%s\n", roff(flag.Syntax), roff(flag.Usage))
		}
		if entry.Example != "" {
			block("Examples:\n" + entry.Example)
		}
	}
	var others []string
	for _, other := range all {
		if other.Name != page.Name && (page.Name == "" || other.Name == "") {
			others = append(others, `\fB`+roff(other.ManName(program))+`\fR(1)`)
		}
	}
	fmt.Fprintf(w, ".SH SEE ALSO\n%s\n", strings.Join(others, ",\n"))
}

// roff escapes text, so that a command copied from the page still runs.
func roff(text string) string {
	var out strings.Builder
	special := map[rune]string{'\\': `\e`, '-': `\-`, '\'': `\(aq`, '"': `\(dq`, '`': `\(ga`, '~': `\(ti`, '^': `\(ha`}
	for i, r := range text {
		switch {
		case special[r] != "":
			out.WriteString(special[r])
		case r > '~':
			fmt.Fprintf(&out, `\[u%04X]`, r)
		case r == '.' && (i == 0 || text[i-1] == '\n'):
			out.WriteString(`\&.`)
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
