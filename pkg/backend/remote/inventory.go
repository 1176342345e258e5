package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// maxSingleReads is how many linked objects of one list are read one by one. For more, reading the list is quicker.
const maxSingleReads = 8

// inventory collects objects and those that they link to. It is safe for concurrent use.
type inventory struct {
	*finder
	// skipServing drops the links that bear on downloads alone: to content guards, publications and versions.
	skipServing bool

	mu   sync.Mutex
	have map[place]item
	// missedDomains are the names that no domain had when something in one was asked for.
	missedDomains map[string]bool
}

func (f *finder) inventory() *inventory {
	return &inventory{finder: f, have: map[place]item{}, missedDomains: map[string]bool{}}
}

// ignoreMissingDomain returns nil for the error of a domain that no longer exists, and records its name. It returns any
// other error unchanged.
func (v *inventory) ignoreMissingDomain(err error) error {
	missing, ok := errors.AsType[*missingDomainError](err)
	if !ok {
		return err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.missedDomains[missing.Name] = true
	return nil
}

func (v *inventory) add(items ...item) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, it := range items {
		if v.skipServing {
			it.ContentGuard, it.Guards = "", nil
			it.Publication, it.serves = "", ""
			if it.typ == typeComposite {
				it.unread = nil
			}
		}
		v.have[it.place] = it
	}
}

// lookup returns the collected object of an href.
func (v *inventory) lookup(href string) (item, bool) {
	p, err := v.api.placeOf(href)
	v.mu.Lock()
	defer v.mu.Unlock()
	it, ok := v.have[p]
	return it, ok && err == nil
}

// addLists adds every object of the lists.
func (v *inventory) addLists(ctx context.Context, keys []listKey) error {
	lists, err := gather(ctx, keys, v.listInFull)
	v.add(slices.Concat(lists...)...)
	return err
}

// listInFull is list, where a family's members also have their own fields.
func (v *inventory) listInFull(ctx context.Context, s listKey) ([]item, error) {
	items, err := v.list(ctx, s)
	if familyOf(s.typ) != s.typ {
		return items, err
	}
	var types []string
	// Old servers lack some families' endpoints.
	if isRefusedByPolicy(err) || isMissing(err) {
		site, siteErr := v.site(ctx)
		if siteErr != nil || len(site.UnknownPlugins()) > 0 {
			return nil, err
		}
		types = slices.DeleteFunc(slices.Clone(site.Endpoint(s.typ).Members), func(typ string) bool { return site.Endpoint(typ) == nil })
	} else if err != nil {
		return nil, err
	}
	for _, it := range items {
		incomplete := !familyShows(it.typ) || it.mayServe && !v.skipServing
		if incomplete && !slices.Contains(types, it.typ) {
			types = append(types, it.typ)
		}
	}
	plain := slices.DeleteFunc(slices.Clone(items), func(it item) bool { return slices.Contains(types, it.typ) })
	lists, err := gather(ctx, types, func(ctx context.Context, typ string) ([]item, error) {
		items, err := v.list(ctx, listKey{s.domain, typ, s.name})
		if isMissing(err) {
			return nil, nil
		}
		return items, err
	})
	return append(plain, slices.Concat(lists...)...), err
}

// fetch adds the objects of hrefs. One that is gone or hidden is left out.
func (v *inventory) fetch(ctx context.Context, hrefs []string) error {
	wanted := map[listKey][]place{}
	seen := map[place]bool{}
	for _, href := range hrefs {
		p, err := v.api.placeOf(href)
		if _, have := v.lookup(href); err == nil && !have && !seen[p] {
			seen[p] = true
			s := listKey{domain: p.domain, typ: p.typ}
			wanted[s] = append(wanted[s], p)
		}
	}
	var keys []listKey
	var places []place
	for s, some := range wanted {
		if len(some) > maxSingleReads && !isNumerous(s.typ) {
			keys = append(keys, s)
		} else {
			places = append(places, some...)
		}
	}
	return together(
		func() error {
			_, err := gather(ctx, keys, func(ctx context.Context, s listKey) (struct{}, error) {
				return struct{}{}, v.ignoreMissingDomain(v.addLists(ctx, []listKey{s}))
			})
			return err
		},
		func() error { return v.fetchEach(ctx, places) },
	)
}

// fetchEach adds objects with one request for each. One that is gone or hidden is left out.
func (v *inventory) fetchEach(ctx context.Context, places []place) error {
	_, err := gather(ctx, places, func(ctx context.Context, p place) (item, error) {
		it, err := v.at(ctx, p)
		if err == nil {
			v.add(it)
		} else if isMissing(err) {
			err = nil
		}
		return it, v.ignoreMissingDomain(err)
	})
	return err
}

