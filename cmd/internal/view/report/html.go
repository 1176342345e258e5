package report

import (
	"embed"
	"encoding/binary"
	"encoding/json"
	"html/template"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/catalog"
)

//go:embed web
var web embed.FS

// Origin says which site a page is of, and when it was read.
type Origin struct {
	Source   string
	Made     time.Time
	Versions map[string]string
}

func minute(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

// Sentence names the site and the time.
func (o Origin) Sentence() string { return "Of " + o.Source + ", on " + minute(o.Made) + "." }

// Software lists pulpcore's version, then those of the plugins.
func (o Origin) Software() string {
	parts := []string{"pulpcore " + o.Versions[catalog.Core]}
	for _, plugin := range slices.Sorted(maps.Keys(o.Versions)) {
		if plugin != catalog.Core {
			parts = append(parts, plugin+" "+o.Versions[plugin])
		}
	}
	return strings.Join(parts, ", ")
}

// page is what the templates read. Whatever grows with a site is in Data, and the page's script lays it out.
type page struct {
	Title  string
	Origin Origin
	// Caveat stands above every view of a review.
	Caveat string

	Style        template.CSS
	Script, Data template.JS
}

// writePage fills web/page.html with the files of that name beside it, and with the scripts that those need.
func writePage[Data matrixData | *document](w io.Writer, name string, p page, data Data, scripts ...string) error {
	parsed, err := template.New("page.html").Funcs(template.FuncMap{"safe": render.Safe}).ParseFS(web, "web/page.html", "web/"+name+".html")
	if err != nil {
		return err
	}
	encoded, err := json.Marshal(data) // It escapes "<", so no name can end the script.
	if err != nil {
		return err
	}
	read := func(file string) string {
		text, _ := web.ReadFile("web/" + file) // They are all embedded.
		return string(text)
	}
	p.Style = template.CSS(read("page.css") + read(name+".css"))
	for _, file := range slices.Concat([]string{"page.js"}, scripts, []string{name + ".js"}) {
		p.Script += template.JS(read(file))
	}
	p.Data = template.JS(encoded)
	return parsed.Execute(w, p)
}

// tables hold each text and each list of numbers once, since a large site repeats few of them many times.
type tables struct {
	Texts []string `json:"texts"`
	Lists [][]int  `json:"lists"`

	textAt, listAt map[string]int
}

func newTables() *tables { return &tables{textAt: map[string]int{}, listAt: map[string]int{}} }

// text returns the index of a text, made safe.
func (t *tables) text(text string) int { return t.marked(render.Safe(text)) }

// marked returns the index of a text that is safe but for our own marks.
func (t *tables) marked(text string) int {
	at, known := t.textAt[text]
	if !known {
		at = len(t.Texts)
		t.textAt[text] = at
		t.Texts = append(t.Texts, text)
	}
	return at
}

func (t *tables) list(numbers []int) int {
	key := make([]byte, 0, 64)
	for _, n := range numbers {
		key = binary.AppendVarint(key, int64(n))
	}
	at, known := t.listAt[string(key)]
	if !known {
		at = len(t.Lists)
		t.listAt[string(key)] = at
		t.Lists = append(t.Lists, append([]int{}, numbers...))
	}
	return at
}

// texts returns the index of a list of texts.
func (t *tables) texts(texts []string) int {
	numbers := make([]int, len(texts))
	for i, text := range texts {
		numbers[i] = t.text(text)
	}
	return t.list(numbers)
}
