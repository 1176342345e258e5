package ask

import (
	"context"
	"fmt"
	"slices"

	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// explainServed explains the verdict on a repository or a guard by that of the distribution which settles it.
// Where none does, it returns the verdict as it is.
func (k asker) explainServed(ctx context.Context, v answers.Verdict, prepared *evaluator.Request, subject *evaluator.Subject) (answers.Verdict, error) {
	v.Answer = prepared.Explain(subject)
	distributions := prepared.Distributions()
	settles := slices.IndexFunc(distributions, func(each *evaluator.Request) bool { return each.Decide(subject).Verdict == v.Verdict })
	if settles < 0 {
		return v, nil
	}
	var all, refusing []string
	for _, each := range distributions {
		ref := each.Question().Object
		all = append(all, ref)
		if each.Decide(subject).Verdict == rbac.Deny {
			refusing = append(refusing, ref)
		}
	}
	note := fmt.Sprintf("Clients reach %s through %s", names.Describe(v.Question.Object), words.Distributions(all))
	switch {
	case v.Verdict == rbac.Deny && len(all) > 1:
		note += ", and each refuses"
	case v.Verdict != rbac.Deny && len(refusing) > 0:
		note += "; it is refused at " + words.Distributions(refusing)
	}
	q := distributions[settles].Question()
	q.User = v.Question.User
	chain := v.Chain
	v, err := k.explain(ctx, q)
	if chain != nil {
		v.Chain = chain
	}
	v.ServedBy, v.Served = all, note+"."
	return v, err
}
