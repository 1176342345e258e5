package local

import (
	"context"

	"pulp-rbac/pkg/rbac"
)

// AddGuard creates an RBAC content guard in its own domain, whatever the domain of requests.
func (c objects) AddGuard(ctx context.Context, guard rbac.Object) error {
	if guard.Domain == "" && c.options.Domain != "" {
		guard.Domain = rbac.DefaultDomain
	}
	_, err := c.Add(ctx, guard)
	return err
}

// Protect puts a distribution that has no content guard behind one.
func (c objects) Protect(_ context.Context, distribution, guard string) error {
	found, err := c.object(distribution)
	if err != nil {
		return err
	}
	protector, err := c.object(guard)
	switch {
	case err != nil:
		return err
	case found.ContentGuard != "":
		return rbac.Invalidf("%s has a content guard already", distribution)
	case found.Domain != protector.Domain:
		return rbac.Invalidf("content_guard: %q is in another domain", guard)
	}
	if _, err := c.authorize(rbac.Question{Action: "partial_update", Type: found.Type, Object: distribution, Params: rbac.Params{ContentGuard: guard}}); err != nil {
		return err
	}
	protected := *found
	protected.ContentGuard = protector.Ref().String()
	return c.change(func(next *rbac.State) { next.Objects = replacing(next.Objects, protected, objectAt(found.Ref())) })
}
