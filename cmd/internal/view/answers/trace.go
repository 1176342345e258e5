package answers

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// traceTellsWhy reports whether the printed checks already give the reason, so that it need not be repeated.
func traceTellsWhy(v Verdict) bool {
	if v.Trace == nil || len(v.Trace.Statements) == 0 {
		return false
	}
	return v.Allowed() || v.Verdict == rbac.Deny && v.Status == http.StatusForbidden &&
		!slices.ContainsFunc(v.Trace.Statements, func(s evaluator.StatementTrace) bool { return s.Stands })
}

func printTrace(out *render.Stream, v Verdict) {
	for _, s := range v.Trace.Statements {
		if v.Allowed() && !s.Stands {
			continue
		}
		effect := cmp.Or(map[string]string{"allow": "allows", "deny": "denies"}[s.Effect], fmt.Sprintf("has the effect %q on", s.Effect))
		heading := fmt.Sprintf("Statement %d of %s %s %s", s.Number, s.Policy, effect, s.Action)
		out.Printf("\n")
		if len(s.Checks) == 0 {
			out.Linef("%s, with no condition", heading)
			continue
		}
		out.Linef("%s with", heading)
		printChecks(out, s.Checks, "  ")
	}
	if scoping := v.Trace.Scoping; scoping != nil && !scoping.Holds && !tracesPermission(v.Trace, scoping) {
		out.Printf("\nPulp hides the object without\n")
		printChecks(out, []evaluator.Check{*scoping}, "  ")
	}
	switch {
	case v.Trace.Access == evaluator.ActionDownload:
		out.Printf("\nThis is download access, which content guards decide, and not API access.\n")
	case v.Trace.Access == "registry":
		out.Printf("\nThis is access through the container registry. It is apart from API access.\n")
	case strings.HasPrefix(v.Question.Type, "distributions/") && v.Question.Action == "retrieve":
		out.Printf("\nThis is API access, to its settings. For its files, ask about \"download\".\n")
	}
}

func tracesPermission(trace *evaluator.Trace, wanted *evaluator.Check) bool {
	return slices.ContainsFunc(trace.Statements, func(s evaluator.StatementTrace) bool {
		return slices.ContainsFunc(s.Checks, func(c evaluator.Check) bool {
			return c.Permission != "" && c.Permission == wanted.Permission && c.Object == wanted.Object
		})
	})
}

func printChecks(out *render.Stream, checks []evaluator.Check, indent string) {
	width := 0
	for _, c := range checks {
		if len(c.Parts) == 0 {
			width = max(width, utf8.RuneCountInString(checkSubject(c)))
		}
	}
	for _, c := range checks {
		mark := out.Paint(render.Red, "✗")
		if c.Holds {
			mark = out.Paint(render.Green, "✓")
		}
		subject := fmt.Sprintf(" %-*s   ", width, checkSubject(c))
		out.Wrap(indent+mark+subject, len(indent)+1+utf8.RuneCountInString(subject), checkSource(c))
		printChecks(out, c.Parts, indent+"    ")
	}
}

func checkSubject(c evaluator.Check) string {
	subject := cmp.Or(c.Permission, c.Condition)
	if c.Object != "" && c.Permission != "" {
		subject += " on " + vocabulary.Name(c.Object)
	} else if c.Levels != "" {
		subject += " " + c.Levels
	}
	return render.Safe(subject)
}

func checkSource(c evaluator.Check) string {
	switch {
	case c.Status != 0:
		return fmt.Sprintf("fails with %d: %s", c.Status, c.Note)
	case c.Note != "" || len(c.From) == 0 || !c.Holds:
		return c.Note
	}
	routes := make([]string, len(c.From))
	for i, a := range c.From {
		routes[i] = words.Route(audit.RouteOf(a), c.Object)
	}
	return "from " + strings.Join(routes, "; ")
}
