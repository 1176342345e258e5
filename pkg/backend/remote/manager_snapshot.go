package remote

import (
	"context"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// snapshotByManager reads the whole site in one transaction, and records it as a read through the API is recorded.
func (s *Server) snapshotByManager(ctx context.Context, options backend.SnapshotOptions) (*rbac.State, error) {
	reply, err := s.askManager(ctx, newManagerRequest(true, options.Tasks))
	if err != nil {
		return nil, err
	}
	if _, err := s.installed(ctx, reply); err != nil {
		return nil, err
	}
	// This client sends nothing. It reads the reply's hrefs, which have no API root.
	hrefs := &client{root: "/"}
	c := &snapshotReader{times: options.Times, found: (&finder{api: hrefs}).inventory()}
	if c.state, c.site, err = reply.installation(); err != nil {
		return nil, err
	}
	c.recordOmitted(reply.Listed)
	r := siteRecords{roles: reply.Roles, policies: reply.Policies, superusers: map[int]bool{}, lastLogins: map[int]string{}}
	var lists []holderGrants
	for _, each := range reply.Objects {
		it := each.item
		if err := it.settle(hrefs, c.site); err != nil {
			return nil, err
		}
		it.holders = each.Repositories
		switch {
		case it.typ == rbac.TypeGroups:
			h := groupHolder(it.Name, it.Href)
			lists = append(lists, holderGrants{holder: h, grants: reply.GroupGrants[h.id]})
		case it.typ == rbac.TypeDomains && reply.DomainEnabled:
			r.domains = append(r.domains, it)
		}
		c.found.add(it)
	}
	for _, user := range reply.Users {
		r.users = append(r.users, user.User)
		r.superusers[user.ID] = user.IsSuperuser
		r.lastLogins[user.ID] = user.LastLogin
		lists = append(lists, holderGrants{holder: userHolder(user.User), grants: reply.UserGrants[user.ID]})
	}
	if reply.DomainEnabled {
		c.state.Domains = domainNames(r.domains)
	} else {
		c.dropUnusedDomain(lists)
	}
	if err := c.record(r, lists); err != nil {
		return nil, err
	}
	if err := c.recordPrefixes(ctx, s.api, &reply.Content); err != nil {
		return nil, err
	}
	c.state.ShippedIDs = backend.ShippedIDs(reply.Roles, reply.Policies)
	return backend.WithAuthorization(c.state, c.state.Authorization)
}

// dropUnusedDomain forgets the default domain of a site with domains off, unless a role is assigned in it or on it.
func (c *snapshotReader) dropUnusedDomain(lists []holderGrants) {
	for at, it := range c.found.have {
		if at.typ != rbac.TypeDomains {
			continue
		}
		for _, h := range lists {
			for _, g := range h.grants {
				if g.Domain == it.Href || g.Object == it.Href {
					return
				}
			}
		}
		delete(c.found.have, at)
	}
}
