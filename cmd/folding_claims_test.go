package cmd

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
)

// checkClaims asks "can" what each line says of its holders, or of one caller. A group's row is about a member with no other role.
func checkClaims(t *testing.T, site *randomSite, rows []*foldedRow, caller string) {
	t.Helper()
	state := withPlainUser(site.State)
	for _, row := range rows {
		callers := []string{`"` + caller + `"`}
		if caller == "" {
			callers = callersOfRow(row)
		}
		var questions []string
		var claims [][]int
		for _, line := range row.lines {
			for _, ways := range claimsOf(site, line) {
				var indexes []int
				for _, way := range ways {
					indexes = append(indexes, len(questions))
					questions = append(questions, way)
				}
				claims = append(claims, indexes)
			}
		}
		if len(questions) == 0 || len(callers) == 0 {
			continue
		}
		asked, answers := askBatch(t, state, callers, questions)
		for _, claim := range claims {
			for c := range callers {
				if !slices.ContainsFunc(claim, func(i int) bool { return answers[i*len(callers)+c].Verdict == rbac.Allow }) {
					at := claim[0]*len(callers) + c
					t.Fatalf("the row of %s says yes to %s, and can says %+v\n%s", row.holder, asked[at], answers[at], linesOfRow(row))
				}
			}
		}
	}
}

func linesOfRow(row *foldedRow) (text string) {
	for _, line := range row.lines {
		text += line.text + "\n"
	}
	return text
}

// callersOfRow returns them in JSON.
func callersOfRow(row *foldedRow) (callers []string) {
	for _, holder := range holdersIn(row) {
		switch group, isGroup := strings.CutPrefix(strings.TrimPrefix(holder, "whoever joins "), "group "); {
		case isGroup:
			callers = append(callers, `"group:`+group+`"`)
		case holder == "anyone", holder == "anyone not signed in":
			callers = append(callers, "null")
		case holder == "anyone signed in":
			callers = append(callers, `"plain"`)
		case strings.HasSuffix(holder, "_x") && !strings.Contains(holder, " "):
			callers = append(callers, `"`+holder+`"`)
		}
	}
	return callers
}

// claimsOf returns what a line says of existing objects. Each claim is some questions, of which one must be a yes.
func claimsOf(site *randomSite, l *foldedLine) (claims [][]string) {
	if l.proviso != "" {
		return nil
	}
	verbs := l.verbs
	if slices.Contains(verbs, "owns") {
		verbs = []string{"share", "delete"}
		if len(site.Policies) == 0 { // An edited policy can refuse these to an owner too.
			verbs = append(verbs, "edit", "modify", "view")
		}
	}
	for _, o := range site.Objects {
		isAll := slices.ContainsFunc(l.types, func(each foldedType) bool {
			named, _ := each.covers(o.Type, o.Domain)
			return named && each.which == "all"
		})
		sharesName := slices.ContainsFunc(site.Objects, func(other rbac.Object) bool { return other.Name == o.Name && other.Type != o.Type })
		if !isAll && (!l.namesObject(o.Ref()) || sharesName) {
			continue
		}
		for _, verb := range verbs {
			actions := foldedActions[verb]
			if len(actions) == 0 || slices.Contains(l.except, verb) || verb == "upload to" {
				continue
			}
			actions = actions[:1]
			if verb == "edit" {
				actions = []string{"partial_update", "update"}
			}
			var ways []string
			for _, action := range actions {
				if site.catalog.Endpoint(o.Type).Action(action) != nil && action != "create" || !isAll && slices.Contains([]string{"download", "pull", "push"}, action) {
					ways = append(ways, fmt.Sprintf(`"action": %q, "type": %q, "object": %q`, action, o.Type, o.Ref()))
				}
			}
			if len(ways) > 0 {
				claims = append(claims, ways)
			}
		}
	}
	return claims
}

func questionJSON(q rbac.Question) []byte {
	text, _ := json.Marshal(q) // A question always can be.
	return text
}
