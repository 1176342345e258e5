package evaluator

import (
	"strings"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/rbac"
)

func (s *Site) permission(name string) permission {
	model := s.catalog.ModelOf(name)
	return permission{
		Name:      name,
		Model:     model,
		Exists:    model != nil || s.catalog.HasPermission(name),
		Dotted:    strings.Contains(name, "."),
		OfDomains: strings.Contains(name, "domain"),
	}
}

// dependsOnRoles reports whether the caller's roles decide a check. If not, [run.withoutRoles] does.
func (r *run) dependsOnRoles(p *permission) bool {
	return r.subject.user != nil && !r.subject.user.IsSuperuser && p.Dotted && p.Exists
}

func (r *run) withoutRoles(p *permission) result {
	if user := r.subject.user; user != nil && !user.IsSuperuser && !p.Dotted {
		return decision.Stopped(decision.ServerError(`a condition of %s names the permission "%s", which has no dot`, r.endpoint.Name, p.Name))
	}
	return decision.Is(r.subject.superuser())
}

// granted looks for one permission at exactly one level.
func (r *run) granted(need Need) bool {
	from := r.subject.find(&need)
	if r.watch != nil {
		r.watch(need, from)
	}
	return from != nil
}

func (r *run) HasGlobally(p *permission) result {
	if r.site.backends != nil {
		if got, decided := r.askBackends(p, true); decided {
			return got
		}
	}
	if !r.dependsOnRoles(p) {
		return r.withoutRoles(p)
	}
	return decision.Is(r.granted(Need{Permission: p.Name}))
}

func (r *run) HasOnDomain(p *permission, name string) result {
	if r.domainless {
		return decision.Stopped(decision.ServerError("a condition of %s needs the request's domain, which Pulp does not set for an inactive user", r.endpoint.Name))
	}
	if r.site.backends != nil {
		if got, decided := r.askBackends(p, false); decided {
			return got
		}
	}
	switch {
	case !r.dependsOnRoles(p):
		return r.withoutRoles(p)
	case p.OfDomains:
		return r.HasOnModel(p, r.site.objects.Named(rbac.DefaultDomain, rbac.TypeDomains, name), "core.domain")
	default:
		return decision.Is(r.granted(Need{Permission: p.Name, Domain: name}))
	}
}

// HasWide finds nothing at the domain level with domains off, even for a superuser.
func (r *run) HasWide(p *permission, at decision.Levels) (got result) {
	if at&decision.Global != 0 {
		got = r.HasGlobally(p)
	}
	if !got.Final() && at&decision.InDomain != 0 && r.site.domainsOn() {
		got = r.HasOnDomain(p, r.domain)
	}
	return got
}

func (r *run) HasOn(p *permission, o *object) result {
	if o.Type == rbac.TypeDomains {
		return r.HasOnDomain(p, o.Name)
	}
	e := r.endpoint
	if o.Type != e.Name {
		e = r.site.endpoint(o.Type)
	}
	if e == nil || e.Endpoint == nil {
		return r.HasOnModel(p, o, "")
	}
	return r.HasOnModel(p, o, e.Model)
}

func (r *run) HasOnModel(p *permission, o *object, model string) result {
	if r.site.backends != nil {
		if got, decided := r.askBackends(p, false); decided {
			return got
		}
	}
	switch {
	case !r.dependsOnRoles(p):
		return r.withoutRoles(p)
	case p.Model == nil || model == "":
		if o != nil && r.grantedOn(p, o) {
			return decision.Is(true)
		}
		return decision.Stopped(decision.CannotTell("this release does not know which type of object %s applies to", p.Name))
	case p.Model.Name != model:
		return decision.Stopped(decision.ServerError("the policy of %s checks %s on an object of another type, %s", r.endpoint.Name, p.Name, model))
	default:
		return decision.Is(o != nil && r.grantedOn(p, o))
	}
}

func (r *run) grantedOn(p *permission, o *object) bool {
	need := Need{Permission: p.Name, Object: o.Reference}
	if !o.Imagined {
		return r.granted(need)
	}
	// No role can be assigned on an imagined object, so a missing one is not reported to the watcher.
	from := r.subject.find(&need)
	if from != nil && r.watch != nil {
		r.watch(need, from)
	}
	return from != nil || o.Made && r.HooksGive(o.Type, p.Name)
}

// Reaches has no regard to the object's type, nor to direct permissions. Without the role backend, nothing is hidden.
func (r *run) Reaches(p *permission, o *object, domain string) bool {
	if r.site.ignoresRoles() {
		return true
	}
	if r.subject.user == nil {
		return false
	}
	return r.subject.user.IsSuperuser ||
		r.granted(Need{Permission: p.Name}) ||
		domain != "" && r.granted(Need{Permission: p.Name, Domain: domain}) ||
		r.grantedOn(p, o)
}

func (r *run) RoleHas(name, permission string) bool {
	role := r.site.role(name)
	return role != nil && role.has(permission)
}

// wideLevels names the levels, other than the object's, at which a role would count.
func (r *run) wideLevels(at decision.Levels) string {
	switch {
	case at&decision.InDomain == 0 || at&decision.Global != 0 && !r.site.domainsOn():
		return "globally"
	case at&decision.Global == 0:
		return "in the domain"
	default:
		return "globally or in the domain"
	}
}
