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
	return c.change(func(next *rbac.State) { c.remove(next, object) })
}

// checkEmpty refuses to remove a domain that holds more than Pulp deletes with it.
func (c objects) checkEmpty(domain string) error {
	for _, o := range c.state.Objects {
		family, _, _ := strings.Cut(o.Type, "/")
		if o.Domain == domain && !slices.Contains([]string{"content", "artifacts", "tasks", "task-groups", "task-schedules"}, family) {
			return rbac.Invalidf("the domain %q still holds objects, such as %q; remove them first", domain, o.Ref().String())
		}
	}
	return nil
}

// remove deletes an object with what Pulp deletes with it: a repository's publications,
// a namespace's distributions, a pull-through cache's images and a domain's last objects.
// Other links to it are cleared.
func (c objects) remove(state *rbac.State, object *rbac.Object) {
	ref := object.Ref().String()
	for _, o := range state.Objects {
		if o.Repository == ref && strings.HasPrefix(o.Type, "publications/") || o.Namespace == ref || o.PullThrough == ref ||
			object.Type == rbac.TypeDomains && o.Domain == object.Name {
			c.notice("Removing it also removes %q.", o.Ref().String())
			c.remove(state, &o)
		}
	}
	if object.Type == rbac.TypeDomains {
		state.Domains = without(state.Domains, equalTo(object.Name))
		renameInAssignments(state, domainOf, object.Name, "")
	}
	state.Objects = without(state.Objects, objectAt(object.Ref()))
	state.Objects = mapped(state.Objects, func(o rbac.Object) rbac.Object {
		switch {
		case o.Serves == ref:
			o.ServesNothing = true
		case o.Serves == object.Repository && strings.HasPrefix(object.Type, "publications/"):
			o.Serves = "" // A state does not say whether this was the publication that it served.
		}
		return o
	})
	renameObject(state, ref, "")
}
