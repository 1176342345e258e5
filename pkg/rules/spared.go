package rules

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// SortSpared sets apart the spared assignments that a hook is unlikely to have made. Pulp does not record who made one.
func (p *Proposal) SortSpared() (usual, doubtful []rbac.Assignment) {
	isDoubted := doubter(p.Preview.Diff.To)
	for _, a := range p.Wanted.Spared {
		if isDoubted(a) {
			doubtful = append(doubtful, a)
		} else {
			usual = append(usual, a)
		}
	}
	return usual, doubtful
}

// doubter returns a test for the creators' roles whose holder could not have created the object.
func doubter(site *evaluator.Site) func(rbac.Assignment) bool {
	type kind struct{ user, role, domain, typ string }
	known := map[kind]bool{}
	return func(a rbac.Assignment) bool {
		ref, _ := rbac.ParseRef(a.Object) // A state's references are sound.
		key := kind{a.User, a.Role, ref.Domain, ref.Type}
		if _, found := known[key]; !found {
			known[key] = isDoubtful(site, a, ref)
		}
		return known[key] && !couldMakeByName(site, a)
	}
}

// isDoubtful reports whether only a creator gets the role, and its holder may not create just any object of that type.
func isDoubtful(site *evaluator.Site, a rbac.Assignment, ref rbac.Ref) bool {
	// Publications also come from others' requests, as when a repository publishes each new version.
	if a.Group != "" || (rbac.Link{Kind: "publications"}).Fits(ref.Type) {
		return false
	}
	holder, err := site.Subject(rbac.Caller(a.User))
	if err != nil || !slices.Contains(onlyAsCreator(site, a.User, ref.Type), a.Role) {
		return false
	}
	request, err := site.Request(rbac.Question{Action: "create", Type: ref.Type, Domain: ref.Domain})
	if err != nil || request.Decide(holder).Verdict != rbac.Deny {
		return false
	}
	// A role on an object that the body must name may be all that this question lacks.
	return request.Unnamed() == "" || request.RefusedWithAnyBody(holder)
}

// couldMakeByName reports whether the holder may make that very object, where its name decides: a user may create the namespace
// of their own name, and an image's first push or pull makes its distribution and its repository.
func couldMakeByName(site *evaluator.Site, a rbac.Assignment) bool {
	o, err := site.Object(a.Object)
	if err != nil {
		return false
	}
	// Pulp makes these along with a domain's first object that needs them.
	if slices.Contains(evaluator.Ambient(refs.DomainName(o)), a.Object) && o.Type != rbac.TypeDomains {
		return true
	}
	e := site.Catalog().Endpoint(o.Type)
	if e == nil || !vocabulary.HasRegistry(e.Plugin) {
		return false
	}
	imageType := vocabulary.TypeAtPath("distributions", "push")
	ways := []rbac.Question{
		{Action: "create", Type: o.Type, Params: rbac.Params{Name: o.Name, BasePath: o.Path()}},
		{Action: "push", Type: imageType, Params: rbac.Params{BasePath: o.Path()}},
		{Action: "pull", Type: imageType, Params: rbac.Params{BasePath: o.Path()}},
	}
	before := siteBefore(site, o, imageType)
	return slices.ContainsFunc(ways, func(q rbac.Question) bool {
		q.User = rbac.Caller(a.User)
		q.Domain = o.Domain
		decision, err := before.Decide(q)
		return err == nil && decision.Allowed()
	})
}

// siteBefore has what an image at the object's path would depend on, less what is made along with the object.
func siteBefore(site *evaluator.Site, o *rbac.Object, imageType string) *evaluator.Site {
	image := &rbac.Object{Type: imageType, Name: o.Path(), Domain: o.Domain}
	var kept []*rbac.Object
	for _, ref := range slices.Concat(site.Related(image), evaluator.Ambient(refs.DomainName(o))) {
		other, err := site.Object(ref)
		if err != nil || ref == o.Ref().String() {
			continue
		}
		if other.Path() != o.Path() || slices.Contains(vocabulary.Namespaces(), other.Type) {
			kept = append(kept, other)
		}
	}
	return site.WithObjects(kept)
}
