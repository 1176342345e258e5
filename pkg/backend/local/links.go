package local

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// linksOf returns the keys of rbac.Object, besides its names, that objects of a type have.
func linksOf(typ string) []string {
	own := plugins.TypeOf(typ).Facts
	switch family, _, _ := strings.Cut(typ, "/"); {
	case family == "distributions":
		return append([]string{"repository", "serves", "content_guard", "base_path"}, own...)
	case family == "publications":
		return append([]string{"repository"}, own...)
	case family == "content":
		return append([]string{"repositories"}, own...)
	case typ == "contentguards/core/composite":
		return []string{"guards"}
	case typ == rbac.TypeTasks:
		return []string{"task_group"}
	default:
		return own
	}
}

// checkFacts refuses what is said of an object, besides its links, that its type does not have.
func checkFacts(o *rbac.Object) error {
	for _, fact := range []struct {
		key, refusal string
		given        bool
	}{
		{"private", "cannot be private", o.Private},
		{"base_path", "has no base path", o.BasePath != ""},
		{"autopublish", "cannot autopublish", o.Autopublish},
		{"allow_uploads", "cannot block uploads", o.AllowUploads != nil},
		{"path_count", "has no paths", o.PathCount != 0},
	} {
		if fact.given && !slices.Contains(linksOf(o.Type), fact.key) {
			return rbac.Invalidf("an object of type %s %s", o.Type, fact.refusal)
		}
	}
	if o.PathCount < 0 {
		return rbac.Invalidf("the number of paths cannot be negative")
	}
	return nil
}

func (c objects) resolveLinks(o *rbac.Object) error {
	if err := checkFacts(o); err != nil {
		return err
	}
	o.DropDefaults()
	if namespace := plugins.TypeOf(o.Type).Namespace; namespace != "" && o.Namespace == "" {
		// Pulp puts such a distribution in the namespace that its path starts with.
		first, _, _ := strings.Cut(o.Path(), "/")
		o.Namespace = rbac.NewRef(o.Domain, namespace, first).String()
		if _, err := c.object(o.Namespace); err != nil {
			return rbac.Invalidf(`a %s distribution needs its namespace, %q; add that first with "object add namespace", or name another`,
				c.catalog.Endpoint(o.Type).Plugin, first)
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
