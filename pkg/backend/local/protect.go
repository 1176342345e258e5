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
func (c objects) Protect(ctx context.Context, distribution, guard string) error {
	return c.ReplaceGuard(ctx, distribution, "", guard)
}

// ReplaceGuard moves a distribution from behind one content guard to behind another, in one write.
func (c objects) ReplaceGuard(_ context.Context, distribution, old, guard string) error {
	found, err := c.object(distribution)
	if err != nil {
		return err
	}
	protector, err := c.object(guard)
	switch {
	case err != nil:
		return err
	case found.ContentGuard != old && old == "":
		return rbac.Invalidf("%s has a content guard already", distribution)
	case found.ContentGuard != old:
		return rbac.Invalidf("%s is no longer behind %s", distribution, old)
	case found.Domain != protector.Domain:
		return rbac.Invalidf("content_guard: %q is in another domain", guard)
	}
	protected := *found
	protected.ContentGuard = protector.Ref().String()
	q := rbac.Question{Action: "partial_update", Type: found.Type, Object: found.Ref().String(), Params: rbac.Params{ContentGuard: protected.ContentGuard}}
	if _, err := c.authorize(q); err != nil {
		return err
	}
	return c.change(func() { c.store.objectsByRef.Put(found.Ref(), protected) })
}
