package remote

import (
	"context"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// readPolicies also reads what their hooks name, and the user, role or policy that the question is about.
func (n *inquiry) readPolicies(ctx context.Context, needs evaluator.Needs) error {
	wanted := map[string][]string{"roles": slices.Clone(n.also.Roles)}
	ref, _ := rbac.ParseRef(n.question.Object)
	if refs.IsRecord(ref.Type) {
		wanted[ref.Type] = append(wanted[ref.Type], ref.Name)
	}
	names := set.Sorted(slices.Concat(needs.Policies, wanted["access_policies"]))
	policies, err := n.policiesNamed(ctx, names)
	if err != nil {
		return err
	}
	recordPolicies(n.state, n.site, policies, names)
	hidden, err := n.hidden(ctx)
	if err != nil {
		return err
	}
	for _, policy := range hidden.Authorization.Policies {
		policies = append(policies, backend.Policy{ViewsetName: policy.ViewsetName, CreationHooks: policy.CreationHooks})
	}
	// Where the settings ignore an edit, the shipped hooks run.
	for _, name := range needs.Hooks {
		if shipped := n.site.Policy(name); shipped != nil && !hidden.Authorization.UsesStoredPolicies() {
			policies = append(policies, backend.Policy{ViewsetName: name, CreationHooks: shipped.CreationHooks})
		}
	}
	for _, policy := range policies {
		if !slices.Contains(needs.Hooks, policy.ViewsetName) {
			continue
		}
		// The evaluator reports hooks that do not parse.
		calls, _ := rbac.ParseHooks(policy.CreationHooks)
		for _, call := range calls {
			for key, words := range call.Parameters {
				wanted[key] = append(wanted[key], words.Items...)
			}
		}
	}
	return n.readNamed(ctx, wanted)
}

func (n *inquiry) readNamed(ctx context.Context, wanted map[string][]string) error {
	n.soughtRoles = wanted["roles"]
	var groups []backend.Group
	err := together(
		func() (err error) {
			n.named.users, err = existing(ctx, &n.usersByName, n.users(), wanted["users"])
			return err
		},
		func() (err error) {
			groups, err = existing(ctx, &n.groupsByName, n.groups(), wanted["groups"])
			return n.objects.markBrokenPolicy(ctx, place{typ: rbac.TypeGroups}, err)
		},
	)
	for _, group := range groups {
		n.named.groups = append(n.named.groups, groupHolder(group.Name, group.Href))
	}
	// Every state has an admin, so none can show that this name dangles.
	if err == nil && slices.Contains(wanted["users"], rbac.Admin) &&
		!slices.ContainsFunc(n.named.users, func(u backend.User) bool { return u.Username == rbac.Admin }) {
		return &rbac.CannotTellError{Reason: "the question or a creation hook names the user admin, whom this server lacks"}
	}
	return err
}

// existing returns the records of those names that have one.
func existing[T any](ctx context.Context, m *memo[string, T], records backend.Finder[T], names []string) ([]T, error) {
	found, err := gather(ctx, set.Sorted(names), func(ctx context.Context, name string) ([]T, error) {
		record, err := remember(ctx, m, records, name)
		if isNotFound(err) {
			return nil, nil
		}
		return []T{record}, err
	})
	return slices.Concat(found...), err
}
