package rules

import (
	"slices"

	"pulp-rbac/pkg/rbac"
)

// target is one of a grant's places, with what it matches on the site.
type target struct {
	place
	// domains are set at the domain level, and family and objects at the object level.
	domains []string
	family  *family
	objects []*rbac.Object
	// fits says that the grant has something to give at such a place, and matched that there is one.
	fits, matched bool
}

func (e *expansion) find(g *grant, p place) (t *target, err error) {
	t = &target{place: p}
	switch p.level {
	case rbac.LevelObject:
		t.family, t.objects, err = e.objectsAt(p)
	case rbac.LevelDomain:
		if name, exact := p.Domain.Exact(); exact && len(e.site.Domains) == 0 && e.heldInDomain(g, name) {
			t.domains = []string{name}
		} else {
			t.domains, err = e.domainsOf(p)
		}
	case rbac.LevelGlobal:
	}
	return t, err
}

// heldInDomain reports whether the site has all that a grant gives in a domain. With domains off Pulp still
// accepts a role in the default one, so a file may keep such an assignment, though it cannot add one.
func (e *expansion) heldInDomain(g *grant, domain string) bool {
	return len(g.jobs) == 0 && !slices.ContainsFunc(g.roles, func(role word) bool {
		return !e.allHold(g, rbac.Assignment{Role: role.text, Domain: domain})
	})
}

// expandGrant gives each role at each place that it fits. A role that fits none of them is a mistake, and so is a place that nothing fits.
func (e *expansion) expandGrant(g *grant) error {
	if err := e.checkHolders(g); err != nil {
		return err
	}
	var targets []*target
	for _, p := range g.places {
		t, err := e.find(g, p)
		if err == nil {
			targets = append(targets, t)
		} else if !e.skips(err) {
			return err
		}
	}
	if len(targets) == 0 {
		return nil
	}
	for _, name := range g.roles {
		if err := e.giveRole(g, name, targets); err != nil {
			return err
		}
	}
	if err := e.giveJobs(g, targets); err != nil {
		return err
	}
	for _, t := range targets {
		switch {
		case !t.fits:
			return t.faultf("no role or job of this grant applies to %q", t.text)
		case !t.matched && len(t.objects) > 0:
			e.warnf(t.word, "%q matches nothing that this grant applies to", t.text)
		case !t.matched:
			e.warnf(t.word, "%q matches nothing", t.text)
		}
	}
	return nil
}

func (e *expansion) checkHolders(g *grant) error {
	for _, name := range g.users {
		if _, err := e.draft.Subject(rbac.Caller(name.text)); err != nil {
			return undeclared(rbac.KindUser, name, e.draft.Usernames())
		}
	}
	for _, name := range g.groups {
		if _, err := e.draft.Imagine(rbac.User{}).InGroup(name.text); err != nil {
			return undeclared(rbac.KindGroup, name, e.draft.GroupNames())
		}
	}
	return nil
}

func (e *expansion) giveRole(g *grant, name word, targets []*target) error {
	role := e.draft.Role(name.text)
	if role == nil {
		return undeclared(rbac.KindRole, name, e.draft.RoleNames())
	}
	used := false
	for _, t := range targets {
		source := g.source(t)
		source.Role = role.Name
		fits := !t.IsExact() && e.couldFit(role, t)
		for at, typ := range t.each {
			at.Role = role.Name
			// A role can lose, after it was assigned, the permissions that made it fit.
			mayHold := e.fits(role, at.Level(), typ) || t.IsExact() && e.allHold(g, at)
			if !mayHold {
				continue
			}
			if err := e.give(g, at, source); err != nil {
				return err
			}
			fits = true
			t.matched = true
		}
		used = used || fits
		t.fits = t.fits || fits
	}
	if !used {
		return name.faultf("the role %q has no permission that applies to %q; Pulp would refuse to assign it there", role.Name, targets[0].text)
	}
	return nil
}

// source returns the grant's part at a target, with no role or job yet.
func (g *grant) source(t *target) *Source {
	return &Source{Line: g.line, For: g.values, Where: t.text, Until: g.until, Reason: g.reason}
}

// each yields an assignment with no holder and no role for everything that the target names, and the type if that is an object.
func (t *target) each(yield func(rbac.Assignment, string) bool) {
	more := t.level != rbac.LevelGlobal || yield(rbac.Assignment{}, "")
	for _, domain := range t.domains {
		more = more && yield(rbac.Assignment{Domain: domain}, "")
	}
	for _, o := range t.objects {
		more = more && yield(rbac.Assignment{Object: o.Ref().String()}, o.Type)
	}
}

// couldFit reports whether a role fits anything that a pattern may match one day.
func (e *expansion) couldFit(role *rbac.Role, t *target) bool {
	if t.level != rbac.LevelObject {
		return e.fits(role, t.level, "")
	}
	return slices.ContainsFunc(t.family.types, func(typ string) bool { return e.fits(role, t.level, typ) })
}

// fit is a role at a level, and on a type if that is the object level.
type fit struct {
	role  string
	level rbac.Level
	typ   string
}

func (e *expansion) fits(role *rbac.Role, level rbac.Level, typ string) bool {
	key := fit{role.Name, level, typ}
	fits, known := e.fitting[key]
	if !known {
		fits = roleFits(e.draft, role, level, typ)
		e.fitting[key] = fits
	}
	return fits
}

// allHold reports whether every holder of a grant has the assignment already.
func (e *expansion) allHold(g *grant, at rbac.Assignment) bool {
	if e.held == nil {
		e.held = map[rbac.Assignment]bool{}
		for _, a := range e.site.Assignments {
			if e.namedUsers[a.User] || e.namedGroups[a.Group] {
				e.held[a] = true
			}
		}
	}
	return !slices.ContainsFunc(g.toHolders(at), func(a rbac.Assignment) bool { return !e.held[a] })
}

func (g *grant) toHolders(at rbac.Assignment) []rbac.Assignment {
	all := make([]rbac.Assignment, 0, len(g.users)+len(g.groups))
	for _, name := range g.users {
		at.User = name.text
		all = append(all, at)
	}
	for _, name := range g.groups {
		at.User, at.Group = "", name.text
		all = append(all, at)
	}
	return all
}

// give assigns a role to each holder of a grant. An assignment's source is the first of the grants that give it for longest.
func (e *expansion) give(g *grant, at rbac.Assignment, source *Source) error {
	for _, a := range g.toHolders(at) {
		earlier := e.Sources[a]
		if earlier == nil {
			e.granted = append(e.granted, a)
		}
		if earlier == nil || outlasts(source.Until, earlier.Until) {
			e.Sources[a] = source
		}
	}
	if len(e.granted) > e.limits.assignments {
		return g.places[0].faultf("the grants up to here make more than the limit of %d assignments; "+
			"give roles to groups, in a domain or everywhere", e.limits.assignments)
	}
	return nil
}
