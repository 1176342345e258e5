package ask

import (
	"slices"

	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/requests"
)

// This file finds the fix for a question that leaves out an object which the body must name, as "create publication" does the repository.
// A fix for the question as it stands would take a role on every such object, for a body that Pulp rejects.

// fixWithoutObject gives the verdict what the request takes whichever object it names, and says what it takes on that object.
func fixWithoutObject(v *answers.Verdict, site *evaluator.Site, bare *evaluator.Request, subject *evaluator.Subject) error {
	key := bare.Unnamed()
	site, whole, other, err := requests.WithOther(site, bare)
	if err != nil {
		return err
	}
	v.Advice, v.ClientNeeds = audit.FixJob(site, whole, subject)
	v.ClientNeeds = slices.DeleteFunc(v.ClientNeeds, func(need audit.ClientNeed) bool { return need.Question.Object == other })
	if whole.Decide(subject).Allowed() {
		v.Advice.Remedies = []audit.Remedy{{Kind: audit.ChangeRequest}}
	}
	var onObject []string
	v.Advice.Parts = slices.DeleteFunc(v.Advice.Parts, func(part audit.Part) bool {
		if part.Object == other {
			onObject = append(onObject, part.Needed...)
		}
		return part.Object == other
	})
	if len(onObject) > 0 {
		v.OnNamedObject = &answers.NamedObjectNeed{Param: key, Permissions: onObject}
	}
	return nil
}
