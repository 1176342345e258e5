package words

import (
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/rbac"
)

// AboutServed returns the question about the distributions of a repository or a guard.
func AboutServed(caller rbac.Caller, action, reference string) rbac.Question {
	ref, _ := rbac.ParseRef(reference) // The evaluator refuses what is no reference.
	return rbac.Question{User: caller, Action: action, Type: ref.Type, Object: reference}
}

// Distributions names some distributions in a sentence.
func Distributions(refs []string) string {
	const most = 5
	if len(refs) == 1 {
		return Object(refs[0])
	}
	var names []string
	for _, ref := range refs[:min(len(refs), most)] {
		names = append(names, Name(ref))
	}
	if len(refs) > most {
		names = append(names, render.Count(len(refs)-most, "other"))
	}
	return "distributions " + render.List(names)
}
