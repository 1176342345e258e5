package report

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

// idUnused is the id of the figure of unused grants, and the kind of their findings.
const idUnused = "unused"

// unusedGrants returns those that somebody chose to give, and that no other finding says to remove. It counts creators' roles apart.
func (r *Review) unusedGrants() (chosen []review.UnusedGrant, ofCreators int) {
	listed := map[rbac.Assignment]bool{}
	for _, each := range r.Findings.Removals {
		listed[each.Assignment] = true
	}
	for _, g := range r.Findings.Activity.Unused {
		switch {
		case listed[g.Holding()]:
		case g.OfCreator:
			ofCreators++
		default:
			chosen = append(chosen, g)
		}
	}
	return chosen, ofCreators
}

// unusedFindings has one for the global and domain roles, and one for the rest.
func (r *Review) unusedFindings(f *fold.Folder) (all []finding) {
	if r.Findings.Activity == nil {
		return nil
	}
	chosen, ofCreators := r.unusedGrants()
	for _, wide := range []bool{true, false} {
		var removals []review.Removal
		for _, g := range chosen {
			if a := g.Holding(); (a.Role != "" && a.Object == "") == wide {
				removals = append(removals, review.Removal{Why: review.Why(g.Why), Assignment: a, Command: g.Command})
			}
		}
		if len(removals) == 0 {
			continue
		}
		found := removalFinding(f, removals)
		noun := "other grant"
		if wide {
			noun = "global or domain role"
		} else if len(all) == 0 {
			noun = "grant"
		}
		found.kind = idUnused
		found.title = "Nobody used " + vocabulary.Count(len(removals), noun) + ", held by " + found.holders(f)
		all = append(all, found)
	}
	if ofCreators > 0 {
		all = append(all, finding{
			title:  "Nobody used " + vocabulary.Count(ofCreators, "role") + " that a creator got on their own object",
			remedy: `There is no hurry; "pulp-rbac activity unused --all" has the commands.`,
		})
	}
	return all
}

const titleActivity = "Each user's last activity"

// noActivity stands in place of the day of a user's last success.
const noActivity = "none read"

// lastActive is the users whose last success was on one day.
type lastActive struct {
	day   string
	users []string
}

// lastActive has the day of each user's last success, or "" if the sources have none.
func (r *Review) lastActive() map[string]string {
	days := map[string]string{}
	if r.Findings.Activity == nil {
		return days
	}
	for _, each := range r.Findings.Activity.Users {
		days[each.User] = ""
		if each.Last != nil {
			days[each.User] = each.Last.Format(time.DateOnly)
		}
	}
	return days
}

// lastActivity puts first those who have been away the longest.
func (r *Review) lastActivity() (all []lastActive) {
	byDay := map[string][]string{}
	for user, day := range r.lastActive() {
		byDay[day] = append(byDay[day], user)
	}
	for _, day := range slices.Sorted(maps.Keys(byDay)) {
		slices.Sort(byDay[day])
		all = append(all, lastActive{cmp.Or(day, noActivity), byDay[day]})
	}
	return all
}

func (found *finding) holders(f *fold.Folder) string {
	return words.FirstNames(slices.Concat(prefixed("group ", found.groups), found.users), f.Most(mostNames))
}
