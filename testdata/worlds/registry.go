package worlds

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// addRegistryObjects adds what the registry finds by path: images under the caches, a nested
// namespace, a user's own one, and a repository named as a new image could be.
func (w *World) addRegistryObjects() {
	if w.refs[typeImage] == nil {
		return
	}
	for _, cache := range slices.Clone(w.State.Objects) {
		if cache.Type != typeCache || w.percent(25) {
			continue
		}
		image := rbac.Object{Type: typeImage, Domain: cache.Domain, Name: cache.Path() + "/cached", Namespace: cache.Namespace, Private: w.percent(70)}
		if image.NotCached = w.percent(30); !image.NotCached {
			image.PullThrough = cache.Ref().String()
		}
		image.Repository = w.linked(cache.Domain, []string{typeImageRepository}, 1)[0]
		w.add(image)
	}
	first := pick(w.dice, w.refs[typeNamespace])
	for _, name := range []string{first.Name + "/nested", "absent/nested", "dave"} {
		w.add(rbac.Object{Type: typeNamespace, Domain: first.Domain, Name: name})
	}
	types := append(w.typesOf("repositories/", "file"), typeImageRepository)
	w.add(rbac.Object{Type: pick(w.dice, types), Domain: first.Domain, Name: "dave/image"})
}

// newImagePath aims at the caller's own namespace, an existing one or a new one, and now and then at a path that Pulp refuses.
func (w *World) newImagePath(domain string) string {
	starts := []string{"bob", "carol", "fresh"}
	if w.percent(10) {
		starts = []string{"Capitals"}
	}
	for _, o := range w.State.Objects {
		if o.Domain == domain && (o.Type == typeNamespace || strings.HasPrefix(o.Type, "distributions/") && w.percent(15)) {
			starts = append(starts, o.Path())
		}
	}
	return pick(w.dice, starts) + "/image"
}

// pathUnder returns the path of a new image in a namespace or a cache.
func (w *World) pathUnder(ref string) string {
	i := slices.IndexFunc(w.State.Objects, func(o rbac.Object) bool { return o.Ref().String() == ref })
	return w.State.Objects[i].Path() + "/image"
}
