package report

import (
	"cmp"
	"context"
	"encoding/csv"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
)

// csvRow has the columns of a review's CSV.
type csvRow struct {
	kind, user, may, object, typ, domain string
	role, group, level, on, since        string
	note, command                        string
}

func csvHeader() []string {
	return strings.Fields("kind user may object type domain role group level assigned_on since note command")
}

// csvWriter writes each row as it is found.
type csvWriter struct {
	*access
	out *csv.Writer
}

// write leaves a failure to the writer, which keeps it.
func (w *csvWriter) write(r csvRow) {
	record := []string{r.kind, r.user, r.may, r.object, r.typ, r.domain, r.role, r.group, r.level, r.on, r.since, r.note, r.command}
	for i, text := range record {
		record[i] = render.SpreadsheetText(text)
	}
	_ = w.out.Write(record)
}

func inCell(items []string) string { return strings.Join(items, "; ") }

// WriteCSV writes one table: the findings, and then a row for each user and each object or type that they reach.
func (r *Review) WriteCSV(ctx context.Context, out *render.Stream) error {
	a, err := newAccess(r)
	if err != nil {
		return err
	}
	w := &csvWriter{access: a, out: csv.NewWriter(out)}
	if err := w.out.Write(csvHeader()); err != nil {
		return err
	}
	w.writeFindings(r)
	all, err := a.plainRequests()
	if err != nil {
		return err
	}
	for place, requests := range inOrder(all) {
		for _, each := range a.ask(place, cmp.Or(a.withDistributions(place, requests), requests)) {
			w.writeReach(place, each, "")
		}
		if err := cmp.Or(ctx.Err(), w.out.Error()); err != nil {
			return err
		}
	}
	err = a.eachHolder(ctx, w.writeFurther)
	w.out.Flush()
	return cmp.Or(err, w.out.Error())
}

func (w *csvWriter) writeFindings(r *Review) {
	if since := r.Findings.Since; since != nil {
		for _, text := range r.comparison().NotableTexts(since.Notable) {
			w.write(csvRow{kind: "look twice", note: text})
		}
	}
	l := r.wholeLayout()
	for _, f := range l.Findings {
		objects := make([]string, len(f.objects))
		for i, reference := range f.objects {
			objects[i] = w.folder.Namer().Object(reference)
		}
		w.write(csvRow{
			kind: "finding", user: inCell(f.users), group: inCell(f.groups), object: inCell(objects),
			note: strings.TrimSpace(f.title + ". " + inCell(f.why) + " " + f.remedy), command: inCell(f.lines),
		})
	}
	if r.Findings.Activity != nil {
		w.write(csvRow{kind: "coverage", note: strings.Join(activitytext.CoverageText(r.Findings.Activity.Coverage), " ")})
	}
	for _, user := range slices.Sorted(maps.Keys(w.lastActive)) {
		w.write(csvRow{kind: "last activity", user: user, note: cmp.Or(w.lastActive[user], noActivity)})
	}
	for _, text := range l.NotSeen {
		w.write(csvRow{kind: "not seen", note: text})
	}
}

// writeFurther has a row for each place and proviso.
func (w *csvWriter) writeFurther(h *holder, f further) {
	for _, place := range f.places {
		actions := slices.SortedStableFunc(slices.Values(f.actions[place]), func(a, b fold.Action) int { return cmp.Compare(a.Proviso, b.Proviso) })
		for alike := range words.Runs(actions, func(a fold.Action) string { return a.Proviso }) {
			w.writeReach(place, reach{holders: []*holder{h}, actions: alike}, alike[0].Proviso)
		}
	}
}

// writeReach has a row for each user. A team is in the rows of its members.
func (w *csvWriter) writeReach(place fold.Place, r reach, proviso string) {
	row := w.placeRow(place)
	row.kind = [answerCount]string{"allowed", "refused", "cannot tell"}[r.answer]
	row.may = inCell(fold.PlainVerbs(r.actions))
	row.note = proviso
	routes := w.routesOf(r.actions)
	var roles, groups, levels, places []string
	for _, route := range routes {
		route = w.extract.Route(route)
		roles = append(roles, route.Role)
		groups = append(groups, route.Group)
		levels = append(levels, string(route.Level))
		places = append(places, cmp.Or(route.Object, route.Domain))
	}
	row.role, row.group = inCell(roles), inCellIfAny(groups)
	row.level, row.on = inCell(levels), inCellIfAny(places)
	for _, h := range r.holders {
		if h.group != "" {
			continue
		}
		own := row
		own.user = cmp.Or(h.user, w.nameOfAnyone(h))
		days := make([]string, len(routes))
		for i, route := range routes {
			days[i] = w.dayOf(h, route)
		}
		own.since = inCellIfAny(days)
		if h.isSuperuser() && len(routes) == 0 {
			own.level = "superuser"
		}
		w.write(own)
	}
	if r.more {
		row.user = outsiders
		w.write(row)
	}
}

// inCellIfAny keeps the empty items of a list that has others, so that each stays in step with its role.
func inCellIfAny(items []string) string {
	if cmp.Or(items...) == "" {
		return ""
	}
	return inCell(items)
}

func (w *csvWriter) placeRow(place fold.Place) csvRow {
	which := [...]string{audit.NewObjects: "(any new)", audit.OwnNewObjects: "(their own new)", audit.SomeNewObjects: "(some new)"}
	row := csvRow{object: which[place.Kind], typ: place.Type, domain: place.Domain}
	if ref, err := rbac.ParseRef(place.Object); err == nil {
		row = csvRow{object: ref.Name, typ: ref.Type, domain: ref.Domain}
	}
	model := w.site.Catalog().ObjectModel(row.typ)
	if row.domain == "" && len(w.site.State().Domains) > 0 && (model == nil || model.InDomain) {
		row.domain = rbac.DefaultDomain
	}
	return row
}