// isNumerous reports whether a real site has too many objects of the type to list them in passing.
func isNumerous(typ string) bool {
	return familyOf(typ) == typeContent || typ == "artifacts" || typ == rbac.TypeTasks || typ == typeTaskGroups
}

// follow adds everything that the collected objects link to. Nothing may be added meanwhile.
func (v *inventory) follow(ctx context.Context) error {
	for followed := map[place]bool{}; len(followed) < len(v.have); {
		var fresh []item
		for p, it := range v.have {
			if !followed[p] {
				followed[p] = true
				fresh = append(fresh, it)
			}
		}
		content := slices.DeleteFunc(slices.Clone(fresh), func(it item) bool { return familyOf(it.typ) != typeContent })
		content, err := gather(ctx, content, func(ctx context.Context, it item) (item, error) {
			it, err := v.withHolders(ctx, it)
			return it, v.ignoreMissingDomain(err)
		})
		if err != nil {
			return err
		}
		v.add(content...)
		var hrefs []string
		for _, it := range fresh {
			object := v.have[it.place].object()
			for _, link := range object.Links() {
				hrefs = append(hrefs, *link.Ref)
			}
			if it.Publication != "" {
				hrefs = append(hrefs, it.Publication)
			}
		}
		if err := v.fetch(ctx, hrefs); err != nil {
			return err
		}
	}
	return nil
}

// linkPublications links each distribution of a publication to that publication's repository. The publication itself
// is not kept as a link, since most sites replace it daily. One that is gone or hidden leaves the link unknown.
func (v *inventory) linkPublications() {
	for at, it := range v.have {
		if it.Publication == "" {
			continue
		}
		publication, _ := v.lookup(it.Publication)
		it.serves = publication.Repository
		v.have[at] = it
	}
}

// describe returns an object with references for links, and reports whether every link was collected.
// One that was not goes by its id.
func (v *inventory) describe(it item) (described backend.Object, linked bool) {
	object := v.have[it.place].object()
	linked = true
	// Some repositories are Pulp's own, and neither the API nor scoping sees them.
	object.Repositories = slices.DeleteFunc(object.Repositories, func(href string) bool {
		_, seen := v.lookup(href)
		return !seen
	})
	for _, link := range object.Links() {
		if target, ok := v.lookup(*link.Ref); ok {
			*link.Ref = target.ref().String()
			continue
		}
		linked = false
		if p, err := v.api.placeOf(*link.Ref); err == nil {
			*link.Ref = rbac.NewRef(p.domain, p.typ, p.id).String()
		}
	}
	slices.Sort(object.Repositories)
	slices.Sort(object.Guards)
	return backend.Object{Reference: it.ref().String(), Identity: it.Identity, Object: object}, linked
}

// record writes what has been collected into a state, with these groups beside those among the objects.
func (v *inventory) record(state *rbac.State, holders []holder) error {
	v.linkCachedImages()
	v.linkPublications()
	// Objects that really share a name go by their ids.
	for _, it := range duplicatesBy(v.items(), item.ref) {
		it.Name = it.id
		v.add(it)
	}
	for _, it := range v.items() {
		described, linked := v.describe(it)
		switch {
		case it.unread != nil:
			return it.unread
		case !linked:
			return fmt.Errorf("%s names an object that was not found: %w", described.Reference, errChanged)
		case it.typ == rbac.TypeGroups:
			holders = append(holders, groupHolder(it.Name, it.Href))
		default:
			state.Objects = append(state.Objects, described.Object)
		}
	}
	for _, h := range holders {
		if h.group != "" {
			state.Groups = append(state.Groups, rbac.Group{Name: h.group, ID: h.id})
		}
	}
	slices.SortFunc(state.Groups, func(a, b rbac.Group) int { return strings.Compare(a.Name, b.Name) })
	state.Groups = slices.Compact(state.Groups)
	return checkNames(state)
}

// items returns what has been collected, sorted by reference.
func (v *inventory) items() []item {
	refs := make(map[place]string, len(v.have))
	for p, it := range v.have {
		refs[p] = it.ref().String()
	}
	return slices.SortedFunc(maps.Values(v.have), func(a, b item) int {
		return cmp.Or(strings.Compare(refs[a.place], refs[b.place]), strings.Compare(a.id, b.id))
	})
}
