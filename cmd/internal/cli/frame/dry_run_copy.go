package frame

import (
	"context"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// siteCopy is an in-memory copy of a site. For what a state does not hold, such as hrefs, it asks the original.
type siteCopy struct {
	backend.Backend
	original backend.Backend
	info     backend.Info
}

func (s siteCopy) Info(context.Context) (backend.Info, error) { return s.info, nil }

func (s siteCopy) Policies() backend.Policies {
	return copiedPolicies{s.Backend.Policies(), s.original.Policies()}
}

func (s siteCopy) Objects() backend.Objects {
	if !s.info.Live {
		return s.Backend.Objects()
	}
	return copiedObjects{s.Backend.Objects(), s.original.Objects()}
}

// copiedPolicies finds a policy in the original, so that its href works, and edits it in the copy.
type copiedPolicies struct {
	backend.Policies
	original backend.Policies
}

func (p copiedPolicies) Find(ctx context.Context, key backend.Key) (backend.Policy, error) {
	return p.original.Find(ctx, key)
}

func (p copiedPolicies) Update(ctx context.Context, key backend.Key, change rbac.Policy) (backend.Policy, error) {
	found, err := p.Find(ctx, key)
	if err != nil {
		return found, err
	}
	return p.Policies.Update(ctx, ByName(found.ViewsetName), change)
}

func (p copiedPolicies) Reset(ctx context.Context, key backend.Key) (backend.Policy, error) {
	found, err := p.Find(ctx, key)
	if err != nil {
		return found, err
	}
	return p.Policies.Reset(ctx, ByName(found.ViewsetName))
}

// copiedObjects passes Add and Remove to the server's backend, which refuses both without sending a request.
type copiedObjects struct {
	backend.Objects
	server backend.Objects
}

func (o copiedObjects) Add(ctx context.Context, object rbac.Object) (backend.Object, error) {
	return o.server.Add(ctx, object)
}

func (o copiedObjects) Remove(ctx context.Context, ref string) error {
	return o.server.Remove(ctx, ref)
}
