package report

import (
	"context"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// This file finds what the plain requests leave out: those about new objects, and those whose body names another object.

// furtherRequest is one of those, for no holder yet.
type furtherRequest struct {
	place  fold.Place
	action fold.Action
	// detail is kept only where the routes are to be found, since it is large.
	detail *audit.Detail
}

// further is one holder's allowed actions, by their places in a fixed order.
type further struct {
	places  []fold.Place
	actions map[fold.Place][]fold.Action
}

// eachHolder calls visit once for each holder, with what they may do beyond the plain requests and beyond anyone signed in.
// Anyone signed in and anyone at all come first. It finds nothing for superusers and inactive users.
func (a *access) eachHolder(ctx context.Context, visit func(*holder, further)) error {
	baseline, err := a.baseline()
	if err != nil {
		return err
	}
	cohorts, _, err := audit.AllBeyond(ctx, a.site, baseline)
	if err != nil {
		return err
	}

	common := fold.Set{}
	for _, h := range []*holder{a.anyone, a.signedIn} {
		var requests []furtherRequest
		if own, _ := audit.AllOf(a.site, h.subject); len(own) > 0 {
			requests = a.readFurther(own[0].EachBlock, nil, false)
		}
		visit(h, a.furtherOf(h, requests))
		if h == a.signedIn {
			for i := range requests {
				common.Add([]fold.Action{requests[i].action}, requests[i].place)
			}
		}
	}

	left := map[rbac.Caller]*holder{}
	for _, h := range a.holders {
		if h != nil && h != a.anyone && h != a.signedIn {
			left[h.caller] = h
		}
	}
	for _, cohort := range cohorts {
		requests := a.readFurther(cohort.EachBlock, common, true)
		for _, caller := range cohort.Callers {
			if h := left[caller]; h != nil && !h.isSuperuser() && !h.isInactive() {
				visit(h, a.furtherOf(h, requests))
				delete(left, caller)
			}
		}
	}
	for _, h := range a.holders {
		if h != nil && left[h.caller] != nil {
			visit(h, further{})
		}
	}
	return ctx.Err()
}

// baseline is the site with no role and no group for anyone. It lacks the users who differ from a plain one even so,
// as by a policy that names them. All of their access then counts as a gain.
func (a *access) baseline() (*evaluator.Site, error) {
	state := *a.site.State()
	state.Assignments = nil
	state.Users = slices.Clone(state.Users)
	for i := range state.Users {
		state.Users[i].Groups = nil
	}
	bare, err := evaluator.New(&state)
	if err != nil {
		return nil, err
	}
	callers := audit.NewCallerSet(bare)
	isPlain := map[string]bool{}
	for _, class := range callers.Ask(nil) {
		if slices.ContainsFunc(class.Callers, func(i int32) bool { return callers.Names[i] == a.signedIn.caller }) {
			for _, i := range class.Callers {
				isPlain[string(callers.Names[i])] = true
			}
		}
	}
	smaller := state
	smaller.Users = slices.DeleteFunc(slices.Clone(state.Users), func(u rbac.User) bool {
		return !isPlain[u.Username] && u.Active() && !u.IsSuperuser && u.Username != rbac.Admin
	})
	return evaluator.New(&smaller)
}

// readFurther returns the further requests of some blocks, less those in a set and those that name an extract's outsiders.
func (a *access) readFurther(blocks iter.Seq[audit.Block], less fold.Set, withDetails bool) (all []furtherRequest) {
	for block := range blocks {
		for i := range block.Questions {
			d := &block.Questions[i]
			if !d.Future && d.Question == d.Plain || a.namesOutsider(d) {
				continue
			}
			place, action := a.folder.Read(d)
			places := fold.PlacesOf(block.Objects)
			if len(places) == 0 {
				places = []fold.Place{place}
			}
			for _, each := range places {
				if less.Has(each, action) {
					continue
				}
				request := furtherRequest{place: each, action: action}
				if withDetails {
					request.detail = about(*d, place.Object, each.Object)
				}
				all = append(all, request)
			}
		}
	}
	return all
}

// about returns a block's question about its first object as one about another.
func about(d audit.Detail, first, other string) *audit.Detail {
	for _, topic := range []*string{&d.Object, &d.Shows, &d.Params.Repository, &d.Params.DestRepository} {
		if *topic != "" && *topic == first {
			*topic = other
			break
		}
	}
	return &d
}

// furtherOf finds a holder's routes, and leaves out what is outside an extract.
func (a *access) furtherOf(h *holder, requests []furtherRequest) further {
	f := further{actions: map[fold.Place][]fold.Action{}}
	for i := range requests {
		r := &requests[i]
		// Which new objects those are depends on the ones that they link to, and those may be outside.
		if !a.has(h, r.place) || a.extract != nil && r.place.Kind == audit.SomeNewObjects {
			continue
		}
		action := r.action
		if r.detail != nil {
			action.Through = a.folder.RoutesOf(h.subject, r.place, r.detail)
		}
		if f.actions[r.place] == nil {
			f.places = append(f.places, r.place)
		}
		f.actions[r.place] = append(f.actions[r.place], action)
	}
	return f
}

// namesOutsider reports whether a request's body names something that an extract must not.
func (a *access) namesOutsider(d *audit.Detail) bool {
	if a.extract == nil {
		return false
	}
	for _, param := range d.Body.AllObjects() {
		if ref, err := rbac.ParseRef(*param.Value); err == nil && ref.Name != rbac.NewName && !a.extract.Names(*param.Value) {
			return true
		}
	}
	// A name or a path may be that of a namespace or a distribution.
	path := strings.TrimSuffix(d.Body.BasePath+d.Body.Name, "/"+rbac.NewName)
	return path != "" && path != rbac.NewName && path != rbac.OwnName
}
