package evaluator

import (
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// permission is a permission's name, looked up.
type permission struct {
	name string
	// model is nil when the catalog lacks the permission; exists says whether the site has it all the same.
	model  *catalog.Model
	exists bool
	dotted bool
	// ofDomains permissions are checked on a domain as on any object, not as "in the domain".
	ofDomains bool
}

func (s *Site) permission(name string) permission {
	model := s.catalog.ModelOf(name)
	return permission{
		name:      name,
		model:     model,
		exists:    model != nil || s.catalog.HasPermission(name),
		dotted:    strings.Contains(name, "."),
		ofDomains: strings.Contains(name, "domain"),
	}
}

// levels is a set of the three levels.
type levels uint8

const (
	global levels = 1 << iota
	inDomain
	onObject
	anyLevel = global | inDomain | onObject
)

// settled gives the answer for those callers and permissions that need no look at roles.
func (r *run) settled(p *permission) (answer, settled bool) {
	switch {
	case r.halt.set() || r.subject.user == nil:
		return false, true
	case r.subject.user.IsSuperuser:
		return true, true
	case !p.dotted:
		return r.stop(serverError(`a condition of %s names the permission "%s", which has no dot`, r.endpoint.Name, p.name)), true
	}
	return false, !p.exists
}

// granted looks for one permission at exactly one level.
func (r *run) granted(need Need) bool {
	from := r.subject.find(&need)
	if r.watch != nil {
		r.watch(need, from)
	}
	return from != nil
}

func (r *run) hasGlobally(p *permission) bool {
	if answer, settled := r.settled(p); settled {
		return answer
	}
	return r.granted(Need{Permission: p.name})
}

// hasInDomain is false with domains off, even for a superuser.
func (r *run) hasInDomain(p *permission) bool {
	return r.site.domainsOn() && r.hasOnDomain(p, r.domain)
}

func (r *run) hasOnDomain(p *permission, name string) bool {
	if r.domainless {
		return r.stop(serverError("a condition of %s needs the request's domain, which Pulp does not set for an inactive user", r.endpoint.Name))
	}
	if answer, settled := r.settled(p); settled {
		return answer
	}
	if p.ofDomains {
		domain := r.site.objects.byRef[rbac.TypeDomains+":"+name]
		return r.hasOnModel(p, domain, "core.domain")
	}
	return r.granted(Need{Permission: p.name, Domain: name})
}

// hasWide looks at those of the global and domain levels that are in the set.
func (r *run) hasWide(p *permission, at levels) bool {
	return at&global != 0 && r.hasGlobally(p) || at&inDomain != 0 && r.hasInDomain(p)
}

// hasOn looks at the object level alone.
func (r *run) hasOn(p *permission, o *object) bool {
	if o.Type == rbac.TypeDomains {
		return r.hasOnDomain(p, o.Name)
	}
	if o.Type == r.endpoint.Name {
		return r.hasOnModel(p, o, r.endpoint.Model)
	}
	model := ""
	if e := r.site.endpoint(o.Type); e != nil && e.Endpoint != nil {
		model = e.Model
	}
	return r.hasOnModel(p, o, model)
}

// hasOnModel takes a nil object for one that we keep no grants on, such as a repository version.
func (r *run) hasOnModel(p *permission, o *object, model string) bool {
	if answer, settled := r.settled(p); settled {
		return answer
	}
	switch {
	case p.model == nil || model == "":
		return o != nil && r.grantedOn(p, o) ||
			r.stop(cannotTell("this release does not know which type of object %s applies to", p.name))
	case p.model.Name != model:
		return r.stop(serverError("the policy of %s checks %s on an object of another type, %s", r.endpoint.Name, p.name, model))
	}
	return o != nil && r.grantedOn(p, o)
}

func (r *run) grantedOn(p *permission, o *object) bool {
	need := Need{Permission: p.name, Object: o.ref}
	if !o.imagined {
		return r.granted(need)
	}
	from := r.subject.find(&need)
	if from != nil && r.watch != nil {
		r.watch(need, from)
	}
	return from != nil || o.made && r.site.endpoint(o.Type).hooks.give(r.subject, p.name)
}

// reaches is how scoping looks for a permission: at any level, and with no regard to the object's type.
func (r *run) reaches(p *permission, o *object, domained bool) bool {
	if r.subject.user == nil {
		return false
	}
	return r.subject.user.IsSuperuser ||
		r.granted(Need{Permission: p.name}) ||
		domained && r.granted(Need{Permission: p.name, Domain: r.domain}) ||
		r.grantedOn(p, o)
}

func (r *run) wideLevels(at levels) string {
	switch {
	case at&inDomain == 0 || at&global != 0 && !r.site.domainsOn():
		return "globally"
	case at&global == 0:
		return "in the domain"
	default:
		return "globally or in the domain"
	}
}
