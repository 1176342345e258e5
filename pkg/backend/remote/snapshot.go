package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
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
	var c *snapshotReader
	progress := &progress{report: options.Progress}
	err = s.rereading(func(err error) bool { return errors.Is(err, errDomainRenamed) }, func() error {
		c = &snapshotReader{
			Server: s, tasks: options.Tasks, progress: progress,
			site: status.catalog, state: status.blankState(), found: s.finder().inventory(),
		}
		return c.run(ctx, status.DomainEnabled)
	})
	if err != nil {
		return nil, err
	}
	return c.state, nil
}

// errDomainRenamed is the one change that makes a snapshot start again, since every href in a domain holds its name.
var errDomainRenamed = fmt.Errorf("a domain was renamed: %w", errChanged)

// snapshotReader builds the state of a whole site that others are using. It has all that exists throughout.
// What is made or deleted meanwhile may be in it or not, but nothing in it names what is not.
type snapshotReader struct {
	*Server
	*progress
	tasks bool
	site  *catalog.Catalog
	state *rbac.State
	found *inventory
}

func (c *snapshotReader) run(ctx context.Context, domainsOn bool) error {
	var (
		users           []backend.User
		superusers      map[int]bool
		roles           []backend.Role
		policies        []backend.Policy
		groups, domains []item
	)
	err := together(c.counted(
		func() (err error) {
			// In this order, a user whom the second read misses has been deleted.
			if users, err = c.users().all(ctx); err == nil {
				superusers, err = c.superusers(ctx)
			}
			return err
		},
		func() (err error) { roles, err = c.roles().all(ctx); return err },
		func() (err error) {
			policies, err = rowsOf[backend.Policy](ctx, c.api, whole("access_policies", ""))
			return err
		},
		func() (err error) { groups, err = c.found.list(ctx, listKey{typ: rbac.TypeGroups}); return err },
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
	c.found.add(slices.Concat(groups, domains)...)
	var holders []holder
	for _, user := range users {
		holders = append(holders, userHolder(user))
	}
	for _, group := range groups {
		holders = append(holders, groupHolder(group.Name, group.Href))
	}
	c.expect(len(holders))
	if err := c.readObjects(ctx, domainNames(domains)); err != nil {
		return err
	}
	lists, err := gather(ctx, holders, func(ctx context.Context, h holder) (holderGrants, error) {
		defer c.finish()
		return c.readGrants(ctx, h)
	})
	if err != nil {
		return err
	}
	if roles, err = c.matchRoles(ctx, roles, lists); err != nil {
		return err
	}
	users = c.dropGone(users, lists)
	if err := c.fetchTargets(ctx, lists); err != nil {
		return err
	}
	if err := c.found.complete(ctx); err != nil {
		return err
	}
	if err := c.dropTransientDomains(ctx, domains); err != nil {
		return err
	}
	recordRoles(c.state, c.site, roles, c.site.RoleNames())
	recordPolicies(c.state, c.site, policies, c.site.PolicyNames())
	c.recordUsers(users, superusers)
	c.recordAssignments(lists)
	if err := c.found.record(c.state, nil); err != nil {
		return err
	}
	dropArtifactDistribution(c.state)
	return nil
}

// dropGone forgets the groups that have been deleted since they were listed, and returns the users that have not.
func (c *snapshotReader) dropGone(users []backend.User, lists []holderGrants) []backend.User {
	gone := map[int]bool{}
	for _, h := range lists {
		if h.gone && h.group != "" {
			delete(c.found.have, h.groupPlace())
		} else if h.gone {
			gone[h.id] = true
		}
	}
	return slices.DeleteFunc(users, func(u backend.User) bool { return gone[u.ID] })
}

func domainNames(domains []item) []string {
	names := []string{rbac.DefaultDomain}
	for _, domain := range domains {
		names = append(names, domain.Name)
	}
	return set.Sorted(names)
}

// dropTransientDomains drops the domains that were made or deleted during the read, with all that is in them.
// first is the domains as they were at the start; it is empty when they are off.
func (c *snapshotReader) dropTransientDomains(ctx context.Context, first []item) (err error) {
	lasting := first
	// The default domain cannot change.
	if len(first) > 1 {
		if lasting, err = c.found.read(ctx, listKey{domain: rbac.DefaultDomain, typ: rbac.TypeDomains}); err != nil {
			return err
		}
	}
	firstName := map[place]string{}
	for _, domain := range first {
		firstName[domain.place] = domain.Name
	}
	kept := map[place]bool{}
	names := []string{rbac.DefaultDomain}
	for _, domain := range lasting {
		name, known := firstName[domain.place]
		if !known {
			continue
		}
		if name != domain.Name || c.found.missedDomains[name] {
			return errDomainRenamed
		}
		kept[domain.place], names = true, append(names, name)
	}
	if names = set.Sorted(names); len(first) > 0 {
		c.state.Domains = names
	}
	maps.DeleteFunc(c.found.have, func(p place, it item) bool {
		// With domains off, others than the default one may linger in the database, and count for nothing.
		if p.typ == rbac.TypeDomains {
			return !kept[p] && it.Name != rbac.DefaultDomain
		}
		_, exists := slices.BinarySearch(names, p.domain)
		return !exists
	})
	return nil
}

// recordUsers leaves admin implied where it is as Pulp made it.
func (c *snapshotReader) recordUsers(users []backend.User, superusers map[int]bool) {
	hasAdmin, lastID := false, 0
	for _, u := range users {
		// A group goes by the name that its own list gave it. One that is not there was made or deleted during the read.
		var groups []backend.UserGroup
		for _, g := range u.Groups {
			if group, exists := c.found.lookup(g.Href); exists {
				groups = append(groups, backend.UserGroup{Name: group.Name})
			}
		}
		u.Groups = groups
		user := userOf(u, superusers[u.ID])
		hasAdmin, lastID = hasAdmin || user.Username == rbac.Admin, max(lastID, u.ID)
		implied := rbac.ImpliedAdmin()
		if implied.DateJoined = user.DateJoined; !reflect.DeepEqual(user, implied) {
			c.state.Users = append(c.state.Users, user)
		}
	}
	if !hasAdmin && len(users) > 0 {
		// Every state has an admin; one who cannot sign in is the nearest to none.
		c.state.Users = append(c.state.Users, rbac.User{Username: rbac.Admin, ID: lastID + 1, IsActive: new(false)})
	}
	slices.SortFunc(c.state.Users, func(a, b rbac.User) int { return strings.Compare(a.Username, b.Username) })
}

func (c *snapshotReader) readObjects(ctx context.Context, domains []string) error {
	// Pulp schedules tasks for itself.
	types := slices.DeleteFunc(listedTypes(c.site), func(typ string) bool { return typ == typeTaskSchedules })
	if c.tasks {
		types = append(types, rbac.TypeTasks, typeTaskGroups, typeTaskSchedules)
	}
	counts, err := gather(ctx, domains, func(ctx context.Context, domain string) (int, error) {
		count, err := c.found.count(ctx, listKey{domain: domain, typ: typeContent})
		if isRefusedByPolicy(err) {
			return mostContent + 1, nil
		}
		return count, c.found.ignoreMissingDomain(err)
	})
	if err != nil {
		return err
	}
	if slices.Max(counts) <= mostContent {
		types = append(types, typeContent)
	}
	for _, typ := range c.site.ObjectTypes() {
		if typ = cmp.Or(familyOf(typ), typ); !slices.Contains(types, typ) && !refs.IsRecord(typ) && typ != rbac.TypeGroups && typ != rbac.TypeDomains {
			c.state.Omitted = set.Sorted(append(c.state.Omitted, typ))
		}
	}
	var keys []listKey
	for _, domain := range domains {
		for _, typ := range types {
			keys = append(keys, listKey{domain: domain, typ: typ})
		}
	}
	c.expect(len(keys))
	_, err = gather(ctx, keys, func(ctx context.Context, s listKey) (struct{}, error) {
		defer c.finish()
		err := c.found.ignoreMissingDomain(c.found.addLists(ctx, []listKey{s}))
		// Another version of a plugin may lack a type that the catalog has.
		if isMissing(err) && familyOf(s.typ) == "" {
			err = nil
		}
		return struct{}{}, err
	})
	return err
}

// dropArtifactDistribution leaves out the artifact distribution and its guard, unless something names them.
// Every Pulp makes the pair for itself, under random names, so no two fresh sites would compare equal.
func dropArtifactDistribution(state *rbac.State) {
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
