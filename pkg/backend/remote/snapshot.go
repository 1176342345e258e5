package remote

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Snapshot signs in and reads the whole site afresh. Content is read only where there is little of it,
// and the state's Omitted names the types that were left out.
func (s *Server) Snapshot(ctx context.Context, options backend.SnapshotOptions) (*rbac.State, error) {
	s.api.signIn()
	status, err := s.api.status(ctx)
	if err != nil {
		return nil, err
	}
	c := &census{
		Server: s, tasks: options.Tasks, progress: progress{report: options.Progress},
		site: status.catalog, state: status.blankState(), found: s.finder().inventory(),
	}
	if err := c.run(ctx, status.DomainEnabled); err != nil {
		return nil, err
	}
	return c.state, nil
}

// census builds the state of a whole site.
type census struct {
	*Server
	progress
	tasks bool
	site  *catalog.Catalog
	state *rbac.State
	found *inventory
}

func (c *census) run(ctx context.Context, domainsOn bool) error {
	var (
		users           []backend.User
		superusers      map[int]bool
		roles           []backend.Role
		policies        []backend.Policy
		groups, domains []item
	)
	err := together(c.counted(
		func() (err error) { users, err = rowsOf[backend.User](ctx, c.api, whole("users", "")); return err },
		func() (err error) { superusers, err = c.superusers(ctx); return err },
		func() (err error) { roles, err = rowsOf[backend.Role](ctx, c.api, whole("roles", "")); return err },
		func() (err error) {
			policies, err = rowsOf[backend.Policy](ctx, c.api, whole("access_policies", ""))
			return err
		},
		func() (err error) { groups, err = c.found.list(ctx, shelf{typ: rbac.TypeGroups}); return err },
		func() (err error) {
			if domainsOn {
				domains, err = c.found.domains(ctx)
			}
			return err
		},
		func() error { c.state.Settings = c.api.settings(ctx, c.site); return nil },
	)...)
	if err != nil {
		return err
	}
	recordRoles(c.state, c.site, roles, c.site.RoleNames())
	recordPolicies(c.state, c.site, policies, c.site.PolicyNames())
	c.recordUsers(users, superusers)
	c.found.add(groups...)
	names := []string{rbac.DefaultDomain}
	if domainsOn {
		c.found.add(domains...)
		for _, domain := range domains {
			names = append(names, domain.Name)
		}
		names = set.Sorted(names)
		c.state.Domains = names
	}
	var holders []holder
	for _, user := range users {
		holders = append(holders, userHolder(user))
	}
	for _, group := range groups {
		holders = append(holders, groupHolder(group.Name, group.Href))
	}
	if err := c.readAssignments(ctx, holders, names); err != nil {
		return err
	}
	if err := c.found.record(c.state, nil); err != nil {
		return err
	}
	dropPulpsOwn(c.state)
	return c.checkWhole(roles)
}

// recordUsers leaves admin implied where it is as Pulp made it.
func (c *census) recordUsers(users []backend.User, superusers map[int]bool) {
	hasAdmin := false
	for _, u := range users {
		user := userOf(u, superusers[u.ID])
		hasAdmin = hasAdmin || user.Username == rbac.Admin
		implied := rbac.ImpliedAdmin()
		if implied.DateJoined = user.DateJoined; !reflect.DeepEqual(user, implied) {
			c.state.Users = append(c.state.Users, user)
		}
	}
	if !hasAdmin && len(users) > 0 {
		// Every state has an admin; one who cannot sign in is the nearest to none.
		c.state.Users = append(c.state.Users, rbac.User{Username: rbac.Admin, ID: users[len(users)-1].ID + 1, IsActive: new(false)})
	}
	slices.SortFunc(c.state.Users, func(a, b rbac.User) int { return strings.Compare(a.Username, b.Username) })
}

