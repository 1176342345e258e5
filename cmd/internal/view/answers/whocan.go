package answers

import (
	"fmt"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/vocabulary"
)

// AllowedOn is a user who may make the request on one of several objects.
type AllowedOn struct {
	Object string `json:"object"`
	audit.Allowed
}

// OpenTo says that a request takes no role. It is empty if it takes one.
func OpenTo(audience audit.Audience, action string) string {
	switch audience {
	case audit.Anyone:
		return "Anyone may " + action + ", even without signing in."
	case audit.SignedIn:
		return "Anyone signed in may " + action + ": it takes no role."
	default:
		return ""
	}
}

// PrintWhoCan lists the users who may do something, each with the assignments that allow it.
func PrintWhoCan(out *render.Stream, who audit.Who, action string) {
	if open := OpenTo(who.OpenTo, action); open != "" {
		out.Linef("%s", open)
	}
	heading := vocabulary.Count(len(who.Allowed), "user") + " may " + action
	if len(who.Undecided) > 0 {
		heading = "At least " + heading
	}
	out.Linef("%s", heading)
	if len(who.Allowed) > 0 {
		out.Printf("\n")
	}
	width := 0
	for _, user := range who.Allowed {
		width = max(width, len([]rune(render.Safe(user.User))))
	}
	for _, user := range who.Allowed {
		name := render.Safe(user.User)
		for _, route := range describeRoutes(user.Routes, user.Superuser, user.Reason) {
			out.Wrap(fmt.Sprintf("  %-*s   ", width, name), width+5, route)
			name = ""
		}
	}
}

// WriteWhoCSV writes a row for each user and object.
func WriteWhoCSV(out *render.Stream, all []AllowedOn) error {
	table := render.Table{Header: []string{"user", "object", "through"}}
	for _, each := range all {
		how := describeRoutes(each.Routes, each.Superuser, each.Reason)
		table.Rows = append(table.Rows, []render.Cell{render.Lines(each.User), render.Lines(each.Object), render.Lines(how...)})
	}
	return out.TableAsCSV(table)
}

// describeRoutes says in words how a user is allowed, a line for each assignment.
func describeRoutes(routes []audit.Route, superuser bool, reason string) []string {
	var lines []string
	for _, route := range routes {
		lines = append(lines, words.Route(route, ""))
	}
	switch {
	case len(lines) > 0:
		return slices.Compact(lines)
	case superuser:
		return []string{"superuser"}
	default:
		return []string{"no role needed: " + reason}
	}
}
