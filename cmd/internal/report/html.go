package report

import (
	_ "embed" // The page is a template beside this file.
	"html/template"
	"io"
	"strings"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
)

//go:embed matrix.html
var page string

// WriteHTML writes one page that loads nothing else.
func (m Matrix) WriteHTML(w io.Writer) error {
	parsed, err := template.New("matrix").Funcs(template.FuncMap{
		"safe":     render.Safe,
		"caller":   words.Caller,
		"mark":     mark,
		"headline": headline,
		"why":      why,
	}).Parse(page)
	if err != nil {
		return err
	}
	return parsed.Execute(w, m)
}

func headline(cell audit.Cell) string {
	return render.Safe(words.Headline(cell.Question, cell.Decision))
}

func why(cell audit.Cell) string {
	lines := []string{render.Safe(cell.Reason)}
	for _, route := range cell.Routes {
		lines = append(lines, render.Safe("from "+words.Route(route, "")))
	}
	return strings.Join(lines, "\n")
}
