package report

import (
	"net/url"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// node is a part of the review's page: an index into Lists for an element, or the complement of one into Texts.
// An element's list has the text of its tag, as in "p.note", and then its children. Equal nodes are kept once.
type node = int

// document is what web/review.js reads.
type document struct {
	*tables
	Views []viewData `json:"views"`
}

// viewData has the texts of a view's address, kind and name, and then its node. The search offers those that have a kind.
type viewData [4]int

func (d *document) addView(address, kind, name string, parts ...node) {
	d.Views = append(d.Views, viewData{d.text(address), d.text(kind), d.text(name), d.tag("article", parts...)})
}

// say returns the node of a text.
func (d *document) say(text string) node { return ^d.text(text) }

func (d *document) tag(name string, children ...node) node {
	return d.list(append([]int{d.text(name)}, children...))
}

// tagged returns an element that holds a text, or nothing for an empty one.
func (d *document) tagged(name, text string) node {
	if text == "" {
		return d.say("")
	}
	return d.tag(name, d.say(text))
}

// link is shown as plain text if no view has the address.
func (d *document) link(address, label string) node { return d.tag("a", d.say(address), d.say(label)) }

// names is shown with commas. On a screen, a long one is folded.
func (d *document) names(items []node) node { return d.tag("names", items...) }

// row puts each node in a cell. The first is the row's heading.
func (d *document) row(first node, others ...node) node {
	cells := []node{d.tag("th", first)}
	for _, each := range others {
		cells = append(cells, d.tag("td", each))
	}
	return d.tag("tr", cells...)
}

// table has a title that says whose rows it holds. It is in the table's head, which each printed page repeats.
func (d *document) table(class string, title node, columns, rows []node) node {
	head := []node{d.tag("tr", d.tag("th.title", title))}
	if len(columns) > 0 {
		cells := make([]node, len(columns))
		for i, each := range columns {
			cells[i] = d.tag("th", each)
		}
		head = append(head, d.tag("tr.columns", cells...))
	}
	return d.tag("table."+class, d.tag("thead", head...), d.tag("tbody", rows...))
}

func (d *document) sayEach(texts ...string) []node {
	nodes := make([]node, len(texts))
	for i, text := range texts {
		nodes[i] = d.say(text)
	}
	return nodes
}

// addressOf returns what follows the "#" in the address of a view.
func addressOf(kind, name string) string {
	return (&url.URL{Fragment: kind + "/" + name}).EscapedFragment()
}

// The kinds of view.
const (
	userView   = "user"
	teamView   = "team"
	objectView = "object"
	roleView   = "role"
	figureView = "figure"
)

// groupOf returns the group that a reference names, if it names one.
func groupOf(reference string) (string, bool) {
	return strings.CutPrefix(reference, rbac.Ref{Type: "groups"}.String())
}

// addressOfObject gives a group its team's view.
func addressOfObject(reference string) string {
	if group, isGroup := groupOf(reference); isGroup {
		return addressOf(teamView, group)
	}
	return addressOf(objectView, reference)
}
