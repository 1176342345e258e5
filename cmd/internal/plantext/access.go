package plantext

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// How much of an effect the text spells out.
const (
	mostCohorts = 20
	mostDeeds   = 12
	mostNames   = 4
)

// wording is how one shift is said of one caller and of several.
type wording struct {
	shift     plan.Shift
	one, many string
	style     render.Style
}

func wordings() []wording {
	return []wording{
		{plan.Gained, "gains", "gain", render.Green}, {plan.Lost, "loses", "lose", render.Red},
		{plan.MaybeGained, "may gain", "may gain", render.Yellow}, {plan.MaybeLost, "may lose", "may lose", render.Yellow},
	}
}

func printAccess(out *render.Stream, diff *plan.Diff) {
	gained, lost, open := diff.Count(plan.Gained), diff.Count(plan.Lost), diff.Count(plan.MaybeGained)+diff.Count(plan.MaybeLost)
	if gained+lost+open == 0 {
		out.Linef("Nobody gains or loses access.")
		return
	}
	out.Printf("%s\n", out.Paint(render.Bold, "Access:"))
	cut := false
	for _, w := range wordings() {
		cut = printShift(out, diff, w) || cut
	}
	if open > 0 {
		out.Linef(`  "May" is where one side's answer cannot be told; "pulp-rbac can" says why.`)
	}
	if cut {
		out.Linef(`  "pulp-rbac state diff --format json" lists every question.`)
	}
}

// printShift reports whether it left any line out.
func printShift(out *render.Stream, diff *plan.Diff, w wording) (cut bool) {
	cohorts := diff.Cohorts(w.shift)
	if len(cohorts) == 0 {
		return false
	}
	site := diff.To
	if w.shift == plan.Lost || w.shift == plan.MaybeLost {
		site = diff.From
	}
	people := populationOf(site.State())
	for _, cohort := range cohorts[:min(len(cohorts), mostCohorts)] {
		who, plural := people.name(cohort.Callers)
		verb := w.one
		if plural {
			verb = w.many
		}
		head, lines := "  "+render.Safe(who)+" "+out.Paint(w.style, verb), summary(diff, site.Catalog(), cohort.Questions())
		if len(lines) == 1 && (out.Width == 0 || len(who+verb+lines[0])+4 <= out.Width) {
			out.Printf("%s %s\n", head, render.Safe(lines[0]))
			continue
		}
		out.Printf("%s\n", head)
		for _, line := range lines[:min(len(lines), mostDeeds)] {
			out.Wrap("      ", 6, line)
		}
		if len(lines) > mostDeeds {
			out.Linef("      … and %d more lines", len(lines)-mostDeeds)
			cut = true
		}
	}
	if len(cohorts) <= mostCohorts {
		return cut
	}
	var rest []string
	for _, cohort := range cohorts[mostCohorts:] {
		for _, caller := range cohort.Callers {
			rest = append(rest, string(caller))
		}
	}
	out.Linef("  … and %s %s other things", some(rest), map[bool]string{false: w.one, true: w.many}[len(rest) > 1])
	return true
}

// summary is deeds, with one line for all that comes and goes with an account, when users do.
func summary(diff *plan.Diff, c *catalog.Catalog, questions []rbac.Question) []string {
	if !slices.ContainsFunc(diff.Changes, func(change plan.Change) bool { return change.Kind == plan.KindUser }) {
		return deeds(c, questions)
	}
	own := slices.DeleteFunc(slices.Clone(questions), func(q rbac.Question) bool {
		return audit.OpenToAll(diff.From, q) && audit.OpenToAll(diff.To, q)
	})
	lines := deeds(c, own)
	if common := len(questions) - len(own); common > 0 {
		lines = append(lines, render.Count(common, "request")+" that any signed-in user may make")
	}
	return lines
}

// bundle is the actions that a cohort has in common on several objects of one kind, or on several types.
type bundle struct {
	actions, noun, domain string
}

// deeds says questions in few lines, as in "sync on 40 repositories (a, b, c and 37 more)".
func deeds(c *catalog.Catalog, questions []rbac.Question) []string {
	type target struct{ object, typ, domain string }
	actions, lesser := map[target][]string{}, map[target][]string{}
	for _, q := range questions {
		at := target{object: audit.Topic(q)}
		if at.object == "" {
			at = target{typ: q.Type, domain: q.Domain}
		}
		if label := labelOf(c, q); label != "" {
			actions[at] = append(actions[at], label)
		} else {
			lesser[at] = append(lesser[at], q.Type+":"+q.Action)
		}
	}
	for at, labels := range lesser {
		// Uploading one kind of content stands for the others.
		if !slices.Contains(actions[at], "upload") {
			actions[at] = append(actions[at], labels...)
		}
	}
	bundles := map[bundle][]string{}
	for at, labels := range actions {
		slices.Sort(labels)
		b, name := bundle{actions: strings.Join(slices.Compact(labels), ", "), domain: at.domain}, at.typ
		if at.object != "" {
			name = words.Name(at.object)
			b.noun = strings.TrimSuffix(words.Object(at.object), " "+name)
		}
		bundles[b] = append(bundles[b], name)
	}
	// What is done to objects matters most, and comes first.
	order := slices.SortedFunc(maps.Keys(bundles), func(a, b bundle) int {
		return cmp.Or(cmp.Compare(cmp.Or(a.noun, "~"), cmp.Or(b.noun, "~")), cmp.Compare(a.domain, b.domain), cmp.Compare(a.actions, b.actions))
	})
	lines := make([]string, len(order))
	for i, b := range order {
		lines[i] = b.line(bundles[b])
	}
	return lines
}

func labelOf(c *catalog.Catalog, q rbac.Question) string {
	if c.Endpoint(q.Type) == nil {
		return q.Action
	}
	return words.Label(c, q)
}

func (b bundle) line(names []string) string {
	slices.Sort(names)
	line := b.actions + " on " + strings.TrimSpace(b.noun+" "+names[0])
	if len(names) > 1 {
		noun := cmp.Or(b.noun, "type")
		if noun == "content" || strings.HasSuffix(noun, "s") || strings.Contains(noun, "/") {
			noun += " object"
		}
		line = fmt.Sprintf("%s on %s (%s)", b.actions, render.Count(len(names), noun), some(names))
	}
	if b.domain != "" {
		line += " in domain " + b.domain
	}
	return line
}

// some lists the first few names, and counts the rest.
func some(names []string) string {
	if len(names) > mostNames {
		names = append(slices.Clone(names[:mostNames-1]), fmt.Sprintf("%d more", len(names)-mostNames+1))
	}
	return render.List(names)
}
