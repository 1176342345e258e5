package report

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
)

// WriteHTML writes one page that loads nothing else. It opens on the summary, and has a view for each user, team, object, role and figure.
func (r *Review) WriteHTML(ctx context.Context, out *render.Stream) error {
	a, err := newAccess(r)
	if err != nil {
		return err
	}
	p := newPageMaker(a)
	l := r.wholeLayout()
	front := slices.Concat(
		[]node{p.notable(r), p.summary(l), p.findingsSection(l.Findings, r.none("None")+"."), p.since(r), p.grid(r.Findings.Teams)},
		p.sections(l.Sections),
		[]node{p.activity(r), p.tagged("h2", "What could not be seen"), p.bullets("ul", l.NotSeen)},
	)
	p.addView("", "", l.Title, front...)
	if err := p.addViews(ctx); err != nil {
		return err
	}
	return writePage(out, "review", page{Title: l.Title, Origin: l.Origin, Caveat: l.Caveat}, p.document, "chooser.js")
}

// wholeLayout has findings with short titles, and with all of their reasons and commands.
func (r *Review) wholeLayout() *layout {
	folder := fold.New(r.Site, false)
	folder.Detailed = true
	l := r.layoutOf(folder)
	for i, whole := range r.findings(fold.New(r.Site, true)) {
		whole.title = l.Findings[i].title
		l.Findings[i] = whole
	}
	return l
}

func (p *pageMaker) bullets(tag string, texts []string) node {
	items := make([]node, len(texts))
	for i, text := range texts {
		items[i] = p.tagged("li", text)
	}
	return p.tag(tag, items...)
}

func (p *pageMaker) notable(r *Review) node {
	since := r.Findings.Since
	if since == nil {
		return p.say("")
	}
	if len(since.Notable) == 0 {
		return p.tagged("p", r.sinceTitle())
	}
	return p.tag("section.notable", p.tagged("h2", difftext.TitleNotable), p.tagged("p.lead", r.sinceTitle()),
		p.bullets("ul", r.comparison().NotableTexts(since.Notable)))
}

// summary links each figure to a view of its own.
func (p *pageMaker) summary(l *layout) node {
	var figures []node
	superusers := p.say("")
	for _, f := range l.Figures {
		tag := "a"
		if f.Alarming && f.Count > 0 {
			tag = "a.alarming"
		}
		figures = append(figures, p.tag(tag, p.say(addressOf(figureView, f.ID)), p.tagged("strong", strconv.Itoa(f.Count)), p.say(f.Label)))
		p.addFigure(f, l.Findings)
		if f.ID == idSuperusers && f.Count > 0 {
			superusers = p.tag("span", p.say(" "+words.Agree(f.Count, "Superuser: ", "Superusers: ")), p.linksTo(f.Users, p.userLink), p.say("."))
		}
	}
	return p.tag("section", p.tag("nav.figures", figures...), p.tag("p", p.say(l.Size), superusers))
}

// addFigure adds the view of exactly what a figure counts, and then of the findings about that.
func (p *pageMaker) addFigure(f figure, findings []finding) {
	title := strconv.Itoa(f.Count) + " " + f.Label
	var counted []node
	for _, name := range f.Users {
		counted = append(counted, p.tag("li", p.userLink(name)))
	}
	for _, reference := range f.Objects {
		counted = append(counted, p.tag("li", p.fullLink(reference)))
	}
	parts := []node{p.tagged("h2", title), p.tag("ul.counted", counted...)}
	findings = slices.DeleteFunc(slices.Clone(findings), func(each finding) bool { return each.kind != f.ID })
	if len(findings) > 0 {
		parts = append(parts, p.findingsSection(findings, ""))
	}
	p.addView(addressOf(figureView, f.ID), "", title, parts...)
}

func (p *pageMaker) findingsSection(findings []finding, none string) node {
	if len(findings) == 0 {
		return p.tag("section", p.tagged("h2", "Findings"), p.tagged("p", none))
	}
	var kinds []node
	for ofKind := range words.Runs(findings, func(each finding) string { return each.kind }) {
		items := make([]node, len(ofKind))
		for i := range ofKind {
			items[i] = p.finding(&ofKind[i])
		}
		kinds = append(kinds, p.tag("div.some", items...))
	}
	return p.tag("section", p.tagged("h2", "Findings"), p.tag("div", kinds...))
}

// finding is a table, so that each printed page of a long one has its title.
func (p *pageMaker) finding(f *finding) node {
	var rows []node
	add := func(label string, count int, content node) {
		if count > 0 {
			rows = append(rows, p.row(p.say(label), content))
		}
	}
	add("Teams", len(f.groups), p.linksTo(f.groups, p.teamLink))
	add("Users", len(f.users), p.linksTo(f.users, p.userLink))
	add("On", len(f.objects), p.objectsByKind(f.objects))
	why := make([]node, len(f.why))
	for i, text := range f.why {
		why[i] = p.tagged("div", text)
	}
	add("Why", len(why), p.tag("div.some", why...))
	commands := make([]node, len(f.lines))
	for i, line := range f.lines {
		commands[i] = p.tagged("code", line)
	}
	add("Way out", len(f.remedy)+len(commands), p.tag("div", p.say(f.remedy), p.tag("div.some", commands...)))
	return p.table("finding", p.say(f.title+"."), nil, rows)
}

func (p *pageMaker) since(r *Review) node {
	if r.Findings.Since == nil {
		return p.say("")
	}
	const title = "Who has gained and lost"
	var rows []node
	for _, e := range r.comparison().AccessRows() {
		rows = append(rows, p.row(p.say(e.Sign+" "+e.Name), p.bullets("ul.plain", e.Lines)))
	}
	if len(rows) == 0 {
		return p.tag("section", p.tagged("h2", title), p.tagged("p", r.none("Nobody gains or loses access")+"."))
	}
	return p.tag("section", p.tagged("h2", title), p.table("since", p.say("+ gained, - lost, ? cannot be told"), nil, rows))
}

// sections have a table for each entry.
func (p *pageMaker) sections(sections []section) (nodes []node) {
	for _, s := range sections {
		lead := s.Lead
		if s.count == 0 {
			lead = s.Empty
		}
		var tables []node
		for e := range s.entries {
			tables = append(tables, p.entry(e))
		}
		nodes = append(nodes, p.tag("section", p.tagged("h2", s.Title), p.tagged("p.lead", lead), p.tag("div.some", tables...)))
	}
	return nodes
}

// entry keeps its title short, since a browser repeats only a low head on each page.
func (p *pageMaker) entry(e entry) node {
	h := &holder{group: e.group}
	title := p.link(addressOf(userView, ""), "anyone signed in")
	switch {
	case e.group != "":
		title = p.link(addressOf(teamView, e.group), "team "+e.group)
	case len(e.users) > mostNames:
		title = p.say(words.FirstNames(e.users, mostNames))
	case len(e.users) > 0:
		title = p.linksTo(e.users, p.userLink)
	}
	var rows []node
	if len(e.users) > mostNames || e.group != "" && len(e.users) > 0 {
		rows = append(rows, p.tag("tr.note", p.tag("td.wide", p.linksTo(e.users, p.userLink))))
	}
	for _, line := range e.lines {
		rows = append(rows, p.lineRow(h, line, fold.Has))
	}
	if e.note != "" || len(e.lines) == 0 {
		rows = append(rows, p.tag("tr", p.tagged("td.wide", cmp.Or(e.note, "nothing more"))))
	}
	return p.table("may", title, nil, rows)
}
