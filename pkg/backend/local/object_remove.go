package local

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

func (c objects) Remove(ctx context.Context, ref string) error {
	object, err := c.findVisible(ref)
	switch {
	case err != nil:
	case object.Type == rbac.TypeGroups:
		return c.Groups().Destroy(ctx, backend.Key{Href: c.objectIdentity(object).Href})
	case c.hasAction(object.Type, "destroy"):
		_, err = c.objectFor(ref, "destroy")
	default:
		err = c.superusersOnly(object.Type, "destroy")
	}
	if err == nil && object.Type == rbac.TypeDomains {
		err = c.checkEmpty(object.Name)
	}
	if err != nil {
		return err
	}
	return c.change(func() { c.remove(object) })
}

// checkEmpty refuses to remove a domain that holds more than Pulp deletes with it.
func (c objects) checkEmpty(domain string) error {
	for _, o := range c.store.objects.All() {
		family, _, _ := strings.Cut(o.Type, "/")
		if o.Domain == domain && !slices.Contains([]string{"content", "artifacts", "tasks", "task-groups", "task-schedules"}, family) {
			return rbac.Invalidf("the domain %q still holds objects, such as %q; remove them first", domain, o.Ref().String())
		}
	}
	return nil
}

// remove deletes an object with what Pulp deletes with it. Other links to it are cleared.
func (s *site) remove(object *rbac.Object) {
	for _, dependent := range s.deletedWith(object) {
		s.notice("Removing it also removes %q.", dependent.Ref().String())
		s.remove(&dependent)
	}
	if object.Type == rbac.TypeDomains {
		s.store.base.Domains = without(s.store.base.Domains, equalTo(object.Name))
		s.store.renameInAssignments(s.store.byDomain, object.Name, "")
		s.compiled.discard()
	}
	ref := object.Ref().String()
	s.store.objectsByRef.Remove(object.Ref())
	s.store.objectsByLink.Edit(ref, func(o *rbac.Object) {
		if o.Serves == ref {
			o.ServesNothing = true
		}
	})
	if isPublication(object) {
		for _, o := range s.store.objectsByLink.Find(object.Repository) {
			if o.Serves == object.Repository {
				o.Serves = "" // A state does not say whether this was the publication that it served.
				s.store.objectsByRef.Put(o.Ref(), o)
			}
		}
	}
	s.store.renameInReferences(ref, "")
}

// deletedWith returns a repository's publications, the objects that belong to another, and a domain's last objects.
func (s *site) deletedWith(object *rbac.Object) []rbac.Object {
	if object.Type == rbac.TypeDomains {
		return without(s.store.objects.All(), func(o rbac.Object) bool { return o.Domain != object.Name })
	}
	ref := object.Ref().String()
	return without(s.store.objectsByLink.Find(ref), func(o rbac.Object) bool {
		madeFromIt := isPublication(&o) && o.Repository == ref
		return !madeFromIt && o.Namespace != ref && o.PullThrough != ref
	})
}

func isPublication(o *rbac.Object) bool { return strings.HasPrefix(o.Type, "publications/") }
