package answers

import (
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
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

// mostUsers is how many users one row of [PrintWhoCan] names.
const mostUsers = 10

// PrintWhoCan lists the users who may do something. Unless all is set, those who are allowed in the same way share a row,
// and those who need no role are left out where anyone signed in is allowed.
func PrintWhoCan(out *render.Stream, site *evaluator.Site, who audit.Who, q rbac.Question, action string, all bool) {
	if open := OpenTo(who.OpenTo, action); open != "" {
		out.Prosef("%s", open)
	}
	heading := vocabulary.Count(len(who.Allowed), "user") + " may " + action
	if len(who.Undecided) > 0 {
		heading = "At least " + heading
	}
	out.Prosef("%s", heading)
	var entries []render.Entry
	if who.OpenTo != "" && !all {
		entries = exceptions(site, who)
	} else {
		entries = whoEntries(site, who.Allowed, audit.Topic(q), all)
	}
	if len(entries) > 0 {
		out.Linef("")
		out.Entries(entries)
	}
}

// exceptions names the active users who are refused what takes no role.
func exceptions(site *evaluator.Site, who audit.Who) []render.Entry {
	known := map[string]bool{}
	for _, each := range who.Allowed {
		known[each.User] = true
	}
	for _, each := range who.Undecided {
		known[string(each.User)] = true
	}
	var refused []string
	for _, user := range site.State().Users {
		if user.Active() && !known[user.Username] {
			refused = append(refused, user.Username)
		}
	}
	if len(refused) == 0 {
		return nil
	}
	slices.Sort(refused)
	return []render.Entry{{Name: words.FirstNames(refused, mostUsers), Lines: []string{"refused all the same"}}}
}

// whoEntries puts the widest access first: superusers, global and domain roles, groups, and then single users.
func whoEntries(site *evaluator.Site, allowed []audit.Allowed, object string, all bool) []render.Entry {
	type row struct {
		users, lines []string
		rank         int
	}
	var rows []*row
	byKey := map[string]*row{}
	for _, user := range allowed {
		routes := words.Decisive(site, user.Routes)
		lines := describeRoutes(routes, object, user.Superuser, user.Reason)
		key := strings.Join(lines, "\n")
		if all {
			key = user.User
		}
		if byKey[key] == nil {
			isWide := slices.ContainsFunc(routes, func(r audit.Route) bool { return r.Object == "" })
			inGroup := slices.ContainsFunc(routes, func(r audit.Route) bool { return r.Group != "" })
			byKey[key] = &row{lines: lines, rank: slices.Index([]bool{len(routes) == 0, isWide, inGroup, true}, true)}
			rows = append(rows, byKey[key])
		}
		byKey[key].users = append(byKey[key].users, user.User)
	}
	slices.SortStableFunc(rows, func(a, b *row) int { return a.rank - b.rank })
	entries := make([]render.Entry, len(rows))
	for i, r := range rows {
		entries[i] = render.Entry{Name: words.FirstNames(r.users, mostUsers), Lines: r.lines}
	}
	return entries
}

// WriteWhoCSV writes a row for each user and object.
func WriteWhoCSV(out *render.Stream, all []AllowedOn) error {
	table := render.Table{Header: []string{"user", "object", "through"}}
	for _, each := range all {
		how := describeRoutes(each.Routes, "", each.Superuser, each.Reason)
		table.Rows = append(table.Rows, []render.Cell{render.Lines(each.User), render.Lines(each.Object), render.Lines(how...)})
	}
	return out.TableAsCSV(table)
}

// describeRoutes says in words how a user is allowed, a line for each assignment. It leaves the object unsaid.
func describeRoutes(routes []audit.Route, object string, superuser bool, reason string) []string {
	var lines []string
	for _, route := range routes {
		lines = append(lines, words.Route(route, object))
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
