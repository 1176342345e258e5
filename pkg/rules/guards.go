package rules

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// locateGuard returns a guard's own name, and its places. A guard that is called DOMAIN@NAME is in that domain, and so is
// what it protects. Any other is made in each domain that it protects something in, since Pulp links nothing across domains.
func (e *expansion) locateGuard(g guard) (name string, protects []place, domains []string, err error) {
	name = g.name.text
	protects = slices.Clone(g.protects)
	if domain, rest, found := strings.Cut(name, "@"); found && len(e.site.Domains) > 0 {
		if !slices.Contains(e.domains, domain) {
			missing := rbac.NotFound(rbac.KindDomain, domain, e.domains)
			missing.Hint = `if the "@" is part of the guard's name, write default@` + name
			return "", nil, nil, g.name.fault(missing)
		}
		for i, p := range protects {
			if p.hasDomain && !p.Domain.Match(domain) {
				return "", nil, nil, p.faultf("a guard in the domain %q can protect nothing in another", domain)
			}
			protects[i].Domain = names.ParsePattern(names.Quote(domain))
		}
		return rest, protects, []string{domain}, nil
	}
	if len(protects) == 0 {
		return name, nil, []string{rbac.DefaultDomain}, nil
	}
	for _, p := range protects {
		some, err := e.domainsOf(p)
		if err != nil {
			return "", nil, nil, err
		}
		domains = append(domains, some...)
	}
	return name, protects, domains, nil
}

func (e *expansion) addGuards() error {
	if len(e.guards) == 0 {
		return nil
	}
	objects := slices.Clone(e.site.Objects)
	index := map[rbac.Ref]int{}
	for i := range objects {
		if objects[i].Type == rbac.TypeRBACGuards {
			index[objects[i].Ref()] = i
		}
	}
	for _, g := range e.guards {
		name, _, domains, err := e.locateGuard(g)
		if err != nil {
			return err
		}
		for _, domain := range domains {
			ref := rbac.NewRef(domain, rbac.TypeRBACGuards, name)
			if _, exists := index[ref]; !exists {
				index[ref] = len(objects)
				objects = append(objects, rbac.Object{Type: ref.Type, Name: ref.Name, Domain: ref.Domain})
				e.created = append(e.created, ref)
			}
			overwrite(&objects[index[ref]].Description, g.description)
		}
	}
	e.State.Objects = objects
	return nil
}

// protect puts distributions behind their guards. It edits the copies that [expansion.addGuards] made, which the draft shares.
func (e *expansion) protect() error {
	claims := map[*rbac.Object][]claim{}
	for i := range e.guards {
		g := &e.guards[i]
		name, protects, _, err := e.locateGuard(*g)
		if err = cmp.Or(err, e.checkReplaced(g)); err != nil {
			return err
		}
		for _, p := range protects {
			distributions, err := e.protectedAt(p, name)
			if err != nil {
				return err
			}
			for _, o := range distributions {
				claims[o] = append(claims[o], claim{g, rbac.NewRef(o.Domain, rbac.TypeRBACGuards, name).String(), p})
			}
		}
	}
	byRef := func(a, b *rbac.Object) int { return strings.Compare(a.Ref().String(), b.Ref().String()) }
	for _, o := range slices.SortedFunc(maps.Keys(claims), byRef) {
		e.settle(o, claims[o])
	}
	return nil
}

// protectedAt returns those of a place's distributions that are behind the guard of that name, or can be put there.
func (e *expansion) protectedAt(p place, name string) (protected []*rbac.Object, _ error) {
	misplaced := p.faultf(`a guard protects distributions, as in "distribution:*-staging", and not %q`, p.text)
	if p.level != rbac.LevelObject {
		return nil, misplaced
	}
	f, distributions, err := e.objectsAt(p)
	switch {
	case e.skips(err):
		return nil, nil
	case err != nil:
		return nil, err
	case !isDistribution(f.Family):
		return nil, misplaced
	case len(distributions) == 0:
		where := ""
		if domain, exact := p.Domain.Exact(); exact && !p.hasDomain && domain != rbac.DefaultDomain {
			where = " in the domain " + domain
		}
		e.warnf(p.word, "%q matches nothing%s", p.text, where)
	}
	for _, o := range distributions {
		ref := rbac.NewRef(o.Domain, rbac.TypeRBACGuards, name).String()
		if _, err := e.draft.Object(ref); err != nil {
			return nil, p.faultf("%s is in another domain than the guard %q", o.Ref(), name)
		}
		if o.ContentGuard == ref {
			protected = append(protected, o)
			continue
		}
		switch refusal := e.refusesGuard(o, ref); {
		case refusal != "" && p.IsExact():
			return nil, p.faultf("%s cannot be put behind a guard: %s", o.Ref(), refusal)
		case refusal != "" && o.Private:
		case refusal != "": // Somebody's new distribution must not stop an apply.
			e.warnf(p.word, "%s is not put behind %q: %s", o.Ref(), name, refusal)
		default:
			protected = append(protected, o)
		}
	}
	return protected, nil
}

// refusesGuard says why not even a superuser could put a distribution behind a guard. It is empty when one could.
func (e *expansion) refusesGuard(o *rbac.Object, guard string) string {
	answer, err := e.draft.Answer(rbac.Question{
		User: rbac.Caller(e.superuser), Action: "partial_update",
		Type: o.Type, Object: o.Ref().String(), Domain: o.Domain, Params: rbac.Params{ContentGuard: guard},
	})
	switch {
	case err != nil:
		return err.Error()
	case answer.Allowed():
		return ""
	default:
		return answer.Reason
	}
}
