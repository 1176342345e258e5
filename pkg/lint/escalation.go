package lint

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/usage"
)

// escalations returns one finding for each user who can raise their own rights, with the first way found.
func escalations(u *usage.Usage) (findings []Finding) {
	for _, way := range escalation.NewFinder(u.Site, u).FirstWays() {
		message := "may assign roles on " + way.Question.Object + ", and so give themselves "
		if group := way.Group(); group != "" {
			message = "may add themselves to the group " + group + ", and so gain "
		}
		findings = append(findings, newFinding(selfEscalation, "user "+string(way.Question.User), "%s%s", message, way.Gain))
	}
	slices.SortFunc(findings, func(a, b Finding) int { return cmp.Compare(a.Where, b.Where) })
	return findings
}
