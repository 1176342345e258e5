package ask

import (
	"context"
	"errors"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// chainTo returns the steps by which the user could get round a refusal, if there are any.
// A caller who may not read the further facts is told of none.
func (k asker) chainTo(ctx context.Context, site *evaluator.Site, subject *evaluator.Subject, q rbac.Question) ([]review.Step, error) {
	if k.variant != (evaluator.Variant{}) {
		return nil, nil
	}
	steps, err := review.ChainTo(site, subject, q, func(needs evaluator.Needs, groups []string) (*evaluator.Site, *evaluator.Subject, error) {
		k.further = backend.Also{Needs: needs}
		for _, name := range groups {
			_, err := k.backend.Groups().Find(ctx, backend.Key{Name: name})
			if err == nil {
				k.further.Groups = append(k.further.Groups, name)
			} else if _, missing := errors.AsType[*rbac.NotFoundError](err); !missing {
				return nil, nil, &rbac.CannotTellError{Reason: err.Error()}
			}
		}
		return k.readFacts(ctx, q, false)
	})
	if _, unread := errors.AsType[*rbac.CannotTellError](err); unread {
		return nil, nil
	}
	return steps, err
}
