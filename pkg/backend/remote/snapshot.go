package remote

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// Snapshot signs in and reads the whole site afresh. Content is read only where there is little of it,
// and the state's Omitted names the types that were left out.
func (s *Server) Snapshot(ctx context.Context, options backend.SnapshotOptions) (*rbac.State, error) {
	if s.manager != nil {
		return s.snapshotByManager(ctx, options)
	}
	s.api.signIn()
	status, err := s.api.status(ctx)
	if err != nil {
		return nil, err
	}
	var c *snapshotReader
	progress := &progress{report: options.Progress}
	err = s.rereading(func(err error) bool { return errors.Is(err, errDomainRenamed) }, func() error {
		c = &snapshotReader{
			Server: s, tasks: options.Tasks, times: options.Times, scope: options.Scope, progress: progress,
			site: status.catalog, state: status.blankState(), found: s.finder().inventory(),
		}
		return c.run(ctx, status.DomainEnabled)
	})
	if err != nil {
		return nil, err
	}
	if err := c.recordPrefixes(ctx, s.api, status.Content); err != nil {
		return nil, err
	}
	return backend.WithAuthorization(c.state, c.state.Authorization)
}

// errDomainRenamed is the one change that makes a snapshot start again, since every href in a domain holds its name.
var errDomainRenamed = fmt.Errorf("a domain was renamed: %w", errChanged)

// snapshotReader reads a whole site while others change it. The state has every record that existed throughout the
// read. One that was created or deleted meanwhile may be missing, but no reference is left dangling.
type snapshotReader struct {
	*Server
	*progress
	tasks, times bool
	// scope is nil for the whole site.
	scope *backend.Scope
	site  *catalog.Catalog
	state *rbac.State
	found *inventory
}

// siteRecords are the lists that a snapshot reads first, because they depend on nothing else.
type siteRecords struct {
	users           []backend.User
	superusers      map[int]bool
	roles           []backend.Role
	policies        []backend.Policy
	groups, domains []item
	// lastLogins is nil for a read through the API, which does not show them.
	lastLogins map[int]string
}

func (c *snapshotReader) readRecords(ctx context.Context, domainsOn bool) (r siteRecords, err error) {
	policies := sync.OnceValues(func() ([]backend.Policy, error) {
		return rowsOf[backend.Policy](ctx, c.api, whole("access_policies", ""))
	})
	err = together(c.counted(
		func() (err error) {
			r.users, r.superusers, err = c.readUsers(ctx, policies)
			return err
		},
		func() (err error) {
			r.roles, err = c.roles().all(ctx)
			return err
		},
		func() (err error) {
			r.policies, err = policies()
			return err
		},
		func() (err error) {
			r.groups, err = c.found.list(ctx, listKey{typ: rbac.TypeGroups})
			return err
		},
		func() (err error) {
			c.state.Authorization, err = c.Authorization(ctx)
			return err
		},
		func() (err error) {
			if domainsOn {
				r.domains, err = c.found.domains(ctx)
			}
			return err
		},
		func() (err error) {
			c.state.Settings, err = c.registrySettings(ctx, c.site)
			return err
		},
	)...)
	return r, err
}

func (c *snapshotReader) run(ctx context.Context, domainsOn bool) error {
	r, err := c.readRecords(ctx, domainsOn)
	if err != nil {
		return err
	}
	c.found.add(slices.Concat(r.groups, r.domains)...)
	holders := holdersIn(c.scope, r)
	c.expect(len(holders))
	if err := c.readObjects(ctx, domainNames(r.domains)); err != nil {
		return err
	}
	lists, err := gather(ctx, holders, func(ctx context.Context, h holder) (holderGrants, error) {
		defer c.finish()
		return c.readGrants(ctx, h)
	})
	if err != nil {
		return err
	}
	if r.roles, err = c.matchRoles(ctx, r.roles, lists); err != nil {
		return err
	}
	r.users = c.dropGone(r.users, lists)
	if err := c.fetchTargets(ctx, lists); err != nil {
		return err
	}
	if err := c.found.complete(ctx); err != nil {
		return err
	}
	if err := c.dropTransientDomains(ctx, r.domains); err != nil {
		return err
	}
	return c.record(r, lists)
}

// record writes all that has been read into the state.
func (c *snapshotReader) record(r siteRecords, lists []holderGrants) error {
	recordRoles(c.state, c.site, r.roles, c.site.RoleNames())
	recordPolicies(c.state, c.site, r.policies, c.site.PolicyNames())
	c.recordUsers(r)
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

// recordUsers leaves admin implied where it is as Pulp made it.
func (c *snapshotReader) recordUsers(r siteRecords) {
	hasAdmin := false
	lastID := 0
	for _, u := range r.users {
		// A group goes by the name that its own list gave it. One that is not there was made or deleted during the read.
		var groups []backend.UserGroup
		for _, g := range u.Groups {
			if group, exists := c.found.lookup(g.Href); exists {
				groups = append(groups, backend.UserGroup{Name: group.Name})
			}
		}
		u.Groups = groups
		user := userOf(u, r.superusers[u.ID])
		user.LastLogin = r.lastLogins[u.ID]
		hasAdmin = hasAdmin || user.Username == rbac.Admin
		lastID = max(lastID, u.ID)
		implied := rbac.ImpliedAdmin()
		implied.DateJoined, implied.LastLogin = user.DateJoined, user.LastLogin
		if !reflect.DeepEqual(user, implied) {
			c.state.Users = append(c.state.Users, user)
		}
	}
	if !hasAdmin && len(r.users) > 0 {
		// Every state has an admin; one who cannot sign in is the nearest to none.
		c.state.Users = append(c.state.Users, rbac.User{Username: rbac.Admin, ID: lastID + 1, IsActive: new(false)})
	}
	slices.SortFunc(c.state.Users, func(a, b rbac.User) int { return strings.Compare(a.Username, b.Username) })
}
