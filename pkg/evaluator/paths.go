package evaluator

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/rbac"
)

// inDomainKey is a path or a name in one domain, which is empty for the default one.
type inDomainKey struct{ domain, text string }

func keyIn(domain, text string) inDomainKey {
	return inDomainKey{rbac.NewRef(domain, "", "").Domain, text}
}

// pathIndex finds objects as the registry does: by an image's path, or by a part of it.
type pathIndex struct {
	// served has the distributions by base path, and below by each shorter path that leads to them.
	// A pull-through cache is in neither, since Pulp gives it a random base path.
	served map[inDomainKey]*object
	below  map[inDomainKey][]*object
	caches map[inDomainKey]*object
	// repositories and distributions are by name, which is unique across plugins.
	repositories, distributions map[inDomainKey]*object
	// newImages has, for each cache, the distribution that a first pull makes.
	newImages map[*object]*object
}

func (x *objectIndex) paths() *pathIndex {
	x.pathed.Do(func() {
		p := &x.byPath
		p.served, p.below, p.caches = map[inDomainKey]*object{}, map[inDomainKey][]*object{}, map[inDomainKey]*object{}
		p.repositories, p.distributions, p.newImages = map[inDomainKey]*object{}, map[inDomainKey]*object{}, map[*object]*object{}
		for _, o := range x.under("repositories") {
			p.repositories[keyIn(o.Domain, o.Name)] = o
		}
		for _, o := range x.under("distributions") {
			p.addDistribution(o)
		}
	})
	return &x.byPath
}

func (p *pathIndex) addDistribution(o *object) {
	p.distributions[keyIn(o.Domain, o.Name)] = o
	if o.Type == typePullThrough {
		image := newObject(&rbac.Object{Type: typeImage, Name: rbac.NewName, Domain: o.Domain, Namespace: o.Namespace, Private: o.Private})
		image.imagined, image.made = true, true
		p.caches[keyIn(o.Domain, o.path)], p.newImages[o] = o, &image
		return
	}
	if key := keyIn(o.Domain, o.path); p.served[key] == nil || o.Type == typeImage {
		p.served[key] = o
	}
	for path := parentPath(o.path); path != ""; path = parentPath(path) {
		key := keyIn(o.Domain, path)
		p.below[key] = append(p.below[key], o)
	}
}

// imageAt returns the container distribution with that base path, or nil.
func (p *pathIndex) imageAt(domain, path string) *object {
	if o := p.served[keyIn(domain, path)]; o != nil && o.Type == typeImage {
		return o
	}
	return nil
}

// cacheOver returns the pull-through cache with the longest path that the image's starts with, or nil.
func (p *pathIndex) cacheOver(domain, path string) *object {
	return longestMatch(p.caches, domain, path, nil)
}

// servedOver returns a distribution, other than own, whose base path is this path or leads to it.
func (p *pathIndex) servedOver(domain, path string, own *object) *object {
	return longestMatch(p.served, domain, path, own)
}

// overlapping returns a distribution, other than own, that keeps another from having this base path.
func (p *pathIndex) overlapping(domain, path string, own *object) *object {
	for _, o := range p.below[keyIn(domain, path)] {
		if o != own {
			return o
		}
	}
	return p.servedOver(domain, path, own)
}

func longestMatch(objects map[inDomainKey]*object, domain, path string, except *object) *object {
	for ; path != ""; path = parentPath(path) {
		if o := objects[keyIn(domain, path)]; o != nil && o != except {
			return o
		}
	}
	return nil
}

func parentPath(path string) string { return path[:max(0, strings.LastIndexByte(path, '/'))] }

// namespaceIn returns the name of an image's namespace, which is the first part of its path and never more.
func namespaceIn(path string) string {
	name, _, _ := strings.Cut(path, "/")
	return name
}

// imagePathPart is what the OCI distribution specification allows between two slashes.
var imagePathPart = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[a-z0-9]+((\.|_|__|-+)[a-z0-9]+)*$`) })

// IsImagePath reports whether the container registry can serve an image at the path.
// A part in brackets, such as [rbac.NewName], stands for one that is still to be chosen.
func IsImagePath(path string) bool {
	const longest = 255
	for part := range strings.SplitSeq(path, "/") {
		if !strings.HasPrefix(part, "(") && !imagePathPart().MatchString(part) {
			return false
		}
	}
	return len(path) <= longest
}

// foundByPath returns what Pulp finds by the object's path or by a part of it.
func (s *Site) foundByPath(o *rbac.Object) []string {
	if o.Type == typeGalaxy {
		if other := s.samePathElsewhere(o); other != nil {
			return []string{other.ref}
		}
	}
	if !slices.Contains([]string{typeImage, typePullThrough, typeNamespace, typeContainerRepo, typePushRepository}, o.Type) {
		return nil
	}
	path, index := o.Path(), s.objects.paths()
	found := []string{
		rbac.NewRef(o.Domain, typeNamespace, namespaceIn(path)).String(),
		rbac.NewRef(o.Domain, typeContainerRepo, path).String(),
		rbac.NewRef(o.Domain, typePushRepository, path).String(),
	}
	others := []*object{index.repositories[keyIn(o.Domain, path)], index.cacheOver(o.Domain, path)}
	if o.Type == typeNamespace {
		others = append(others, index.servedOver(o.Domain, path, nil))
	}
	for _, other := range others {
		if other != nil {
			found = append(found, other.ref)
		}
	}
	return found
}
