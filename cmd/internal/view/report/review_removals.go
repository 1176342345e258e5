package report

import (
	"cmp"
	"fmt"
	"strings"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

// splitRemovals sets apart the roles that creators got on their own objects.
func splitRemovals(all []review.Removal) (chosen, ofCreators []review.Removal) {
	for _, each := range all {
		if each.OfCreator {
			ofCreators = append(ofCreators, each)
		} else {
			chosen = append(chosen, each)
		}
	}
	return chosen, ofCreators
}

// removalFindings has one for each reason, and then one for the roles that creators got.
func (r *Review) removalFindings(f *fold.Folder) (all []finding) {
	chosen, ofCreators := splitRemovals(r.Findings.Removals)
	for alike := range words.Runs(chosen, func(each review.Removal) string { return string(each.Why) }) {
		found := removalFinding(f, alike)
		grants := vocabulary.Count(len(alike), "grant")
		who := found.holders(f)
		switch alike[0].Why {
		case review.Inactive:
			found.title = "Making " + who + " active again would bring back " + grants
		case review.Absent:
			found.title = fmt.Sprintf("%s of users who last signed in over %s ago: %s", grants, vocabulary.Count(r.Findings.Site.AbsentDays, "day"), who)
		case review.Useless:
			found.title = grants + " that no policy looks at, held by " + who
		default:
			found.title = grants + " that another role covers, held by " + who
		}
		all = append(all, found)
	}
	if len(ofCreators) > 0 {
		found := removalFinding(f, ofCreators)
		found.kind = ""
		found.title = vocabulary.Count(len(ofCreators), "role") + " that a creator got on their own object could go too, held by " +
			words.FirstNames(found.users, f.Most(mostNames))
		if !f.All {
			found.why, found.lines = nil, nil
			found.remedy = "There is no hurry; --all has the commands."
		}
		all = append(all, found)
	}
	return all
}

func prefixed(prefix string, all []string) []string {
	texts := make([]string, len(all))
	for i, text := range all {
		texts[i] = prefix + text
	}
	return texts
}

func removalFinding(f *fold.Folder, removals []review.Removal) finding {
	found := finding{kind: idRemovals, remedy: "To remove " + words.Agree(len(removals), "it:", "them:")}
	users, groups, objects := nameSet{}, nameSet{}, nameSet{}
	for _, each := range removals {
		if each.User != "" {
			users.add(each.User)
		} else {
			groups.add(each.Group)
		}
		if each.Object != "" {
			objects.add(each.Object)
		}
		found.why = append(found.why, removalText(f, each))
		found.lines = append(found.lines, each.Command)
	}
	found.users, found.groups = users.sorted(), groups.sorted()
	found.objects = objects.sorted()
	return found
}

func removalText(f *fold.Folder, r review.Removal) string {
	text := cmp.Or(r.User, "group "+r.Group) + ": " + f.Namer().Holding(r.Assignment)
	if r.Since != "" {
		text += ", since " + r.Since
	}
	var covers []string
	for _, a := range r.CoveredBy {
		route := audit.RouteOf(a)
		if r.User == "" {
			route.Group = ""
		}
		covers = append(covers, words.Route(route, r.Object))
	}
	switch r.Why {
	case review.Absent:
		return text + "; last signed in on " + r.LastLogin
	case review.Redundant:
		return text + "; covered by " + strings.Join(covers, "; and ")
	default:
		return text + "; " + string(r.Why)
	}
}
