package report

import (
	"maps"

	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/pkg/rbac"
)

// comparison is what has changed since the earlier review, as "state diff" says it.
func (r *Review) comparison() difftext.Comparison {
	c := difftext.Comparison{Diff: r.Findings.Since.Diff, All: r.All}
	if r.Findings.Extract != nil {
		c.Narrow = r.narrow
	}
	return c
}

// narrow takes out of a set what an extract may not show of some users, of a group, or with neither of anyone.
// It returns the users whom the extract may name.
func (r *Review) narrow(s fold.Set, callers []rbac.Caller, group string) (named []rbac.Caller) {
	e := r.Findings.Extract
	for _, caller := range callers {
		if e.NamesHolder(string(caller), "") {
			named = append(named, caller)
		}
	}
	if len(named) == 0 && len(callers) > 0 || !e.NamesHolder("", group) {
		clear(s)
	}
	maps.DeleteFunc(s, func(place fold.Place, _ *fold.Actions) bool {
		shown := len(named) == 0 && e.Has("", group, place.Object, place.Domain)
		for _, caller := range named {
			shown = shown || e.Has(string(caller), "", place.Object, place.Domain)
		}
		return !shown
	})
	s.Drop(func(a fold.Action) bool { return a.Named != "" && !e.Names(a.Named) })
	return named
}

// sinceTitle says what the review is compared with.
func (r *Review) sinceTitle() string {
	since := r.Findings.Since
	if since.Made.IsZero() {
		return "Compared with " + since.Source + "."
	}
	return "Compared with " + since.Source + ", on " + minute(since.Made) + "."
}
