package lint

import (
	"slices"
	"strings"
	"unique"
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
	shipped bool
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

// subtractFaults returns the faults that have no counterpart among the others.
func subtractFaults(faults, others []fault) []fault {
	type key struct {
		identity
		source unique.Handle[string]
	}
	exact, loose := map[key]int{}, map[identity]int{}
	for _, f := range others {
		exact[key{f.identity, f.source}]++
		loose[f.identity]++
	}
	faults = slices.DeleteFunc(slices.Clone(faults), func(f fault) bool {
		k := key{f.identity, f.source}
		if exact[k] == 0 {
			return false
		}
		exact[k]--
		loose[f.identity]--
		return true
	})
	return slices.DeleteFunc(faults, func(f fault) bool {
		loose[f.identity]--
		return loose[f.identity] >= 0
	})
}

// findingsOf joins the faults that differ in their action alone.
func findingsOf(faults []fault) []Finding {
	var findings []Finding
	actions := map[Finding][]string{}
	for _, f := range faults {
		finding := Finding{Code: f.code, Severity: f.code.severity(), Where: f.where, Message: f.message, Shipped: f.shipped}
		if f.shipped {
			finding.Severity = Warning
		}
		if actions[finding] == nil {
			findings = append(findings, finding)
		}
		if !slices.Contains(actions[finding], f.action) {
			actions[finding] = append(actions[finding], f.action)
		}
	}
	for i, finding := range findings {
		findings[i].Message = strings.Replace(finding.Message, actionsPlaceholder, list(actions[finding]), 1)
	}
	return findings
}
