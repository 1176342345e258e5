package difftext

import (
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/plan"
)

// PrintCustomized says what an upgrade does to the customized policies.
func PrintCustomized(out *render.Stream, upgrade *plan.Upgrade) {
	if len(upgrade.Policies) == 0 {
		return
	}
	out.Printf("\n%s\n", out.Paint(render.Bold, "Customized access policies, which an upgrade leaves as they are:"))
	for _, p := range upgrade.Policies {
		out.Linef("  %s", p.ViewsetName)
		say := func(words string, items []string) {
			if len(items) > 0 {
				out.Wrap("      ", 8, words+" "+strings.Join(items, ", "))
			}
		}
		if p.Gone {
			out.Linef("      the new version has no such policy")
		}
		for _, finding := range p.Breaks {
			out.Wrap("      ", 8, "breaks: "+finding.Message)
		}
		say("misses new actions, which nobody could use:", p.MissedActions)
		say("leaves new actions to its wildcards:", p.WildcardActions)
		say("does not get Pulp's changes to:", p.MissedParts)
	}
	out.Prosef(`After the upgrade, "access-policy diff" compares each with the shipped one, and "access-policy reset" restores that.`)
}
