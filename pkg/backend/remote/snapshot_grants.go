package remote

import (
	"cmp"
	"context"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// holderGrants is the grants of one holder.
type holderGrants struct {
	holder
	grants []grant
	// gone says that the holder has been deleted since it was listed.
	gone bool
}

func (c *snapshotReader) readGrants(ctx context.Context, h holder) (holderGrants, error) {
	grants, _, err := c.grants(ctx, grantQuery{holder: h, tasks: c.tasks, times: c.times})
	if isGone(err) {
		return holderGrants{holder: h, gone: true}, nil
	}
	grants = slices.DeleteFunc(grants, func(g grant) bool { return !c.tasks && typeIn(c.site, g.Object) == rbac.TypeTasks })
	return holderGrants{holder: h, grants: grants}, err
}

// matchRoles returns the roles as they are now, and gives each grant its role's name among them.
// A grant shows only that name, and custom roles can be renamed and replaced. So a name is trusted when the same role
// had it before and after the grant was read. Any other grant is read again, and dropped when it has gone.
func (c *snapshotReader) matchRoles(ctx context.Context, roles []backend.Role, lists []holderGrants) ([]backend.Role, error) {
	locked := slices.DeleteFunc(slices.Clone(roles), func(r backend.Role) bool { return !r.Locked })
	lockedHrefs := hrefsByName(locked)
	isUnmatched := func(g grant) bool {
		_, isLocked := lockedHrefs[g.Role]
		return !isLocked && g.roleHref == ""
	}
	hasUnmatched := func(h holderGrants) bool { return slices.ContainsFunc(h.grants, isUnmatched) }
	for try := 1; slices.ContainsFunc(lists, hasUnmatched); try++ {
		if try > maxRereads {
			return nil, errChanged
		}
		for i, h := range lists {
			if try > 1 && hasUnmatched(h) {
				var err error
				if lists[i], err = c.rereadGrants(ctx, h, isUnmatched); err != nil {
					return nil, err
				}
			}
		}
		custom, err := c.roles().all(ctx, "locked", "false")
		if err != nil {
			return nil, err
		}
		before, after := hrefsByName(roles), hrefsByName(custom)
		roles = slices.Concat(locked, custom)
		for _, h := range lists {
			for i, g := range h.grants {
				if isUnmatched(g) && before[g.Role] == after[g.Role] {
					h.grants[i].roleHref = after[g.Role]
				}
			}
		}
	}
	names := map[string]string{}
	for _, role := range roles {
		names[role.Href] = role.Name
	}
	for i, h := range lists {
		for j, g := range h.grants {
			if g.roleHref != "" {
				h.grants[j].Role = names[g.roleHref]
			}
		}
		lists[i].grants = slices.DeleteFunc(h.grants, func(g grant) bool { return g.Role == "" })
	}
	return roles, nil
}

// rereadGrants replaces some of a holder's grants. It adds none, so that it ends on a busy server.
func (c *snapshotReader) rereadGrants(ctx context.Context, old holderGrants, isStale func(grant) bool) (holderGrants, error) {
	now, err := c.readGrants(ctx, old.holder)
	if err != nil || now.gone {
		return now, err
	}
	stale := map[string]bool{}
	for _, g := range old.grants {
		stale[g.Href] = isStale(g)
	}
	replaced := slices.DeleteFunc(now.grants, func(g grant) bool { return !stale[g.Href] })
	kept := slices.DeleteFunc(old.grants, isStale)
	now.grants = slices.Concat(replaced, kept)
	return now, nil
}

func hrefsByName(roles []backend.Role) map[string]string {
	hrefs := make(map[string]string, len(roles))
	for _, role := range roles {
		hrefs[role.Name] = role.Href
	}
	return hrefs
}

// fetchTargets reads the objects that have a role on them and were in none of the lists.
// Every group has been listed, so one that is unknown is new, and is left out with the grants on it.
func (c *snapshotReader) fetchTargets(ctx context.Context, lists []holderGrants) error {
	// An href holds the name that its domain had at that moment.
	hrefByID := map[place]string{}
	for p, it := range c.found.have {
		hrefByID[place{typ: p.typ, id: p.id}] = it.Href
	}
	var hrefs []string
	for _, h := range lists {
		for i, g := range h.grants {
			p, err := c.api.placeOf(cmp.Or(g.Object, g.Domain))
			if err != nil || p.typ == rbac.TypeGroups {
				continue
			}
			if known := hrefByID[place{typ: p.typ, id: p.id}]; known == "" {
				hrefs = append(hrefs, cmp.Or(g.Object, g.Domain))
			} else if g.Object != "" {
				h.grants[i].Object = known
			}
		}
	}
	return c.found.fetch(ctx, hrefs)
}

// recordAssignments leaves out a grant whose object is not found: it has been deleted since, or is a publication still being made.
func (c *snapshotReader) recordAssignments(lists []holderGrants) {
	for _, h := range lists {
		if h.group != "" {
			group, exists := c.found.have[h.groupPlace()]
			if !exists {
				continue
			}
			h.group = group.Name
		}
		for _, g := range h.grants {
			if a, found := c.found.assignment(h.holder, g); found {
				c.state.Assignments = append(c.state.Assignments, a)
				c.recordTime(a, g.Created)
			}
		}
	}
	c.state.Assignments = sortedAssignments(c.state.Assignments)
}

// recordTime keeps the earliest time of the duplicates that hooks can make.
func (c *snapshotReader) recordTime(a rbac.Assignment, created string) {
	if !c.times {
		return
	}
	if c.state.AssignedAt == nil {
		c.state.AssignedAt = map[rbac.Assignment]string{}
	}
	c.state.AssignedAt[a] = min(created, cmp.Or(c.state.AssignedAt[a], created))
}
