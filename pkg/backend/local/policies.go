package local

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local/internal/fields"
	"pulp-rbac/pkg/backend/local/internal/listing"
	"pulp-rbac/pkg/rbac"
)

const policiesEndpoint = "access_policies"

type policies struct{ *site }

func (s *site) Policies() backend.Policies { return policies{s} }

func (s *site) policyID(name string) string {
	return cmp.Or(s.store.base.ShippedIDs.Policies[rbac.DerivedID(name)], rbac.DerivedID(policiesEndpoint+":"+name))
}

func policyNamed(name string) func(rbac.Policy) bool {
	return func(p rbac.Policy) bool { return p.ViewsetName == name }
}

func (c policies) record(name string) backend.Policy {
	policy, _ := c.catalog.PolicyIn(&c.store.base, name)
	part := func(raw json.RawMessage) json.RawMessage {
		if raw == nil {
			return json.RawMessage("null")
		}
		return raw
	}
	return backend.Policy{
		Identity: c.identity("", policiesEndpoint, "core.accesspolicy", c.policyID(name)), Times: timesAt(""),
		ViewsetName: name, Customized: slices.ContainsFunc(c.store.base.Policies, policyNamed(name)),
		Statements: part(policy.Statements), QuerysetScoping: part(policy.QuerysetScoping),
		CreationHooks: part(policy.CreationHooks), PermissionsAssignment: part(policy.CreationHooks),
	}
}

func (c policies) List(_ context.Context, query backend.Query) (backend.Page[backend.Policy], error) {
	if err := c.superusersOnly(policiesEndpoint, "list"); err != nil {
		return backend.Page[backend.Policy]{}, err
	}
	type row = backend.Policy
	sameAge := func(row, row) int { return 0 }
	return listing.New(func(p row) backend.Identity { return p.Identity }, sameAge).
		Text("viewset_name", func(p row) string { return p.ViewsetName }, listing.NameLookups).
		Flag("customized", func(p row) bool { return p.Customized }).
		Order(listing.By(func(p row) string { return string(p.Statements) }), "statements").
		Order(listing.By(func(p row) string { return string(p.CreationHooks) }), "creation_hooks").
		Order(listing.By(func(p row) string { return string(p.QuerysetScoping) }), "queryset_scoping").
		Order(listing.By(func(p row) string { return p.PRN }), "pulp_id").
		Order(sameAge, "pulp_created", "pulp_last_updated").
		Apply(mapped(c.catalog.PolicyNames(), c.record), query)
}

func (c policies) find(key backend.Key, action string) (string, error) {
	if err := c.superusersOnly(policiesEndpoint, firstAction(key, action)); err != nil {
		return "", err
	}
	name, err := kind[string]{word: rbac.KindPolicy, path: policiesEndpoint, model: "core.accesspolicy"}.
		among(c.catalog.PolicyNames(), func(name string) string { return name }, c.policyID).
		find(key)
	if missing, ok := errors.AsType[*rbac.NotFoundError](err); ok && c.catalog.Endpoint(key.Name) != nil {
		missing.Nearest = nil
		missing.Hint = "that endpoint has none that Pulp lets anyone list or edit"
	}
	return name, err
}

func (c policies) Find(_ context.Context, key backend.Key) (backend.Policy, error) {
	name, err := c.find(key, "retrieve")
	if err != nil {
		return backend.Policy{}, err
	}
	return c.record(name), nil
}

func (c policies) Update(_ context.Context, key backend.Key, change rbac.Policy) (backend.Policy, error) {
	name, err := c.find(key, "partial_update")
	if err != nil {
		return backend.Policy{}, err
	}
	var form fields.Form
	form.Dictionaries("statements", change.Statements)
	form.Dictionaries("creation_hooks", change.CreationHooks)
	form.Dictionary("queryset_scoping", change.QuerysetScoping)
	if err := form.Err(); err != nil {
		return backend.Policy{}, err
	}
	if change.Statements != nil || change.CreationHooks != nil || change.QuerysetScoping != nil {
		change.ViewsetName = name
		if i := slices.IndexFunc(c.store.base.Policies, policyNamed(name)); i >= 0 {
			change = change.Over(c.store.base.Policies[i])
		}
		err = c.setEdited(replacing(c.store.base.Policies, change, policyNamed(name)))
	}
	return c.record(name), err
}

func (c policies) Reset(_ context.Context, key backend.Key) (backend.Policy, error) {
	name, err := c.find(key, "reset")
	if err != nil {
		return backend.Policy{}, err
	}
	if slices.ContainsFunc(c.store.base.Policies, policyNamed(name)) {
		err = c.setEdited(without(c.store.base.Policies, policyNamed(name)))
	}
	return c.record(name), err
}

// setEdited replaces the list of edited policies.
func (c policies) setEdited(edited []rbac.Policy) error {
	return c.change(func() {
		c.store.base.Policies = edited
		c.compiled.discard()
	})
}
