package escalation

import (
	"maps"
	"runtime"
	"slices"
	"sync"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// search looks for one way for each user.
type search struct {
	*Finder
	candidates *candidates
	// open are the actions that need no permission, and so are tried for every user.
	open []*action
	// targets returns the objects to try each action on, grouped by domain.
	targets map[*action]func() [][]string
}

// FirstWays returns one way for each active user who has any and is no superuser, in the order of the site's users.
// It goes by roles, so the site must have Pulp's default settings.
func (f *Finder) FirstWays() []*Way {
	s := &search{Finder: f, candidates: f.findCandidates(), targets: map[*action]func() [][]string{}}
	for _, a := range f.actions {
		s.targets[a] = sync.OnceValue(func() [][]string { return s.targetsOf(a) })
		if a.needsNoPermission {
			s.open = append(s.open, a)
		}
	}
	users := f.site.State().Users
	ways := make([]*Way, len(users))
	perWorker := 1 + len(users)/runtime.GOMAXPROCS(0)
	var workers sync.WaitGroup
	for start := 0; start < len(users); start += perWorker {
		workers.Go(func() {
			for i := start; i < min(start+perWorker, len(users)); i++ {
				ways[i] = s.firstWay(&users[i])
			}
		})
	}
	workers.Wait()
	return slices.DeleteFunc(ways, func(way *Way) bool { return way == nil })
}

func (s *search) firstWay(user *rbac.User) *Way {
	nothingToTry := len(s.open) == 0 && !s.candidates.anyFor(user)
	if user.IsSuperuser || !user.Active() || nothingToTry {
		return nil
	}
	subject, err := s.site.Subject(rbac.Caller(user.Username))
	if err != nil {
		return nil
	}
	onAnyObject := slices.Clone(s.open)
	for _, list := range s.candidates.of(subject) {
		for _, c := range list {
			switch {
			case c.group != "" && !slices.Contains(user.Groups, c.group):
			case c.object != "":
				if way := s.tryOn(subject, c.action, c.object); way != nil {
					return way
				}
			case !slices.Contains(onAnyObject, c.action):
				onAnyObject = append(onAnyObject, c.action)
			}
		}
	}
	for _, a := range onAnyObject {
		if way := s.tryOnAnyObject(subject, a); way != nil {
			return way
		}
	}
	return nil
}

func (s *search) tryOn(subject *evaluator.Subject, a *action, ref string) *Way {
	way, _ := s.Try(subject, a.question(ref)) // A request that cannot be made is no way.
	return way
}

// tryOnAnyObject tries an action for a user whose enabling permission is not tied to one object. In each domain it
// tries the first object on which there is something to gain. If that is refused, a role on a single object may make
// the difference, so it also tries each object on which the user holds one.
func (s *search) tryOnAnyObject(subject *evaluator.Subject, a *action) *Way {
	refused := false
	for _, inDomain := range s.targets[a]() {
		if !a.joinsGroup() && s.firstLacking(subject, a.gainable, "", domainOf(inDomain[0])) == "" {
			continue
		}
		i := slices.IndexFunc(inDomain, func(ref string) bool { return s.Offers(subject, a.question(ref)) })
		if i < 0 {
			continue
		}
		if way := s.tryOn(subject, a, inDomain[i]); way != nil {
			return way
		}
		refused = true
	}
	if !refused {
		return nil
	}
	for _, held := range subject.Assignments() {
		if refs.Type(held.Object) != a.target {
			continue
		}
		if way := s.tryOn(subject, a, held.Object); way != nil {
			return way
		}
	}
	return nil
}

func (s *search) targetsOf(a *action) [][]string {
	byDomain := map[string][]string{}
	for _, o := range s.site.Objects(a.target) {
		givesNothing := a.joinsGroup() && len(s.groupRoles[o.Name]) == 0 && s.namedGroups[o.Name] == ""
		if !givesNothing {
			byDomain[o.Domain] = append(byDomain[o.Domain], o.Ref().String())
		}
	}
	var targets [][]string
	for _, domain := range slices.Sorted(maps.Keys(byDomain)) {
		targets = append(targets, byDomain[domain])
	}
	return targets
}
