package cmd

import (
	"context"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// standIn is a copy of a site that asks the original about what no state holds.
type standIn struct {
	backend.Backend
	original backend.Backend
	info     backend.Info
}

func (s standIn) Info(context.Context) (backend.Info, error) { return s.info, nil }

func (s standIn) Policies() backend.Policies {
	return standInPolicies{s.Backend.Policies(), s.original.Policies()}
}

func (s standIn) Objects() backend.Objects {
	if !s.info.Live {
		return s.Backend.Objects()
	}
	return standInObjects{s.Backend.Objects(), s.original.Objects()}
}

// standInPolicies knows policies by the original's hrefs.
type standInPolicies struct {
	backend.Policies
	original backend.Policies
}

func (p standInPolicies) Find(ctx context.Context, key backend.Key) (backend.Policy, error) {
	return p.original.Find(ctx, key)
}

func (p standInPolicies) Update(ctx context.Context, key backend.Key, change rbac.Policy) (backend.Policy, error) {
	found, err := p.Find(ctx, key)
	if err != nil {
		return found, err
	}
	return p.Policies.Update(ctx, byName(found.ViewsetName), change)
}

func (p standInPolicies) Reset(ctx context.Context, key backend.Key) (backend.Policy, error) {
	found, err := p.Find(ctx, key)
	if err != nil {
		return found, err
	}
	return p.Policies.Reset(ctx, byName(found.ViewsetName))
}

// standInObjects gives a server's own refusal to make or delete an object, for which it sends nothing.
type standInObjects struct {
	backend.Objects
	server backend.Objects
}

func (o standInObjects) Add(ctx context.Context, object rbac.Object) (backend.Object, error) {
	return o.server.Add(ctx, object)
}

func (o standInObjects) Remove(ctx context.Context, ref string) error {
	return o.server.Remove(ctx, ref)
}
