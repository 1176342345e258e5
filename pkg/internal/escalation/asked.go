package escalation

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// This file looks for a chain to one refused request.

// LinkNeeds returns the further facts that a link to a question's object depends on. It reports false where none can help.
func LinkNeeds(c *catalog.Catalog, q rbac.Question) (needs evaluator.Needs, possible bool) {
	e := c.Endpoint(refs.Type(q.Object))
	if e == nil || !names.IsRepository(e) || evaluator.SeenThrough(e.Name) == "" && q.Action != evaluator.ActionDownload {
		return needs, false
	}
	create := rbac.Question{Action: actionCreate, Type: plugins.UsualType(e.Plugin, "distributions"), Params: rbac.Params{BasePath: rbac.NewName}}
	steps := []rbac.Question{create, {Action: actionCreate, Type: plugins.UsualType(e.Plugin, "publications")}}
	if namespace := plugins.TypeOf(create.Type).Namespace; namespace != "" {
		push := create
		push.Action = plugins.RegistryAction(rbac.Question{Action: "push", Type: create.Type})
		steps = append(steps, push, rbac.Question{Action: actionCreate, Type: namespace})
	}
	return needsOf(c, steps...), true
}

// GroupNeeds returns the further facts that taking a missing group's name depends on.
func GroupNeeds(c *catalog.Catalog) evaluator.Needs {
	return needsOf(c, rbac.Question{Action: actionCreate, Type: rbac.TypeGroups}, rbac.Question{Action: actionCreate, Type: typeMembers})
}

func needsOf(c *catalog.Catalog, steps ...rbac.Question) (all evaluator.Needs) {
	for _, q := range steps {
		if c.Endpoint(q.Type) != nil {
			needs := evaluator.NeedsOf(c, q)
			all.Policies = append(all.Policies, needs.Policies...)
			all.Hooks = append(all.Hooks, needs.Hooks...)
			all.Types = append(all.Types, needs.Types...)
		}
	}
	return all
}

// ChainTo returns steps after which a signed-in user is allowed a request that they are refused now, or nil.
func ChainTo(site *evaluator.Site, subject *evaluator.Subject, q rbac.Question) []Step {
	request, err := site.Request(q)
	if err != nil {
		return nil
	}
	c := &Chains{site: site, unused: unusedName(site)}
	assignments := subject.Assignments()
	repository := site.Lookup(q.Object)
	for _, link := range linksOf(site) {
		if repository == nil || link.Repository != repository.Type || link.Repository != q.Type || q.Params != (rbac.Params{}) {
			continue
		}
		x := targetsOf(site, link, []*rbac.Object{repository})
		for _, p := range x.partsFor(site, "", subject.User().Username, assignments) {
			if proof := c.proveOn(x, p, subject, q.Action); proof != nil {
				return proof.Steps
			}
		}
	}
	for _, name := range slices.DeleteFunc(request.PrincipalGroups(), func(name string) bool { return site.Lookup(refs.Group(name)) != nil }) {
		if joined, ok := c.takeGroup(site, name, subject, assignments); ok {
			joined.site = site
			if proof := joined.gain(q); proof != nil {
				return proof.Steps
			}
		}
	}
	return nil
}
