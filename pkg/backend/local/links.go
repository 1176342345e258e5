package local

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// linksOf returns the keys of rbac.Object, besides its names, that objects of a type have.
func linksOf(typ string) []string {
	family, rest, _ := strings.Cut(typ, "/")
	switch {
	case family == "distributions" && strings.HasPrefix(rest, "container/"):
		return []string{"repository", "content_guard", "namespace", "private"}
	case family == "distributions":
		return []string{"repository", "content_guard"}
	case family == "publications":
		return []string{"repository"}
	case family == "content":
		return []string{"repositories"}
	case typ == "contentguards/core/composite":
		return []string{"guards"}
	case typ == "repositories/ansible/ansible":
		return []string{"private"}
	case typ == rbac.TypeTasks:
		return []string{"task_group"}
	default:
		return nil
	}
}

func (c objects) resolveLinks(o *rbac.Object) error {
	if o.Private && !slices.Contains(linksOf(o.Type), "private") {
		return rbac.Invalidf("an object of type %s cannot be private", o.Type)
	}
	if o.Namespace == "" && slices.Contains(linksOf(o.Type), "namespace") {
		// Pulp puts a container distribution in the namespace that its path starts with.
		first, _, _ := strings.Cut(o.Name, "/")
		o.Namespace = rbac.NewRef(o.Domain, "pulp_container/namespaces", first).String()
		if _, err := c.object(o.Namespace); err != nil {
			return rbac.Invalidf(`a container distribution needs its namespace, %q; add that first with "object add namespace", or name another`, first)
		}
	}
	for _, link := range o.Links() {
		if !slices.Contains(linksOf(o.Type), link.Key) {
			return rbac.Invalidf("an object of type %s has no %s", o.Type, strings.ReplaceAll(link.Key, "_", " "))
		}
		target, err := c.object(*link.Ref)
		if err != nil {
			return err
		}
		*link.Ref = target.Ref().String()
		switch {
		case !link.Fits(target.Type), link.Kind == "repositories" && !c.goesWith(o.Type, target.Type):
			return rbac.Invalidf("%s: an object of type %s cannot take %q", link.Key, o.Type, *link.Ref)
		case target.Domain != o.Domain:
			return rbac.Invalidf("%s: %q is in another domain", link.Key, *link.Ref)
		}
	}
	slices.Sort(o.Repositories)
	slices.Sort(o.Guards)
	o.Repositories, o.Guards = slices.Compact(o.Repositories), slices.Compact(o.Guards)
	return nil
}

// goesWith reports whether a type of repository can hold, or be published or served by, objects of a type.
func (c objects) goesWith(typ, repository string) bool {
	endpoint, other := c.catalog.Endpoint(typ), c.catalog.Endpoint(repository)
	if len(endpoint.RepositoryTypes) > 0 {
		return slices.Contains(endpoint.RepositoryTypes, repository)
	}
	return other != nil && other.Plugin == endpoint.Plugin
}
