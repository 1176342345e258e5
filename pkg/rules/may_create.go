package rules

import (
	"slices"

	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// This file is about "create" on a pattern. Unlike the other jobs, it must be given before any object matches.

const jobCreate = "create"

// giveCreateAhead gives the domain's and the global roles that "create" takes, in each domain where the pattern matches nothing yet.
// In the others, they come with the roles on the objects that it matches.
func (j *jobGrant) giveCreateAhead(t *target, f *family, source *Source) error {
	if t.IsExact() || f.Nested != "" || !slices.Contains(j.jobs, jobCreate) {
		return nil
	}
	creating := *j
	creating.jobs = []string{jobCreate}
	types := slices.DeleteFunc(slices.Clone(f.types), func(typ string) bool {
		return !t.family.Has(typ) || len(creating.suggest(typ, rbac.DefaultDomain).jobs) == 0
	})
	switch {
	case len(types) == 0:
		return nil
	case len(types) > 1:
		j.warnf(t.word, `%q is given only for the types that %q matches today; to give it from the start, name the type, as in "type: %s"`, jobCreate, t.text, types[0])
		return nil
	}
	domains, err := j.domainsOf(t.place)
	if err != nil {
		return err
	}
	for _, o := range t.objects {
		if o.Type == types[0] {
			domains = slices.DeleteFunc(domains, func(domain string) bool { return domain == refs.DomainName(o) })
		}
	}
	for _, domain := range domains {
		if err := creating.giveWideParts(t, creating.suggest(types[0], domain), source); err != nil {
			return err
		}
	}
	return nil
}

func (j *jobGrant) giveWideParts(t *target, s suggestion, source *Source) error {
	for _, part := range s.Roles {
		if part.Level == rbac.LevelObject {
			continue
		}
		j.warnOfAnyName(t, jobCreate)
		if err := j.giveDerived(s.stem+"."+string(part.Level), part.Permissions, rbac.Assignment{Domain: part.Assignment.Domain}, source); err != nil {
			return err
		}
	}
	return nil
}

func (j *jobGrant) warnOfAnyName(t *target, job string) {
	j.warnf(t.word, "Pulp cannot limit %q to %q, so it is given for any name", job, t.text)
}
