package objectindex

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// key is a path or a name in one domain.
type key struct{ domain, text string }

func keyIn(domain, text string) key { return key{cmp.Or(domain, rbac.DefaultDomain), text} }

type typedPath struct{ typ, path string }

type pathIndex struct {
	// served has the distributions by base path, and below by each shorter path that leads to them.
	served, below map[key][]*Object
	// inEveryDomain has the same by type and base path, in the order of their domains' names.
	inEveryDomain map[typedPath][]*Object
	// aliased has those with a random base path, by the path that clients use.
	aliased map[key][]*Object
	// repositories and distributions are by name, which is unique across plugins.
	repositories, distributions map[key]*Object
}

func (x *Index) paths() *pathIndex {
	x.pathed.Do(func() {
		x.byPath = pathIndex{
			served:        map[key][]*Object{},
			below:         map[key][]*Object{},
			inEveryDomain: map[typedPath][]*Object{},
			aliased:       map[key][]*Object{},
			repositories:  map[key]*Object{},
			distributions: map[key]*Object{},
		}
		p := &x.byPath
		for _, o := range x.All().Under("repositories") {
			p.repositories[keyIn(o.Domain, o.Name)] = o
		}
		for _, o := range x.All().Under("distributions") {
			p.distributions[keyIn(o.Domain, o.Name)] = o
			if x.hasRandomPath(o.Type) {
				add(p.aliased, o, o.ServedAt)
				continue
			}
			add(p.served, o, o.ServedAt)
			for path := parentPath(o.ServedAt); path != ""; path = parentPath(path) {
				add(p.below, o, path)
			}
			at := typedPath{o.Type, o.ServedAt}
			p.inEveryDomain[at] = append(p.inEveryDomain[at], o)
		}
		for _, same := range p.inEveryDomain {
			slices.SortStableFunc(same, func(a, b *Object) int { return strings.Compare(a.DomainName(), b.DomainName()) })
		}
	})
	return &x.byPath
}

func add(objects map[key][]*Object, o *Object, path string) {
	at := keyIn(o.Domain, path)
	objects[at] = append(objects[at], o)
}

// RepositoryNamed returns the domain's repository of that name, of any plugin, or nil.
func (x *Index) RepositoryNamed(domain, name string) *Object {
	return x.paths().repositories[keyIn(domain, name)]
}

// DistributionNamed returns the domain's distribution of that name, of any plugin, or nil.
func (x *Index) DistributionNamed(domain, name string) *Object {
	return x.paths().distributions[keyIn(domain, name)]
}

// ServedAt returns the distribution of a type that has that base path, or nil.
func (x *Index) ServedAt(domain, typ, path string) (found *Object) {
	for _, o := range x.paths().served[keyIn(domain, path)] {
		if o.Type == typ {
			found = o
		}
	}
	return found
}

// ServedElsewhere is [Index.ServedAt] for any domain but this one.
func (x *Index) ServedElsewhere(domain, typ, path string) *Object {
	for _, o := range x.paths().inEveryDomain[typedPath{typ, path}] {
		if o.DomainName() != cmp.Or(domain, rbac.DefaultDomain) {
			return o
		}
	}
	return nil
}

// ServedOver returns a distribution, other than own, whose base path is this path or leads to it.
func (x *Index) ServedOver(domain, path string, own *Object) *Object {
	return longestMatch(x.paths().served, domain, path, own)
}

// AliasedOver is [Index.ServedOver] for the distributions with a random base path.
func (x *Index) AliasedOver(domain, path string) *Object {
	return longestMatch(x.paths().aliased, domain, path, nil)
}

// Overlapping returns a distribution, other than own, that keeps another from having this base path.
func (x *Index) Overlapping(domain, path string, own *Object) *Object {
	if o := otherThan(own, x.paths().below[keyIn(domain, path)]); o != nil {
		return o
	}
	return x.ServedOver(domain, path, own)
}

func longestMatch(objects map[key][]*Object, domain, path string, except *Object) *Object {
	for ; path != ""; path = parentPath(path) {
		if o := otherThan(except, objects[keyIn(domain, path)]); o != nil {
			return o
		}
	}
	return nil
}

func otherThan(own *Object, objects []*Object) *Object {
	for _, o := range objects {
		if o != own {
			return o
		}
	}
	return nil
}

func parentPath(path string) string { return path[:max(0, strings.LastIndexByte(path, '/'))] }
