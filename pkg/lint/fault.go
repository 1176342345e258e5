package lint

import (
	"slices"
	"strings"
	"unique"

	"pulp-rbac/pkg/vocabulary"
)

// fault is one problem in a policy, for a single action where it concerns actions. Faults are this small so that two
// versions of a policy can be compared, however its statements were rearranged.
type fault struct {
	identity
	// source is the text of the whole statement or hook, which tells apart two faults with one identity. It is interned,
	// because a statement can be megabytes long and faults are map keys.
	source unique.Handle[string]
	where  string
	// message holds actionsPlaceholder where the actions that share it will be listed.
	message string
	// inherited says that the policy which this one is compared with has the fault too.
	inherited bool
}

// identity is what stays the same when a policy is rearranged.
type identity struct {
	policy string
	code   Code
	// about is the word at fault, such as a key or a condition.
	about, action string
}

// actionsPlaceholder marks where a message lists actions. A policy's own text cannot produce it, because messages quote
// that text.
const actionsPlaceholder = "\x00"

// markInherited sets inherited on each fault that has a counterpart among the earlier ones. Each earlier fault
// accounts for one: the one from the same statement if there is one, and otherwise any with the same identity.
func markInherited(faults, earlier []fault) {
	type key struct {
		identity
		source unique.Handle[string]
	}
	exact, loose := map[key]int{}, map[identity]int{}
	for _, f := range earlier {
		exact[key{f.identity, f.source}]++
		loose[f.identity]++
	}
	for i := range faults {
		f := &faults[i]
		if k := (key{f.identity, f.source}); exact[k] > 0 {
			exact[k]--
			loose[f.identity]--
			f.inherited = true
		}
	}
	for i := range faults {
		if f := &faults[i]; !f.inherited && loose[f.identity] > 0 {
			loose[f.identity]--
			f.inherited = true
		}
	}
}

// findingsOf joins the faults that differ in their action alone. An inherited fault is one that Pulp ships.
func findingsOf(faults []fault) []Finding {
	var (
		findings []Finding
		actions  [][]string
	)
	positions := map[Finding]int{}
	at := -1
	for _, f := range faults {
		finding := Finding{Code: f.code, Severity: f.code.severity(), Where: f.where, Message: f.message, Shipped: f.inherited}
		if f.inherited {
			finding.Severity = Warning
		}
		// Most faults repeat the one before, and a message can be too long to hash for each.
		if at < 0 || findings[at] != finding {
			if _, found := positions[finding]; !found {
				positions[finding] = len(findings)
				findings = append(findings, finding)
				actions = append(actions, nil)
			}
			at = positions[finding]
		}
		if strings.Contains(f.message, actionsPlaceholder) && !slices.Contains(actions[at], f.action) {
			actions[at] = append(actions[at], f.action)
		}
	}
	for i := range findings {
		findings[i].Message = strings.Replace(findings[i].Message, actionsPlaceholder, vocabulary.List(actions[i]), 1)
	}
	return findings
}

func withoutInherited(faults []fault) []fault {
	return slices.DeleteFunc(faults, func(f fault) bool { return f.inherited })
}
