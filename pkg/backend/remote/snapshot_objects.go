package remote

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

func (c *snapshotReader) readObjects(ctx context.Context, domains []string) error {
	if c.scope != nil && c.scope.NoObjects {
		c.recordOmitted(nil)
		return nil
	}
	types := snapshotTypes(c.site, c.tasks)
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
	c.recordOmitted(types)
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

// snapshotTypes are the types and families of which a snapshot has every object, whatever their number.
func snapshotTypes(site *catalog.Catalog, tasks bool) []string {
	// Pulp schedules tasks for itself.
	types := slices.DeleteFunc(listedTypes(site), func(typ string) bool { return typ == typeTaskSchedules })
	if tasks {
		types = append(types, rbac.TypeTasks, typeTaskGroups, typeTaskSchedules)
	}
	return types
}

// recordOmitted names in the state every type but those that were listed.
func (c *snapshotReader) recordOmitted(types []string) {
	for _, typ := range c.site.ObjectTypes() {
		typ = cmp.Or(familyOf(typ), typ)
		alwaysRead := refs.IsRecord(typ) || typ == rbac.TypeGroups || typ == rbac.TypeDomains
		if !alwaysRead && !slices.Contains(types, typ) {
			c.state.Omitted = set.Sorted(append(c.state.Omitted, typ))
		}
	}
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
	return c.keepDomains(first, lasting)
}

// keepDomains keeps the domains that are in both lists, and what is in them.
func (c *snapshotReader) keepDomains(first, lasting []item) error {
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
		kept[domain.place] = true
		names = append(names, name)
	}
	names = set.Sorted(names)
	if len(first) > 0 {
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
