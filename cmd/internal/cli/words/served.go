package words

import (
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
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
		names = append(names, vocabulary.Name(ref))
	}
	if len(refs) > most {
		names = append(names, vocabulary.Count(len(refs)-most, "other"))
	}
	return "distributions " + vocabulary.List(names)
}
