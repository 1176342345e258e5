package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Facts signs in, reads what one question can depend on, and compiles it.
func (s *Server) Facts(ctx context.Context, q rbac.Question, _ ...backend.Also) (*evaluator.Site, error) {
	s.api.signIn()
	status, err := s.api.status(ctx)
	if err != nil {
		return nil, err
	}
	k := s.known.Load()
	n := &inquiry{knowledge: k, question: q, site: status.catalog, state: status.blankState(), found: k.objects.inventory()}
	n.question.Type = cmp.Or(q.Type, typeIn(n.site, q.Object))
	if typ := n.question.Type; n.site.Endpoint(typ) == nil && ofUnknownPlugin(n.site, typ) {
		return nil, &rbac.CannotTellError{Reason: typ + " belongs to a plugin that this release does not know"}
	}
	if err := n.run(ctx, status.DomainEnabled); err != nil {
		return nil, unreadable(err)
	}
	return evaluator.New(n.state)
}

// typeIn returns the type in a reference, an href or a PRN, or nothing.
func typeIn(site *catalog.Catalog, object string) string {
	if !rbac.IsAddress(object) {
		ref, _ := rbac.ParseRef(object)
		return ref.Type
	}
	address, _ := rbac.ParseAddress(object)
	if e := site.EndpointAt(address); e != nil {
		return e.Name
	}
	return address.Path
}

// unreadable turns a refusal to show a fact into "cannot tell". A mistyped name, a wrong password and a server that is down stay errors.
func unreadable(err error) error {
	if forbidden, ok := errors.AsType[*rbac.ForbiddenError](err); ok {
		return &rbac.CannotTellError{Reason: fmt.Sprintf(
			"the server refused %s; only a superuser may read the users, roles and policies that decide this", forbidden.Operation)}
	}
	if isClosed(err) || isMissing(err) || errors.Is(err, errChanged) {
		return &rbac.CannotTellError{Reason: "a fact could not be read: " + err.Error()}
	}
	return err
}

// inquiry builds the state for one question. Steps that run together write to different fields.
type inquiry struct {
	*knowledge
	question rbac.Question
	site     *catalog.Catalog
	state    *rbac.State
	found    *inventory

	holders []holder
	// named is the users, groups and roles that hooks or the question name, and that exist.
	named struct {
		users  []backend.User
		groups []holder
		roles  []backend.Role
	}
	soughtRoles []string
}

func (n *inquiry) run(ctx context.Context, domainsOn bool) error {
	needs := evaluator.NeedsOf(n.site, n.question)
	var (
		offered  []backend.Role
		allRoles bool
	)
	err := together(
		func() error { return n.readUser(ctx) },
		func() error { return n.readPolicies(ctx, needs.Policies) },
		func() (err error) { offered, allRoles, err = n.offeredRoles(ctx, n.site); return err },
		func() error { return n.readObjects(ctx, needs.Types) },
		func() (err error) {
			if domainsOn {
				_, err = n.objects.domains(ctx)
			}
			return err
		},
	)
	if err != nil {
		return err
	}
	assigned, err := n.readAssignments(ctx, domainsOn)
	if err != nil {
		return err
	}
	if allRoles {
		n.soughtRoles = n.site.RoleNames()
	}
	// Of two records of one role the first counts, and a grant's does not say whether the role is locked.
	recordRoles(n.state, n.site, slices.Concat(offered, n.named.roles, assigned), n.soughtRoles)
	for _, user := range n.named.users {
		if !slices.ContainsFunc(n.state.Users, func(u rbac.User) bool { return u.ID == user.ID }) {
			n.state.Users = append(n.state.Users, rbac.User{Username: user.Username, ID: user.ID})
		}
	}
	return n.found.record(n.state, slices.Concat(n.holders, n.named.groups))
}

// readUser also starts on the grants, which need not wait for the objects.
func (n *inquiry) readUser(ctx context.Context) error {
	if n.question.User == rbac.Anonymous {
		return nil
	}
	user, superuser, err := n.user(ctx, string(n.question.User))
	if err != nil {
		return err
	}
	n.state.Users = []rbac.User{userOf(user, superuser)}
	n.holders = []holder{userHolder(user)}
	for _, group := range user.Groups {
		n.holders = append(n.holders, groupHolder(group.Name, group.Href))
	}
	_, err = gather(ctx, n.holders, n.usualGrants)
	return err
}

// readPolicies also reads what their hooks name, and the user, role or policy that the question is about.
func (n *inquiry) readPolicies(ctx context.Context, names []string) error {
	wanted := map[string][]string{}
	ref, _ := rbac.ParseRef(n.question.Object)
	if isRecord(ref.Type) {
		wanted[ref.Type] = []string{ref.Name}
	}
	names = sortedSet(slices.Concat(names, wanted["access_policies"]))
	policies, err := n.policiesNamed(ctx, names)
	if err != nil {
		return err
	}
	recordPolicies(n.state, n.site, policies, names)
	for _, policy := range policies {
		if !n.mayRunHooks(policy.ViewsetName) {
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

// mayRunHooks leaves out the policies that are read only for their scoping.
func (n *inquiry) mayRunHooks(policy string) bool {
	return policy == rbac.TypeTasks || policy == rbac.TypeUploads || policy == n.question.Type && n.question.Action == "create"
}

// isRecord reports whether the evaluator finds such an object among a state's users, roles or policies.
func isRecord(typ string) bool { return typ == "users" || typ == "roles" || typ == "access_policies" }

func (n *inquiry) readNamed(ctx context.Context, wanted map[string][]string) error {
	n.soughtRoles = wanted["roles"]
	var groups []backend.Group
	err := together(
		func() (err error) {
			n.named.users, err = existing(ctx, &n.usersByName, n.users(), wanted["users"])
			return err
		},
		func() (err error) {
			n.named.roles, err = existing(ctx, &n.rolesByName, n.roles(), wanted["roles"])
			return err
		},
		func() (err error) {
			groups, err = existing(ctx, &n.groupsByName, n.groups(), wanted["groups"])
			return err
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
	found, err := gather(ctx, sortedSet(names), func(ctx context.Context, name string) ([]T, error) {
		record, err := remember(ctx, m, records, name)
		if isNotFound(err) {
			return nil, nil
		}
		return []T{record}, err
	})
	return slices.Concat(found...), err
}

// readAssignments keeps those that can bear on the objects found, and returns their roles.
func (n *inquiry) readAssignments(ctx context.Context, domainsOn bool) ([]backend.Role, error) {
	objects := n.found.items()
	lists, err := gather(ctx, n.holders, func(ctx context.Context, h holder) ([]grant, error) { return n.grantsOn(ctx, h, objects) })
	if err != nil {
		return nil, err
	}
	if domainsOn {
		domains, err := n.objects.domains(ctx)
		if err != nil {
			return nil, err
		}
		for _, domain := range domains {
			// No verdict depends on a domain's default guard.
			domain.DefaultGuard = ""
			n.found.add(domain)
			n.state.Domains = append(n.state.Domains, domain.Name)
		}
	}
	var roles []backend.Role
	for i, grants := range lists {
		for _, g := range grants {
			if a, bears := n.found.assignment(n.holders[i], g); bears {
				n.state.Assignments = append(n.state.Assignments, a)
				roles = append(roles, backend.Role{Name: g.Role, Permissions: g.Permissions, Locked: true})
			}
		}
	}
	n.state.Assignments = sortedAssignments(n.state.Assignments)
	return roles, nil
}
