// Package difftext prints a comparison of two states: for people, and as JSON that is never held whole.
package difftext

import (
	"encoding/json"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// PrintChanges writes each change, with the fields that differ.
func PrintChanges(out *render.Stream, changes []plan.Change) {
	for _, c := range changes {
		printChange(out, c)
	}
}

func printChange(out *render.Stream, c plan.Change) {
	sign, style := signOf(c.Op)
	line := subject(c.Record)
	if c.Kind == plan.KindPolicy && c.Op == plan.Remove {
		sign, style = signOf(plan.Update)
		line += ", back to the shipped one"
	}
	out.Wrap("  "+out.Paint(style, sign)+" ", 4, line)
	if c.Kind == plan.KindPolicy {
		printPolicy(out, c.Fields)
		return
	}
	for _, field := range c.Fields {
		out.Wrap("      ", 6, field.Key+": "+fieldText(field))
	}
}

func signOf(op plan.Op) (string, render.Style) {
	switch op {
	case plan.Add:
		return "+", render.Green
	case plan.Remove:
		return "-", render.Red
	default:
		return "~", render.Yellow
	}
}

// Describe says a change in one line, as in "add user bob".
func Describe(c plan.Change) string {
	if c.Kind == plan.KindPolicy && c.Op == plan.Remove {
		return "reset " + subject(c.Record)
	}
	if old := c.OldName(); old != "" {
		return "rename group " + old + " to " + c.Name
	}
	return string(c.Op) + " " + subject(c.Record)
}

func subject(r plan.Record) string {
	switch r.Kind {
	case plan.KindSite:
		return r.Name
	case plan.KindPolicy:
		return "access policy " + r.Name
	case plan.KindMembership:
		return "member " + r.User + " of group " + r.Group
	case plan.KindAssignment:
		return "assignment of " + r.Role + " to " + Holding(r.Assignment())
	default:
		return string(r.Kind) + " " + r.Name
	}
}

// Holding says who holds an assignment and where, as in "user bob globally".
func Holding(a rbac.Assignment) string {
	holder := holderOf(a)
	switch a.Level() {
	case rbac.LevelObject:
		return holder + " on " + a.Object
	case rbac.LevelDomain:
		return holder + " in domain " + a.Domain
	default:
		return holder + " globally"
	}
}

func fieldText(f plan.Field) string {
	var from, to []string
	isList := func(raw json.RawMessage, into *[]string) bool { return raw == nil || json.Unmarshal(raw, into) == nil }
	lists := isList(f.From, &from) && isList(f.To, &to)
	switch oneSided := f.From == nil || f.To == nil; {
	case lists && oneSided:
		return strings.Join(append(from, to...), ", ")
	case oneSided:
		return string(f.From) + string(f.To)
	case !lists:
		return string(f.From) + " → " + string(f.To)
	}
	var items []string
	for _, item := range to {
		if !slices.Contains(from, item) {
			items = append(items, "+"+item)
		}
	}
	for _, item := range from {
		if !slices.Contains(to, item) {
			items = append(items, "-"+item)
		}
	}
	return strings.Join(items, " ")
}

func printPolicy(out *render.Stream, fields []plan.Field) {
	var from, to rbac.Policy
	for _, f := range fields {
		switch f.Key {
		case Statements:
			from.Statements, to.Statements = f.From, f.To
		case Hooks:
			from.CreationHooks, to.CreationHooks = f.From, f.To
		case Scoping:
			from.QuerysetScoping, to.QuerysetScoping = f.From, f.To
		}
	}
	changes := ComparePolicies(from, to)
	if len(changes) == 0 {
		out.Linef("      written differently, with the same meaning")
	}
	const indent = "    "
	var text strings.Builder
	inner := render.NewStream(&text, nil)
	inner.Color = out.Color
	inner.Width = max(out.Width-len(indent), 0)
	printPolicyChanges(inner, changes)
	for line := range strings.Lines(text.String()) {
		out.Printf("%s%s", indent, line)
	}
}
