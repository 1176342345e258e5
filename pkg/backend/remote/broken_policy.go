package remote

import (
	"context"
	"errors"
	"net/http"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// brokenPolicyError is a 400 or a 500 that the endpoint's access policy accounts for.
type brokenPolicyError struct{ error }

func (e *brokenPolicyError) Unwrap() error { return e.error }

// isRefusedByPolicy reports whether a read failed because the endpoint's policy is strict or broken. Such a policy can
// refuse superusers too, so callers then look for the objects through another endpoint. Any other failure comes from
// the server or a proxy, and is an error.
func isRefusedByPolicy(err error) bool {
	_, broken := errors.AsType[*brokenPolicyError](err)
	refused, ok := errors.AsType[*statusError](err)
	return broken || ok && refused.status == http.StatusForbidden && refused.fromAPI
}

// markBrokenPolicy wraps a 400 or a 500 in a [brokenPolicyError] if the endpoint's policy causes it. The reply looks
// like any server fault, so the evaluator is asked whether the server's policies predict that failure. read is one
// object, or a list if it has no id.
func (f *finder) markBrokenPolicy(ctx context.Context, read place, failure error) error {
	// Either can stand for the other: we ask for few fields, so a condition that reads the body gets further than usual.
	fails := func(status int) bool {
		return status == http.StatusBadRequest || status == http.StatusInternalServerError
	}
	if !fails(statusOf(failure)) {
		return failure
	}
	site, err := f.policySite.get(ctx, struct{}{}, func() (*evaluator.Site, error) { return f.readPolicySite(ctx) })
	if isCancelled(err) { // Else the failure would be remembered as one that no policy explains.
		return err
	}
	if err != nil {
		// Only a superuser may read the policies.
		return failure
	}
	state := *site.State()
	q := rbac.Question{User: rbac.Caller(state.Users[0].Username), Action: "list", Type: read.typ}
	if read.id != "" {
		state.Objects = []rbac.Object{{Type: read.typ, Name: read.id, ID: read.id}}
		if read.typ == rbac.TypeGroups {
			state.Objects = nil
			state.Groups = append([]rbac.Group{{Name: read.id}}, state.Groups...)
		}
		q.Action = "retrieve"
		q.Object = rbac.NewRef("", read.typ, read.id).String()
		if site, err = evaluator.New(&state); err != nil {
			return failure
		}
	}
	decision, err := site.Decide(q)
	if err == nil && (fails(decision.Status) || decision.Verdict == rbac.Unknown && isEdited(&state, read.typ)) {
		return &brokenPolicyError{failure}
	}
	return failure
}

func isEdited(state *rbac.State, policy string) bool {
	for _, p := range state.Policies {
		if p.ViewsetName == policy || familyOf(p.ViewsetName) == policy {
			return true
		}
	}
	return false
}

// readPolicySite returns a site with the server's policies, whose one user is the caller.
func (f *finder) readPolicySite(ctx context.Context) (*evaluator.Site, error) {
	status, err := f.api.status(ctx)
	if err != nil {
		return nil, err
	}
	policies, err := rowsOf[backend.Policy](ctx, f.api, whole("access_policies", ""))
	if err != nil {
		return nil, err
	}
	state := status.blankState()
	recordPolicies(state, status.catalog, policies, status.catalog.PolicyNames())
	if status.DomainEnabled {
		state.Domains = []string{rbac.DefaultDomain}
	}
	// A statement may name the caller's id or group.
	caller, found, err := (&Server{routes: &routes{}, api: f.api}).users().named(ctx, f.api.caller(ctx))
	if err != nil {
		return nil, err
	}
	state.Users = []rbac.User{rbac.ImpliedAdmin()}
	if found {
		state.Users[0] = userOf(caller, true)
	}
	for _, name := range state.Users[0].Groups {
		state.Groups = append(state.Groups, rbac.Group{Name: name})
	}
	return evaluator.New(state)
}
