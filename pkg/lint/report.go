package lint

import (
	"fmt"
	"unique"

	"pulp-rbac/pkg/catalog"
)

// policyPart is a part of a policy that faults are reported in.
type policyPart struct {
	*policyCheck
	where  string
	source unique.Handle[string]
	// affected are the actions that the part bears on, or none for all.
	affected []*catalog.Action
}

// report adds a fault for every action that the part bears on.
func (p policyPart) report(code Code, about, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if len(p.affected) == 0 {
		p.add("", code, about, message)
	}
	for _, action := range p.affected {
		p.add(action.Name, code, about, message)
	}
}

func (p policyPart) reportOn(action string, code Code, about, format string, args ...any) {
	p.add(action, code, about, fmt.Sprintf(format, args...))
}

func (p policyPart) add(action string, code Code, about, message string) {
	p.faults = append(p.faults, fault{
		identity: identity{policy: p.name, code: code, about: about, action: action},
		source:   p.source, where: p.where, message: message,
	})
}

// reportUnchecked is for a name that we do not know, on a site that may well have it.
func (p policyPart) reportUnchecked(kind, name string, known []string) {
	p.report(unchecked, name, "this release does not know the %s %q, which may come from a plugin or a version that it has no record of%s",
		kind, name, p.suggest(name, known, ""))
}

// maxFaultsWithSuggestions bounds the time spent on a generated policy: a suggestion searches every known name.
const maxFaultsWithSuggestions = 5000

// suggest offers the nearest known names. Once the policy has too many faults for anyone to read, it gives only the hint.
func (p policyPart) suggest(name string, known []string, hint string) string {
	if len(p.faults) > maxFaultsWithSuggestions {
		known = nil
	}
	return suggest(name, known, hint)
}
