package remote

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Facts signs in, reads what one question can depend on, and compiles it.
func (s *Server) Facts(ctx context.Context, q rbac.Question, also ...backend.Also) (*evaluator.Site, error) {
	s.api.signIn()
	status, err := s.api.status(ctx)
	if err != nil {
		return nil, err
	}
	q.Type = cmp.Or(q.Type, typeIn(status.catalog, q.Object))
	if status.catalog.Endpoint(q.Type) == nil && ofUnknownPlugin(status.catalog, q.Type) {
		return nil, &rbac.CannotTellError{Reason: q.Type + " belongs to a plugin that this release does not know"}
	}
	var extra backend.Also
	for _, more := range also {
		extra = backend.Also{
			Roles: append(extra.Roles, more.Roles...), Objects: append(extra.Objects, more.Objects...),
			Groups: append(extra.Groups, more.Groups...), AllRoles: extra.AllRoles || more.AllRoles,
			Needs: joinNeeds(extra.Needs, more.Needs),
		}
	}
	var state *rbac.State
	err = s.rereading(mayBeStale, func() error {
		k := s.cache.Load()
		state = status.blankState()
		n := &inquiry{readCache: k, question: q, also: extra, site: status.catalog, state: state, found: k.objects.inventory()}
		n.found.skipServing = q.Action != evaluator.ActionDownload && !evaluator.IsThroughDistributions(status.catalog, q)
		return n.run(ctx, status.DomainEnabled)
	})
	if err != nil {
		return nil, unreadable(err)
	}
	return evaluator.New(state)
}

func joinNeeds(a, b evaluator.Needs) evaluator.Needs {
	join := func(a, b []string) []string { return set.Sorted(slices.Concat(a, b)) }
	return evaluator.Needs{Policies: join(a.Policies, b.Policies), Hooks: join(a.Hooks, b.Hooks), Types: join(a.Types, b.Types)}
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
		why := "its access policy keeps from the caller an object that decides this"
		if slices.Contains([]string{"users_list", "roles_list", "access_policies_list"}, forbidden.Operation) {
			why = "only a superuser may read the users, roles and policies that decide this"
		}
		return &rbac.CannotTellError{Reason: "the server refused " + forbidden.Operation + "; " + why}
	}
	if isRefusedByPolicy(err) || isMissing(err) || errors.Is(err, errChanged) {
		return &rbac.CannotTellError{Reason: "a fact could not be read: " + err.Error()}
	}
	return err
}

// inquiry builds the state for one question. Steps that run together write to different fields.
type inquiry struct {
	*readCache
	question rbac.Question
	also     backend.Also
	site     *catalog.Catalog
	state    *rbac.State
	found    *inventory

	holders []holder
	// named is the users and groups that hooks or the question name, and that exist.
	named struct {
		users  []backend.User
		groups []holder
	}
	soughtRoles []string
}

func (n *inquiry) run(ctx context.Context, domainsOn bool) error {
	needs := joinNeeds(evaluator.NeedsOf(n.site, n.question), n.also.Needs)
	var (
		offered  []backend.Role
		allRoles bool
	)
	err := together(
		func() error { return n.readUser(ctx) },
		func() error { return n.readPolicies(ctx, needs) },
		func() (err error) {
			n.state.Authorization, err = n.Authorization(ctx)
			return err
		},
		func() (err error) {
			if e := n.site.Endpoint(n.question.Type); e != nil && plugins.Named(e.Plugin).Registry != nil {
				n.state.Settings, err = n.registrySettings(ctx, n.site)
			}
			return err
		},
		func() (err error) {
			// A mistyped role is compared with all of them.
			if n.also.AllRoles || len(n.also.Roles) > 0 {
				offered, allRoles, err = n.offeredRoles(ctx, n.site)
			}
			return err
		},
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
	if err := n.readAssignments(ctx, domainsOn); err != nil {
		return err
	}
	for _, a := range n.state.Assignments {
		n.soughtRoles = append(n.soughtRoles, a.Role)
	}
	roles, err := n.rolesNamed(ctx, n.soughtRoles)
	if err != nil {
		return err
	}
	if allRoles {
		n.soughtRoles = n.site.RoleNames()
	}
	recordRoles(n.state, n.site, append(roles, offered...), n.soughtRoles)
	for _, user := range n.named.users {
		if !slices.ContainsFunc(n.state.Users, func(u rbac.User) bool { return u.ID == user.ID }) {
			n.state.Users = append(n.state.Users, rbac.User{Username: user.Username, ID: user.ID})
		}
	}
	return n.found.record(n.state, slices.Concat(n.holders, n.named.groups))
}

// readUser also starts on the grants, which need not wait for the objects.
func (n *inquiry) readUser(ctx context.Context) error {
	if n.question.User != rbac.Anonymous {
		user, superuser, err := n.user(ctx, string(n.question.User))
		if err != nil {
			return err
		}
		n.state.Users = []rbac.User{userOf(user, superuser)}
		n.holders = []holder{userHolder(user)}
		for _, group := range user.Groups {
			n.holders = append(n.holders, groupHolder(group.Name, group.Href))
		}
	}
	for _, name := range n.also.Groups {
		group, err := remember(ctx, &n.groupsByName, n.groups(), name)
		if err != nil {
			return err
		}
		n.holders = append(n.holders, groupHolder(group.Name, group.Href))
	}
	_, err := gather(ctx, n.holders, n.firstGrants)
	return err
}

// readAssignments keeps those that can bear on the objects found.
func (n *inquiry) readAssignments(ctx context.Context, domainsOn bool) error {
	if domainsOn {
		if err := n.addDomains(ctx, true); err != nil {
			return err
		}
	}
	objects := n.found.items()
	lists, err := gather(ctx, n.holders, func(ctx context.Context, h holder) ([]grant, error) { return n.grantsOn(ctx, h, objects) })
	// With domains off, a role in the default domain still counts for scoping.
	if err == nil && !domainsOn && slices.ContainsFunc(slices.Concat(lists...), func(g grant) bool { return g.Domain != "" }) {
		err = n.addDomains(ctx, false)
	}
	if err != nil {
		return err
	}
	for i, grants := range lists {
		for _, g := range grants {
			if a, bears := n.found.assignment(n.holders[i], g); bears {
				n.state.Assignments = append(n.state.Assignments, a)
			}
		}
	}
	n.state.Assignments = sortedAssignments(n.state.Assignments)
	return nil
}

func (n *inquiry) addDomains(ctx context.Context, domainsOn bool) error {
	domains, err := n.objects.domains(ctx)
	for _, domain := range domains {
		if domainsOn {
			n.state.Domains = append(n.state.Domains, domain.Name)
		} else if domain.Name != rbac.DefaultDomain {
			continue
		}
		// Its default guard counts only if the question's own objects have led to it.
		if _, have := n.found.lookup(domain.Href); !have {
			domain.DefaultGuard = ""
			n.found.add(domain)
		}
	}
	return err
}
