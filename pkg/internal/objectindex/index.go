// Package objectindex finds a site's objects by reference, type, domain, link, id and base path.
// Each way of finding them is built when first used. An index is safe for concurrent use.
package objectindex

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/rbac"
)

// Object is an object's record, with what is often read of it worked out once.
type Object struct {
	*rbac.Object
	// Reference is the record's Ref as text, and ServedAt its Path.
	Reference, ServedAt string
	// Imagined objects do not exist yet, or were not named, so no role can be assigned on them.
	Imagined bool
	// Made objects are imagined ones that the request has just made, so they have the roles that their hooks give.
	Made bool
}

// NewObject wraps a record.
func NewObject(record *rbac.Object) Object {
	return Object{Object: record, Reference: record.Ref().String(), ServedAt: record.Path()}
}

// DomainName returns the name of the object's domain, "default" included.
func (o *Object) DomainName() string { return cmp.Or(o.Domain, rbac.DefaultDomain) }

// Index holds one site's objects. What its methods return is shared, and must not be changed.
type Index struct {
	byRef map[string]*Object
	// hasRandomPath tells the types of distribution whose base path in Pulp is not the one that we keep.
	hasRandomPath func(typ string) bool

	linked        sync.Once
	byType        ByType
	distributions map[string][]*Object
	tasks         map[string][]*Object
	inNamespace   map[string][]*Object
	// serving has the distributions by the repository that they serve in any way, and by their guard.
	serving map[string][]*Object

	split    sync.Once
	byDomain map[string]ByType

	addressed sync.Once
	byID      map[string][]*Object

	pathed sync.Once
	byPath pathIndex

	// derived maps an *Object to the *Object that [Index.Derived] made from it.
	derived sync.Map
}

// Fill puts the objects into an empty index. Of two with one reference, the later counts.
func (x *Index) Fill(all []Object, hasRandomPath func(typ string) bool) {
	x.hasRandomPath = hasRandomPath
	x.byRef = make(map[string]*Object, len(all))
	for i := range all {
		x.byRef[all[i].Reference] = &all[i]
	}
}

// ByRef returns the object with that canonical reference, or nil.
func (x *Index) ByRef(ref string) *Object { return x.byRef[ref] }

// Named returns nil when the domain has no such object.
func (x *Index) Named(domain, typ, name string) *Object {
	var space [128]byte // The reference is built on the stack.
	ref := space[:0]
	if domain != rbac.DefaultDomain {
		ref = append(ref, domain...)
		ref = append(ref, '@')
	}
	ref = append(ref, typ...)
	ref = append(ref, ':')
	ref = append(ref, name...)
	return x.byRef[string(ref)]
}

func (x *Index) link() {
	x.linked.Do(func() {
		x.byType = ByType{}
		x.distributions = map[string][]*Object{}
		x.tasks = map[string][]*Object{}
		x.inNamespace = map[string][]*Object{}
		x.serving = map[string][]*Object{}
		for _, o := range x.byRef {
			x.byType[o.Type] = append(x.byType[o.Type], o)
		}
		for _, typ := range slices.Sorted(maps.Keys(x.byType)) {
			slices.SortFunc(x.byType[typ], byReference)
			for _, o := range x.byType[typ] {
				x.addLinksOf(o)
			}
		}
	})
}

func (x *Index) addLinksOf(o *Object) {
	add := func(linking map[string][]*Object, ref string) {
		if ref != "" {
			linking[ref] = append(linking[ref], o)
		}
	}
	add(x.tasks, o.TaskGroup)
	add(x.inNamespace, o.Namespace)
	if strings.HasPrefix(o.Type, "distributions/") {
		add(x.distributions, o.Repository)
		add(x.serving, cmp.Or(o.Serves, o.Repository))
		add(x.serving, o.ContentGuard)
	}
}

func byReference(a, b *Object) int { return strings.Compare(a.Reference, b.Reference) }

// ByType has some objects by their type. Each list is sorted by reference.
type ByType map[string][]*Object

// Under returns the objects of a type, or of every type under a general endpoint, sorted by reference.
func (b ByType) Under(typ string) []*Object {
	all := slices.Clone(b[typ])
	for other, objects := range b {
		if strings.HasPrefix(other, typ+"/") {
			all = append(all, objects...)
		}
	}
	slices.SortFunc(all, byReference)
	return all
}

// All returns the objects of every domain.
func (x *Index) All() ByType {
	x.link()
	return x.byType
}

// In returns the objects of one domain, so that a request need not pass over those of all the others.
func (x *Index) In(domain string) ByType {
	x.split.Do(func() {
		x.byDomain = map[string]ByType{}
		for typ, objects := range x.All() {
			for _, o := range objects {
				name := o.DomainName()
				if x.byDomain[name] == nil {
					x.byDomain[name] = ByType{}
				}
				x.byDomain[name][typ] = append(x.byDomain[name][typ], o)
			}
		}
	})
	return x.byDomain[cmp.Or(domain, rbac.DefaultDomain)]
}

// InNamespace returns the distributions that link to a namespace.
func (x *Index) InNamespace(namespace *Object) []*Object {
	x.link()
	return x.inNamespace[namespace.Reference]
}

// Serving returns the distributions that serve a repository, a publication of it or a version of it, or that a guard protects.
func (x *Index) Serving(ref string) []*Object {
	x.link()
	return x.serving[ref]
}

// DistributionsOf returns those whose own field names a repository, which are the only ones that policies see.
func (x *Index) DistributionsOf(repository *Object) []*Object {
	x.link()
	return x.distributions[repository.Reference]
}

// TasksOf returns those of a task group.
func (x *Index) TasksOf(group *Object) []*Object {
	x.link()
	return x.tasks[group.Reference]
}

// WithID returns the object of a type that has that primary key, or nil.
func (x *Index) WithID(typ, id string) *Object {
	x.addressed.Do(func() {
		x.byID = make(map[string][]*Object, len(x.byRef))
		for _, o := range x.byRef {
			key := o.PrimaryKey()
			x.byID[key] = append(x.byID[key], o)
		}
	})
	for _, o := range x.byID[id] {
		if o.Type == typ {
			return o
		}
	}
	return nil
}

// Derived returns the object that a request makes from another. It is built once, so that a verdict does not allocate.
func (x *Index) Derived(from *Object, build func(*Object) *Object) *Object {
	made, found := x.derived.Load(from)
	if !found {
		made, _ = x.derived.LoadOrStore(from, build(from))
	}
	return made.(*Object)
}
