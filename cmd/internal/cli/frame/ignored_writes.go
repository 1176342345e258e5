package frame

import (
	"context"
	"errors"
	"sync"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// WarnOfIgnored warns of those of a plan's changes that the site saves and then ignores, because of its settings.
func (a *App) WarnOfIgnored(diff *plan.Diff) {
	settings := &diff.To.State().Authorization
	for _, change := range diff.Changes {
		switch change.Kind {
		case plan.KindAssignment, plan.KindRole:
			a.warnOfIgnoredRoles(settings)
		case plan.KindPolicy:
			a.warnOfIgnoredPolicy(diff.To.Catalog(), settings, change.Name)
		}
	}
}

func (a *App) warnOfIgnoredRoles(settings *rbac.Authorization) {
	if settings.NoRoleBackend {
		a.Note("Warning: this site saves roles and assignments, but ignores them: its AUTHENTICATION_BACKENDS lacks Pulp's role backend.")
	} else if settings.Other["SAML_CONFIG"] != "" {
		a.Note("Warning: this site uses SAML. A sign-in that brings pulp_roles replaces all of that user's own assignments; a group's stay.")
	}
}

func (a *App) warnOfIgnoredPolicy(c *catalog.Catalog, settings *rbac.Authorization, name string) {
	if use := evaluator.UseOfStoredPolicy(c, settings, name); use != "" {
		a.Note("Warning: this site saves the policy of " + name + ", but " + use + ".")
	}
}

// watchedWrites is a backend that warns of each write that its site ignores.
type watchedWrites struct {
	backend.Backend
	app *App
	// settings is read once. If that fails, the write's own result says enough, and there is no warning.
	// But a manager command that disagrees with the API stops the write, since either may be the wrong site.
	settings func() (rbac.Authorization, error)
}

func watchWrites(ctx context.Context, app *App, b backend.Backend) backend.Backend {
	configured, ok := b.(backend.Configured)
	if !ok {
		return b
	}
	return watchedWrites{b, app, sync.OnceValues(func() (rbac.Authorization, error) { return configured.Authorization(ctx) })}
}

// watched makes a write and, if it succeeds, warns. The settings are read first, since that starts a session in which
// the write's own lookups are quick.
func watched[T any](w watchedWrites, write func() (T, error), warn func(*rbac.Authorization, T)) (T, error) {
	settings, unread := w.settings()
	if errors.Is(unread, remote.ErrManagerDisagrees) {
		var none T
		return none, unread
	}
	written, err := write()
	if err == nil && unread == nil {
		warn(&settings, written)
	}
	return written, err
}

func roleWrite[T any](w watchedWrites, write func() (T, error)) (T, error) {
	return watched(w, write, func(settings *rbac.Authorization, _ T) { w.app.warnOfIgnoredRoles(settings) })
}

func (w watchedWrites) policyWrite(ctx context.Context, write func() (backend.Policy, error)) (backend.Policy, error) {
	return watched(w, write, func(settings *rbac.Authorization, policy backend.Policy) {
		if info, err := w.Info(ctx); err == nil {
			w.app.warnOfIgnoredPolicy(info.Catalog, settings, policy.ViewsetName)
		}
	})
}

func (w watchedWrites) Assignments(holder backend.Holder) backend.Assignments {
	return watchedAssignments{w.Backend.Assignments(holder), w}
}

func (w watchedWrites) Roles() backend.Collection[backend.Role, backend.RoleChange] {
	return watchedRoles{w.Backend.Roles(), w}
}

func (w watchedWrites) Objects() backend.Objects { return watchedObjects{w.Backend.Objects(), w} }

func (w watchedWrites) Policies() backend.Policies { return watchedPolicies{w.Backend.Policies(), w} }

type watchedAssignments struct {
	backend.Assignments
	site watchedWrites
}

func (a watchedAssignments) Add(ctx context.Context, grant backend.Grant) (backend.Assignment, error) {
	return roleWrite(a.site, func() (backend.Assignment, error) { return a.Assignments.Add(ctx, grant) })
}

func (a watchedAssignments) Remove(ctx context.Context, grant backend.Grant) error {
	_, err := roleWrite(a.site, func() (struct{}, error) { return struct{}{}, a.Assignments.Remove(ctx, grant) })
	return err
}

// watchedRoles leaves out Create, since a new role gives nothing on any site until it is assigned.
type watchedRoles struct {
	backend.Collection[backend.Role, backend.RoleChange]
	site watchedWrites
}

func (r watchedRoles) Update(ctx context.Context, key backend.Key, change backend.RoleChange) (backend.Role, error) {
	return roleWrite(r.site, func() (backend.Role, error) { return r.Collection.Update(ctx, key, change) })
}

type watchedObjects struct {
	backend.Objects
	site watchedWrites
}

// Unwrap lets a plan reach what a backend has beyond the interface, such as its writes of content guards.
func (o watchedObjects) Unwrap() backend.Objects { return o.Objects }

func (o watchedObjects) AddRole(ctx context.Context, ref string, holders backend.RoleHolders) (backend.RoleHolders, error) {
	return roleWrite(o.site, func() (backend.RoleHolders, error) { return o.Objects.AddRole(ctx, ref, holders) })
}

func (o watchedObjects) RemoveRole(ctx context.Context, ref string, holders backend.RoleHolders) (backend.RoleHolders, error) {
	return roleWrite(o.site, func() (backend.RoleHolders, error) { return o.Objects.RemoveRole(ctx, ref, holders) })
}

type watchedPolicies struct {
	backend.Policies
	site watchedWrites
}

func (p watchedPolicies) Update(ctx context.Context, key backend.Key, change rbac.Policy) (backend.Policy, error) {
	return p.site.policyWrite(ctx, func() (backend.Policy, error) { return p.Policies.Update(ctx, key, change) })
}

func (p watchedPolicies) Reset(ctx context.Context, key backend.Key) (backend.Policy, error) {
	return p.site.policyWrite(ctx, func() (backend.Policy, error) { return p.Policies.Reset(ctx, key) })
}
