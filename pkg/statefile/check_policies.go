package statefile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

func (c *checker) checkPolicies() *checkError {
	if len(c.state.Policies) == 0 {
		return nil
	}
	edited := names{}
	for i, policy := range c.state.Policies {
		if found := cmp.Or(
			errorAt("access_policies", i, "viewset_name", c.checkEditable(policy.ViewsetName)),
			errorAt("access_policies", i, "viewset_name", edited.define(rbac.KindPolicy, policy.ViewsetName)),
			errorAt("access_policies", i, "statements", checkPart(policy.Statements, "[", "a list")),
			errorAt("access_policies", i, "creation_hooks", checkPart(policy.CreationHooks, "[n", "a list or null")),
			errorAt("access_policies", i, "queryset_scoping", checkPart(policy.QuerysetScoping, "{n", "an object or null")),
		); found != nil {
			return found
		}
	}
	return nil
}

func (c *checker) checkEditable(name string) error {
	endpoint := c.catalog.Endpoint(name)
	switch {
	case endpoint != nil && endpoint.Policy == catalog.Stored && c.catalog.Policy(name) != nil,
		slices.ContainsFunc(c.state.Shipped.Policies, func(p rbac.Policy) bool { return p.ViewsetName == name }):
		return nil
	case endpoint != nil:
		return fmt.Errorf("%s has no access policy that Pulp lets anyone edit", name)
	default:
		return rbac.NotFound(rbac.KindPolicy, name, c.catalog.PolicyNames())
	}
}

// checkPart looks at a part's outermost shape alone: Pulp saves faulty policies, and lint finds them.
// firstBytes are those that its JSON may start with, such as "[n" for a list or null.
func checkPart(part json.RawMessage, firstBytes, what string) error {
	if part != nil && strings.IndexByte(firstBytes, part[0]) < 0 {
		return errors.New("expected " + what)
	}
	return nil
}
