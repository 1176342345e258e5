package evaluator

import (
	"cmp"
	"strings"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/expression"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file runs conditions and expressions.

// firstFalse returns the first term that does not hold, or nil when all do, and what stopped the request there.
func (r *run) firstFalse(terms []*term) (*term, outcome) {
	for _, t := range terms {
		var got result
		if t.condition != nil { // As holds does, but a call less makes a verdict measurably quicker.
			got = r.check(t.condition)
		} else {
			got = r.evaluate(t)
		}
		if !got.Holds {
			return t, got.Stop
		}
	}
	return nil, outcome{}
}

func (r *run) holds(t *term) result {
	if t.condition != nil {
		return r.check(t.condition)
	}
	return r.evaluate(t)
}

// evaluate runs a term that is no plain condition.
func (r *run) evaluate(t *term) result {
	switch {
	case t.fault.Ends():
		return decision.Stopped(t.fault)
	case t.operator == expression.Not:
		got := r.holds(t.operands[0])
		got.Holds = !got.Final()
		return got
	case t.operator == expression.And:
		failed, stop := r.firstFalse(t.operands)
		return result{Holds: failed == nil, Stop: stop}
	}
	for _, operand := range t.operands {
		if got := r.holds(operand); got.Final() {
			return got
		}
	}
	return decision.Is(false)
}

func (r *run) check(c *condition) result {
	switch {
	case c.foreign != nil:
		return r.guess(c)
	case c.fault.Ends():
		return decision.Stopped(c.fault)
	case c.Test != nil:
		return c.Test(r, &c.Condition)
	case c.Subject == plugins.RequiredRepository:
		return r.mayUploadInto(&c.Condition)
	}
	if r.isUsual(c) {
		return r.checkUsual(c)
	}
	if got := r.HasWide(&c.Permission, c.Levels); got.Final() || c.Levels&decision.OnObject == 0 {
		return got
	}
	return r.HasOnSubject(&c.Condition)
}

// isUsual reports whether a condition asks only for a role on the request's own object or above it, with nothing that could fail the check.
func (r *run) isUsual(c *condition) bool {
	if c.Subject != plugins.OwnObject || r.object == nil {
		return false
	}
	p := &c.Permission
	e := r.endpoint
	rolesDecide := r.site.backends == nil && r.dependsOnRoles(p) && !p.OfDomains && !r.domainless
	isEndpointsOwn := r.object.Type == e.Name && e.Name != rbac.TypeDomains && e.Parent == ""
	fitsPermission := p.Model != nil && p.Model.Name == e.Model
	return rolesDecide && isEndpointsOwn && fitsPermission
}

// checkUsual is a shortcut for most conditions. It passes no results around, which makes a whole verdict a fifth quicker.
func (r *run) checkUsual(c *condition) result {
	p := &c.Permission
	if c.Levels&decision.Global != 0 && r.granted(Need{Permission: p.Name}) ||
		c.Levels&decision.InDomain != 0 && r.site.domainsOn() && r.granted(Need{Permission: p.Name, Domain: r.domain}) {
		return decision.Is(true)
	}
	if c.Levels&decision.OnObject == 0 {
		return decision.Is(false)
	}
	if stop := r.Load(); stop.Ends() {
		return decision.Stopped(stop)
	}
	return decision.Is(r.grantedOn(p, r.object))
}

// target returns the object that the condition's object level would look at, or nil.
func (r *run) target(c *plugins.Condition) *object {
	switch c.Subject {
	case plugins.RemoteParam:
		return r.named[plugins.Remote]
	case plugins.PublicationParam:
		return r.named[plugins.Publication]
	case plugins.UploadParam:
		if r.route.Name == "upload" { // Reading its body turns the upload into a file.
			return nil
		}
		return r.named[plugins.Upload]
	case plugins.RequiredRepository:
		if strings.HasPrefix(r.endpoint.Name, "publications/") { // Reading its body turns the repository into a version.
			return nil
		}
		return r.named[plugins.Repository]
	case plugins.RepositoryParam:
		return cmp.Or(r.named[plugins.Repository], r.named[plugins.RepositoryVersion])
	case plugins.OwnRepository, plugins.ServedRepository:
		if r.object != nil && r.endpoint.Parent == "" {
			return r.site.objects.ByRef(r.object.Repository)
		}
	case plugins.NoSubject:
		return nil
	}
	return r.object
}

// namesNone reports whether a condition on a parameter passes because the body names no such object.
func (r *run) namesNone(c *plugins.Condition) bool {
	switch c.Subject {
	case plugins.RemoteParam:
		return r.target(c) == nil && r.unnamed != "remote"
	case plugins.RepositoryParam:
		return r.target(c) == nil && r.unnamed != "repository"
	default:
		return r.target(c) == nil && (c.Subject == plugins.PublicationParam || c.Subject == plugins.UploadParam)
	}
}

func (r *run) HasOnSubject(c *plugins.Condition) result {
	switch c.Subject {
	case plugins.OwnObject:
		return r.hasOnOwnObject(c)
	case plugins.OwnRepository:
		return r.hasOnOwnRepository(c)
	case plugins.ParentRepository, plugins.ParentGroup:
		return r.hasOnParent(c)
	case plugins.ServedRepository, plugins.ServedDistribution:
		return r.hasOnServed(c)
	default:
		return r.hasOnParam(c)
	}
}

func (r *run) hasOnOwnObject(c *plugins.Condition) result {
	if stop := r.Load(); stop.Ends() {
		return decision.Stopped(stop)
	}
	switch {
	case r.endpoint.Parent != "":
		return r.HasOnModel(&c.Permission, nil, r.endpoint.Model)
	case r.object == nil && r.route.service == plugins.RegistryAPI: // Django takes a check on no object for a global one.
		return r.HasGlobally(&c.Permission)
	default:
		return r.HasOn(&c.Permission, r.object)
	}
}

func (r *run) hasOnOwnRepository(c *plugins.Condition) result {
	if stop := r.Load(); stop.Ends() {
		return decision.Stopped(stop)
	}
	switch repository := r.target(c); {
	case r.object == nil:
		return decision.Stopped(decision.ServerError("%s needs the repository of the request's object, and %s has none", c.Name, r.route.Name))
	case r.object.Made:
		return decision.Stopped(decision.CannotTell("%s looks at the repository that a first pull makes, which we do not follow", c.Name))
	case repository == nil || !strings.HasPrefix(repository.Type, "repositories/"):
		return decision.Stopped(decision.ServerError("%s needs the repository of %s, which has none", c.Name, r.object.Reference))
	default:
		return r.HasOn(&c.Permission, repository)
	}
}

func (r *run) hasOnParent(c *plugins.Condition) result {
	parent := r.endpoint.Parent
	lacksGroup := c.Subject == plugins.ParentGroup && parent != rbac.TypeGroups
	lacksRepository := c.Subject == plugins.ParentRepository && !strings.HasPrefix(parent, "repositories/")
	if lacksGroup || lacksRepository {
		return decision.Stopped(decision.ServerError("%s needs a parent in the URL, and %s has none of that kind", c.Name, r.endpoint.Name))
	}
	return r.HasOn(&c.Permission, r.object)
}

// hasOnServed is for package clients' APIs. A distribution that serves no repository passes a check on its repository.
func (r *run) hasOnServed(c *plugins.Condition) result {
	if knows := r.endpoint.plugin.KnowsDistribution; knows == nil || !knows(r.endpoint.Endpoint) {
		return decision.Stopped(decision.ServerError("%s needs a distribution in the URL, and %s has none", c.Name, r.endpoint.Name))
	}
	if target := r.target(c); target != nil {
		return r.HasOn(&c.Permission, target)
	}
	return decision.Is(true)
}

func (r *run) hasOnParam(c *plugins.Condition) result {
	if stop := r.ReadBody(c); stop.Ends() {
		return decision.Stopped(stop)
	}
	target := r.target(c)
	if target == nil {
		return decision.Is(r.namesNone(c) || r.subject.superuser())
	}
	if c.Subject != plugins.RemoteParam {
		return r.HasOn(&c.Permission, target)
	}
	for i := range c.Others {
		if got := r.HasOn(&c.Others[i], target); got.Final() {
			return got
		}
	}
	return decision.Is(false)
}

func (r *run) mayUploadInto(c *plugins.Condition) result {
	if r.subject.superuser() {
		return decision.Is(true)
	}
	if stop := r.ReadBody(c); stop.Ends() {
		return decision.Stopped(stop)
	}
	repository := r.target(c)
	if repository == nil {
		return decision.Stopped(decision.BadRequest("only a superuser may upload without naming a repository"))
	}
	if labels := &c.Others[0]; r.labels && r.route.Name == "create" && !r.HasWide(labels, decision.AnyLevel).Holds {
		return decision.Stopped(decision.BadRequest("an upload with labels needs %s %s", labels.Name, r.wideLevels(decision.AnyLevel)))
	}
	if got := r.HasWide(&c.Permission, decision.AnyLevel); got.Final() {
		return got
	}
	return r.HasOn(&c.Permission, repository)
}
