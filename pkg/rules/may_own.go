package rules

import (
	"slices"

	"pulp-rbac/pkg/rbac"
)

// jobOwn stands for the role that Pulp ships for a type's owners. Unlike the other jobs, it needs no derived role.
const jobOwn = "own"

// giveOwnership gives the owner's role of each of the family's types that a target has.
func (j *jobGrant) giveOwnership(t *target, f *family) error {
	source := j.grant.source(t)
	source.May = []string{jobOwn}
	roles := map[string]string{}
	var types []string
	for _, typ := range f.types {
		role := j.catalog.OwnerRole(typ)
		if role != nil && (t.family == nil || t.family.Has(typ)) && j.fits(role, t.level, typ) {
			roles[typ] = role.Name
			types = append(types, typ)
		}
	}
	if len(types) == 0 {
		j.refused[jobOwn] = rbac.Invalidf("Pulp has no owner's role that can be given at %q; name a role instead", t.text)
		return nil
	}
	t.fits = true
	j.applied[jobOwn] = true
	for at, typ := range t.each {
		given := types
		switch {
		case typ == "":
		case slices.Contains(types, typ):
			given = []string{typ}
		case f.Has(typ):
			j.warnf(t.word, "%q is not given on %s, for which Pulp has no owner's role", jobOwn, typ)
			continue
		default:
			continue
		}
		t.matched = true
		for _, each := range given {
			at.Role = roles[each]
			if err := j.give(j.grant, at, source); err != nil {
				return err
			}
		}
	}
	return nil
}