// readAssignments also reads the objects: those of the everyday types, and any other that has a role on it.
func (c *census) readAssignments(ctx context.Context, holders []holder, domains []string) error {
	c.expect(len(holders))
	if err := c.readObjects(ctx, domains); err != nil {
		return err
	}
	lists, err := gather(ctx, holders, func(ctx context.Context, h holder) ([]grant, error) {
		defer c.finish()
		grants, _, err := c.grants(ctx, grantQuery{holder: h, tasks: c.tasks})
		if isMissing(err) {
			err = errChanged
		}
		return slices.DeleteFunc(grants, func(g grant) bool { return !c.tasks && typeIn(c.site, g.Object) == rbac.TypeTasks }), err
	})
	if err != nil {
		return err
	}
	var hrefs []string
	for _, grants := range lists {
		for _, g := range grants {
			if _, have := c.found.lookup(cmp.Or(g.Object, g.Domain)); !have && !g.looksGlobal() {
				hrefs = append(hrefs, cmp.Or(g.Object, g.Domain))
			}
		}
	}
	if err := c.found.fetch(ctx, hrefs); err != nil {
		return err
	}
	if err := c.found.follow(ctx); err != nil {
		return err
	}
	for p, it := range c.found.have {
		// With domains off, others than the default one may linger in the database, and count for nothing.
		if p.typ == rbac.TypeDomains && !slices.Contains(domains, it.Name) {
			delete(c.found.have, p)
		}
	}
	for i, grants := range lists {
		for _, g := range grants {
			// An object that is not found has been deleted since, or is a publication still being made.
			if a, found := c.found.assignment(holders[i], g); found {
				c.state.Assignments = append(c.state.Assignments, a)
			}
		}
	}
	c.state.Assignments = sortedAssignments(c.state.Assignments)
	return nil
}

func (c *census) readObjects(ctx context.Context, domains []string) error {
	// Pulp schedules tasks for itself.
	types := slices.DeleteFunc(everydayTypes(c.site), func(typ string) bool { return typ == typeTaskSchedules })
	if c.tasks {
		types = append(types, rbac.TypeTasks, typeTaskGroups, typeTaskSchedules)
	}
	counts, err := gather(ctx, domains, func(ctx context.Context, domain string) (int, error) {
		return c.found.count(ctx, shelf{domain: domain, typ: typeContent})
	})
	if err != nil && !isClosed(err) {
		return err
	}
	if err == nil && slices.Max(counts) <= mostContent {
		types = append(types, typeContent)
	}
	for _, typ := range c.site.ObjectTypes() {
		if typ = cmp.Or(familyOf(typ), typ); !slices.Contains(types, typ) && !refs.IsRecord(typ) && typ != rbac.TypeGroups && typ != rbac.TypeDomains {
			c.state.Omitted = set.Sorted(append(c.state.Omitted, typ))
		}
	}
	var shelves []shelf
	for _, domain := range domains {
		for _, typ := range types {
			shelves = append(shelves, shelf{domain: domain, typ: typ})
		}
	}
	c.expect(len(shelves))
	_, err = gather(ctx, shelves, func(ctx context.Context, s shelf) (struct{}, error) {
		defer c.finish()
		err := c.found.stock(ctx, []shelf{s})
		// Another version of a plugin may lack a type that the catalog has.
		if isMissing(err) && familyOf(s.typ) == "" {
			err = nil
		}
		return struct{}{}, err
	})
	return err
}

// dropPulpsOwn leaves out the artifact distribution and its guard, unless something names them.
// Every Pulp makes the pair for itself, under random names, so no two fresh sites would compare equal.
func dropPulpsOwn(state *rbac.State) {
	const typeArtifacts = "distributions/core/artifacts"
	own := map[string]bool{}
	for _, o := range state.Objects {
		if o.Type == typeArtifacts {
			own[o.Ref().String()], own[o.ContentGuard] = true, true
		}
	}
	for _, a := range state.Assignments {
		delete(own, a.Object)
	}
	for _, o := range state.Objects {
		if o.Type != typeArtifacts || !own[o.Ref().String()] {
			for _, link := range o.Links() {
				delete(own, *link.Ref)
			}
		}
	}
	state.Objects = slices.DeleteFunc(state.Objects, func(o rbac.Object) bool { return own[o.Ref().String()] })
}

// checkWhole finds a name that was made after its own list had been read.
func (c *census) checkWhole(roles []backend.Role) error {
	isRole, isGroup := map[string]bool{}, map[string]bool{}
	for _, role := range roles {
		isRole[role.Name] = true
	}
	for _, group := range c.state.Groups {
		isGroup[group.Name] = true
	}
	for _, user := range c.state.Users {
		if slices.ContainsFunc(user.Groups, func(name string) bool { return !isGroup[name] }) {
			return errChanged
		}
	}
	if slices.ContainsFunc(c.state.Assignments, func(a rbac.Assignment) bool { return !isRole[a.Role] }) {
		return errChanged
	}
	return nil
}
