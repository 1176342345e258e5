package plan

import (
	"context"
	"fmt"
	"net/http"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// ResetPolicy puts a policy back as Pulp ships it. Pulp's own reset answers 500 for some endpoints, such as
// pypi/root and login. The recorded policy is then written by an update, after which Pulp still calls it customized.
func ResetPolicy(ctx context.Context, b backend.Backend, key backend.Key) (backend.Policy, error) {
	policy, failure := b.Policies().Reset(ctx, key)
	if statusOf(failure) != http.StatusInternalServerError {
		return policy, failure
	}
	info, err := b.Info(ctx)
	if err != nil {
		return policy, err
	}
	if policy, err = b.Policies().Find(ctx, key); err != nil {
		return policy, err
	}
	cannot := func(reason string) error {
		return fmt.Errorf(`the server cannot reset the policy %s (500), and %s; set its statements with "access-policy update"`, policy.ViewsetName, reason)
	}
	shipped := info.Catalog.Policy(policy.ViewsetName)
	if shipped == nil {
		return policy, cannot("what Pulp ships for it is not known")
	}
	switch c, differs := changeOf(Record{}, partsOf(policy), shipped, policyValues); {
	case !differs:
		return policy, nil
	case turnsScopingOff(c):
		return policy, cannot("nothing else can turn its queryset_scoping off")
	default:
		return b.Policies().Update(ctx, backend.Key{Href: policy.Href}, policyUpdate(c))
	}
}

func partsOf(policy backend.Policy) *rbac.Policy {
	return &rbac.Policy{Statements: policy.Statements, CreationHooks: policy.CreationHooks, QuerysetScoping: policy.QuerysetScoping}
}
