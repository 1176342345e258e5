package evaluator

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// This file says what an allowed list shows.

// unknownMember returns an object of a general list whose own scoping we do not know, or nil. A superuser sees it anyway.
func (r *run) unknownMember() *object {
	if r.endpoint.scoping.kind != byMembers || r.subject.superuser() {
		return nil
	}
	for _, o := range r.site.objects.In(r.domain).Under(r.endpoint.Name) {
		if !r.site.knows(o.Type) {
			return o
		}
	}
	return nil
}

// listsObjects reports whether the endpoint's list is of things that a state keeps as objects.
func listsObjects(e *catalog.Endpoint) bool {
	notKept := refs.IsRecord(e.Name) || e.Name == "workers" || plugins.TypeOf(e.Name).ListsNoObjects
	return e.Model != "" && e.Parent == "" && !notKept
}

// visible returns the sorted references that an allowed list shows, or nil where we keep no such objects.
func (r *run) visible() []string {
	e := r.endpoint
	if !listsObjects(e.Endpoint) || r.site.omits(e.Name) || r.unknownMember() != nil {
		return nil
	}
	inReach := r.site.objects.All()
	if e.keepsToDomain() {
		inReach = r.site.objects.In(r.domain)
	}
	objects := inReach[e.Name]
	if len(e.Members) > 0 {
		objects = inReach.Under(e.Name)
	}
	shown := []string{}
	for _, o := range objects {
		if r.lists(o) {
			shown = append(shown, o.Reference)
		}
	}
	return shown
}

// lists reports whether an allowed list shows the object.
func (r *run) lists(o *object) bool {
	return !r.outsideDomain(o) && r.sees(r.endpoint, o)
}

// outsideDomain reports whether the endpoint leaves out an object for being in another domain.
func (r *run) outsideDomain(o *object) bool {
	return r.endpoint.keepsToDomain() && !r.inDomain(o)
}

// keepsToDomain reports whether the endpoint shows only the objects of the request's domain.
func (e *endpoint) keepsToDomain() bool {
	crosses := e.scoping.own != nil && e.scoping.own.CrossesDomains
	return e.model != nil && e.model.InDomain && !crosses
}

// checkShown stops an allowed list that leaves out the object that it is asked to show.
func (r *run) checkShown() outcome {
	switch {
	case !r.site.knows(r.shown.Type) && !r.subject.superuser():
		return decision.CannotTell("%s is of a plugin or a version that this release does not know", r.shown.Reference)
	case !r.lists(r.shown):
		return decision.Deny(0, "the list leaves out %s", r.shown.Reference)
	default:
		return outcome{}
	}
}

// ListedTypes returns the types of object that an endpoint's list shows, of those that a state keeps.
func ListedTypes(e *catalog.Endpoint) []string {
	switch {
	case !listsObjects(e) || e.Action("list") == nil:
		return nil
	case len(e.Members) > 0:
		return e.Members
	default:
		return []string{e.Name}
	}
}

func (r *Request) resolveShown(text string) (err error) {
	if r.shown, err = r.site.object(text); err != nil {
		return err
	}
	if r.route.Name != "list" || !slices.Contains(ListedTypes(r.endpoint.Endpoint), r.shown.Type) {
		return rbac.Invalidf(`%s on %s never shows %q; leave out "shows"`, r.route.Name, r.endpoint.Name, r.shown.Reference)
	}
	return nil
}
