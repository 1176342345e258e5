package escalation

import (
	"runtime"
	"slices"
	"strings"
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
	open    []*action
	targets map[*action]func() targets
}

// targets are the objects to try an action on.
type targets struct {
	// alike has them in lists with equal traits, by domain. Those of one list differ only in roles and links.
	alike [][]string
	// linking has those that link to an object, such as the images of a namespace, by that object's reference.
	linking map[string][]string
}

// FirstWays returns one way for each active user who has any and is no superuser, in the order of the site's users.
// It goes by roles, so the site must have Pulp's default settings.
func (f *Finder) FirstWays() []*Way {
	s := &search{Finder: f, candidates: f.findCandidates(), targets: map[*action]func() targets{}}
	for _, a := range f.actions {
		s.targets[a] = sync.OnceValue(func() targets { return s.targetsOf(a) })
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

// tryOnAnyObject tries an action for a user whose enabling permission is not tied to one object. Of objects that are
// alike, it tries the first on which there is something to gain. If that is refused, a role on a single object may make
// the difference, so it also tries each object on which the user holds one, and those that link to such an object.
func (s *search) tryOnAnyObject(subject *evaluator.Subject, a *action) *Way {
	refused := false
	for _, alike := range s.targets[a]().alike {
		if !a.joinsGroup() && s.firstLacking(subject, a.gainable, "", domainOf(alike[0])) == "" {
			continue
		}
		i := slices.IndexFunc(alike, func(ref string) bool { return s.Offers(subject, a.question(ref)) })
		if i < 0 {
			continue
		}
		if way := s.tryOn(subject, a, alike[i]); way != nil {
			return way
		}
		refused = true
	}
	if !refused {
		return nil
	}
	for _, held := range subject.Assignments() {
		reached := s.targets[a]().linking[held.Object]
		if refs.Type(held.Object) == a.target {
			reached = []string{held.Object}
		}
		for _, ref := range reached {
			if way := s.tryOn(subject, a, ref); way != nil {
				return way
			}
		}
	}
	return nil
}

func (s *search) targetsOf(a *action) targets {
	t := targets{linking: map[string][]string{}}
	indexOf := map[string]int{}
	byDomain := func(a, b *rbac.Object) int { return strings.Compare(a.Domain, b.Domain) }
	for _, o := range slices.SortedStableFunc(slices.Values(s.site.Objects(a.target)), byDomain) {
		if a.joinsGroup() && len(s.groupRoles[o.Name]) == 0 && s.namedGroups[o.Name] == "" {
			continue // Its members get nothing.
		}
		ref := o.Ref().String()
		traits := string(evaluator.Traits(o))
		if _, known := indexOf[traits]; !known {
			indexOf[traits] = len(t.alike)
			t.alike = append(t.alike, nil)
		}
		t.alike[indexOf[traits]] = append(t.alike[indexOf[traits]], ref)
		for _, link := range o.Links() {
			t.linking[*link.Ref] = append(t.linking[*link.Ref], ref)
		}
	}
	return t
}
