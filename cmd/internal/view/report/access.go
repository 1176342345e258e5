package report

import (
	"cmp"
	"iter"
	"maps"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// access asks who may do what on a whole site, for a review's page and its CSV. It keeps no answers.
type access struct {
	// site has a user more for each team, and one with no role.
	site    *evaluator.Site
	extract *review.Extract
	folder  *fold.Folder
	callers *audit.CallerSet
	// holders has one for each of the callers.
	holders          []*holder
	signedIn, anyone *holder
	// lastActive has the day of each user's last success, if the review was given sources of activity.
	lastActive map[string]string
}

// holder is a user, a member of a team who has no other role, or with neither name anyone.
type holder struct {
	user, group string
	caller      rbac.Caller
	subject     *evaluator.Subject
}

func (h *holder) isInactive() bool { return h.user != "" && !h.subject.User().Active() }
func (h *holder) isSuperuser() bool {
	return h.user != "" && h.subject.User().IsSuperuser && !h.isInactive()
}

func newAccess(r *Review) (*access, error) {
	unused := func(name string) string {
		for r.Site.HasUser(name) {
			name += " "
		}
		return name
	}
	plain := unused(rbac.NewName)
	state := *r.Site.State()
	state.Users = append(slices.Clone(state.Users), rbac.User{Username: plain})
	teamOf := map[rbac.Caller]string{}
	for _, group := range r.Site.GroupNames() {
		member := rbac.User{Username: unused(names.GroupPrefix + group), Groups: []string{group}}
		teamOf[rbac.Caller(member.Username)] = group
		state.Users = append(state.Users, member)
	}
	site, err := evaluator.New(&state)
	if err != nil {
		return nil, err
	}

	a := &access{site: site, extract: r.Findings.Extract, folder: fold.New(site, false), callers: audit.NewCallerSet(site)}
	a.folder.Detailed = true
	a.lastActive = r.lastActive()
	for i, name := range a.callers.Names {
		h := &holder{group: teamOf[name], caller: name, subject: a.callers.Subjects[i]}
		switch {
		case name == rbac.Anonymous:
			a.anyone = h
		case string(name) == plain:
			a.signedIn = h
		case name == rbac.Unstored: // The review says once that nothing can be told of them.
			h = nil
		case h.group == "":
			h.user = string(name)
		}
		a.holders = append(a.holders, h)
	}
	return a, nil
}

// has reports whether a holder's access to a place belongs in the review.
func (a *access) has(h *holder, place fold.Place) bool {
	return a.extract.Has(h.user, h.group, place.Object, place.Domain) && a.extract.NamesHolder(h.user, h.group)
}

// isAbout reports whether the review was asked for a holder, as one of a whole site is for all.
func (a *access) isAbout(h *holder) bool {
	isAnyone := h.user == "" && h.group == ""
	return a.extract == nil || isAnyone || slices.Contains(a.extract.Users, h.user) || slices.Contains(a.extract.Groups, h.group)
}

// placeRequests are the plain requests to one place, with an action for each.
type placeRequests struct {
	requests []*evaluator.Request
	actions  []fold.Action
}

// plainRequests returns those that "what-can" asks, by their places.
func (a *access) plainRequests() (map[fold.Place]*placeRequests, error) {
	all := map[fold.Place]*placeRequests{}
	for q := range audit.Questions(a.site, audit.Filter{}) {
		request, err := a.site.Request(q)
		if err != nil {
			return nil, err
		}
		place, action := a.folder.Read(&audit.Detail{Question: q, Plain: q})
		if all[place] == nil {
			all[place] = &placeRequests{}
		}
		all[place].requests = append(all[place].requests, request)
		all[place].actions = append(all[place].actions, action)
	}
	return all, nil
}

// inOrder yields the objects, and then the types. It lets go of each, to spare memory.
func inOrder(all map[fold.Place]*placeRequests) iter.Seq2[fold.Place, *placeRequests] {
	places := slices.SortedFunc(maps.Keys(all), func(a, b fold.Place) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Object, b.Object), cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Type, b.Type))
	})
	return func(yield func(fold.Place, *placeRequests) bool) {
		for _, place := range places {
			if !yield(place, all[place]) {
				return
			}
			delete(all, place)
		}
	}
}

// withDistributions adds what clients do to a repository, or behind a guard, at its distributions. "who-can" answers those too.
// It returns nil if there is nothing to add.
func (a *access) withDistributions(place fold.Place, own *placeRequests) (all *placeRequests) {
	typ := words.TypeOf(place.Object)
	for _, action := range a.site.ActionsThroughDistributions(typ) {
		request, err := a.site.Request(rbac.Question{Action: action.Name, Type: typ, Object: place.Object})
		if err != nil || len(request.Distributions()) == 0 {
			continue
		}
		if all == nil {
			all = &placeRequests{slices.Clone(own.requests), slices.Clone(own.actions)}
		}
		all.requests = append(all.requests, request)
		all.actions = append(all.actions, fold.Action{Label: action.Name, Writes: action.Method != http.MethodGet})
	}
	return all
}

// routesOf returns the assignments that some actions depend on.
func (a *access) routesOf(actions []fold.Action) []audit.Route {
	var routes []audit.Route
	for i := range actions {
		for _, route := range actions[i].Through {
			if route != words.NoRole && !slices.Contains(routes, route) {
				routes = append(routes, route)
			}
		}
	}
	return words.Decisive(a.site, routes)
}

// dayOf returns the day on which a holder was given a route, or "".
func (a *access) dayOf(h *holder, route audit.Route) string {
	grant := rbac.Assignment{Group: route.Group, Role: route.Role, Object: route.Object, Domain: route.Domain}
	if route.Group == "" {
		grant.User = h.user
	}
	if grant.Level() != route.Level { // The route leaves its object unsaid.
		return ""
	}
	day, _, _ := strings.Cut(a.site.State().AssignedAt[grant], "T")
	return day
}
