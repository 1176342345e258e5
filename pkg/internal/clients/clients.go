// Package clients knows the other requests that the usual client makes around one API request, such as
// looking up a name or waiting for a task. They were learnt by watching pulp-cli 0.41.1, twine, pip, skopeo,
// dnf and ansible-galaxy against a real Pulp. It decides nothing.
package clients

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Step is one such request.
type Step struct {
	Client string
	// Does completes "the client has to …".
	Does string
	// Question has no user.
	Question rbac.Question
	// Listed says that the client looks for the question's object in a list, so scoping alone decides.
	Listed bool
	// Imagined are objects that are not on the site. If there are any, the question is about the first.
	Imagined []rbac.Object
	// Created says that the job itself makes those, so that their creation hooks run.
	Created bool
	// Anonymous says that the client sends no credentials with it.
	Anonymous bool
	// Avoid is what spares the client this step, and Note what else helps someone who is refused it.
	Avoid, Note string
}

// Request returns the step's request on a site.
func (s *Step) Request(site *evaluator.Site) (*evaluator.Request, error) {
	switch {
	case s.Imagined != nil:
		return site.RequestNew(s.Question.Action, s.Imagined...)
	case s.Listed:
		return site.Sight(s.Question.Object)
	default:
		return site.Request(s.Question)
	}
}

// job is a question, with what the steps need to know about it.
type job struct {
	rbac.Question
	catalog  *catalog.Catalog
	endpoint *catalog.Endpoint
	// domain is that of the request. It is empty for the default domain.
	domain string
	// find returns the object that a reference, an href or a PRN names. It never returns nil.
	find func(text string) *rbac.Object
}

// Steps returns the steps around a request. Those that can be avoided come last.
func Steps(site *evaluator.Site, request *evaluator.Request) []Step {
	return stepsOf(site.Catalog(), request.Question(), request.Domain(), func(text string) *rbac.Object {
		if o, err := site.Object(text); err == nil {
			return o
		}
		return &rbac.Object{}
	})
}

// Needs says which further facts must be read for a question's steps to be decided.
func Needs(c *catalog.Catalog, q rbac.Question) (needs evaluator.Needs) {
	// An object with no facts but its type leads to every type that a step can ask about.
	bare := func(text string) *rbac.Object { return &rbac.Object{Type: typeIn(c, text), Name: text} }
	q.Type = cmp.Or(q.Type, typeIn(c, q.Object))
	for _, step := range stepsOf(c, q, q.Domain, bare) {
		if step.Question.Action == list { // What the list shows does not count.
			step.Question.Action = retrieve
		}
		more := evaluator.NeedsOf(c, step.Question)
		needs.Policies = append(needs.Policies, more.Policies...)
		needs.Hooks = append(needs.Hooks, more.Hooks...)
		if step.Imagined == nil {
			needs.Types = append(needs.Types, more.Types...)
		}
		for _, o := range step.Imagined {
			needs.Policies = append(needs.Policies, o.Type)
			if step.Created {
				needs.Hooks = append(needs.Hooks, o.Type)
			}
		}
	}
	return needs
}

func typeIn(c *catalog.Catalog, text string) string {
	if address, err := rbac.ParseAddress(text); err == nil && rbac.IsAddress(text) {
		if e := c.EndpointAt(address); e != nil {
			return e.Name
		}
	}
	ref, _ := rbac.ParseRef(text) // The evaluator reports what is neither.
	return ref.Type
}

func stepsOf(c *catalog.Catalog, q rbac.Question, domain string, find func(string) *rbac.Object) []Step {
	j := job{Question: q, catalog: c, endpoint: c.Endpoint(q.Type), domain: rbac.NewRef(domain, "", "").Domain, find: find}
	if j.endpoint == nil {
		return nil
	}
	var steps []Step
	own := clientOf(q.Type)
	// Downloads, the registry and the package clients' APIs are not pulp-cli's.
	if action := j.endpoint.Action(q.Action); action != nil && !plugins.IsClientAPI(j.endpoint) {
		steps = slices.Concat(j.lookups(action), j.contentLookup(), j.afterwards(action, own))
	}
	steps = append(steps, j.particular(own)...)
	var needed, avoidable []Step
	for _, step := range steps {
		if step.Avoid == "" {
			needed = append(needed, step)
		} else {
			avoidable = append(avoidable, step)
		}
	}
	return append(needed, avoidable...)
}
