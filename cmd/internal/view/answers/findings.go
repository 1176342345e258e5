package answers

import (
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/lint"
)

// mostWarningsShown is how many warnings of one code are printed. The rest are counted, so that they hide no others.
const mostWarningsShown = 20

// PrintFindings writes a heading and a message for each, and a blank line after.
func PrintFindings(out *render.Stream, findings []lint.Finding) {
	var truncated []lint.Code
	seen := map[lint.Code]int{}
	for _, f := range findings {
		style, origin := render.Red, ""
		if f.Severity == lint.Warning {
			style = render.Yellow
		}
		if f.Shipped {
			origin = " (as shipped)"
		} else if f.Severity == lint.Warning {
			seen[f.Code]++
			if seen[f.Code] == mostWarningsShown+1 {
				truncated = append(truncated, f.Code)
			}
			if seen[f.Code] > mostWarningsShown {
				continue
			}
		}
		out.Printf("%s %s%s %s\n", out.Paint(style, string(f.Severity)+":"), out.Paint(render.Bold, f.Where), origin, out.Paint(render.Dim, "["+string(f.Code)+"]"))
		// A table wraps its last column to the terminal. A failed write is reported when the stream is flushed.
		_ = out.Table(render.Table{Rows: [][]render.Cell{{render.Lines(""), render.Lines(f.Message)}}})
		out.Printf("\n")
	}
	for _, code := range truncated {
		out.Printf("… and %d more of [%s]; --format json lists them all.\n\n", seen[code]-mostWarningsShown, code)
	}
}
