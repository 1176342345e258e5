package audit

import (
	"cmp"
	"container/heap"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Past this many sets of assignments, a search gives up and says so.
const maxTries = 100_000

// option is a role that could be assigned at one level.
type option struct {
	at   rbac.Assignment
	role *rbac.Role
	// relevant is the role cut down to the permissions that the requests look at.
	relevant *rbac.Role
	cost     int64
	key      string
}

// search finds the cheapest assignments that make every request pass.
//
// A verdict can change only if a permission that it looked for and did not find is given. So the search tries each way
// to give one of those, cheapest first. Roles with the same relevant permissions count as one, which keeps the search
// small however many roles there are.
type search struct {
	site     *evaluator.Site
	requests []*evaluator.Request
	subject  *evaluator.Subject
	// roles returns those that may be offered for a permission.
	roles    func(permission string) []*rbac.Role
	relevant []string
	options  map[evaluator.Need][]*option
	gaveUp   bool
	// undecided is why some set of assignments could not be told to allow or deny, if one could not.
	undecided string
	// counters are cached by level; see costOf.
	counters map[rbac.Assignment]*actionCounter
}

// optionSet is a candidate fix.
type optionSet struct {
	options []*option
	cost    int64
	key     string
}

// run returns nil, false when no assignments will do.
func (s *search) run() ([]*option, bool) {
	for {
		known := len(s.relevant)
		s.options = map[evaluator.Need][]*option{}
		if found, ok := s.cheapest(); ok || len(s.relevant) == known {
			return found, ok
		}
	}
}

// cheapest stops early on meeting a permission that was not yet known to be relevant.
func (s *search) cheapest() ([]*option, bool) {
	queue := &optionQueue{{}}
	seen := map[string]bool{}
	for tries := 0; queue.Len() > 0; tries++ {
		s.gaveUp = tries == maxTries
		if s.gaveUp {
			break
		}
		tried := heap.Pop(queue).(optionSet)
		allowed, lookups := s.try(tried.options)
		if s.noteRelevant(lookups.Missing) {
			break
		}
		if allowed {
			return tried.options, true
		}
		// Skip a set with an unused option: any fix can be reached by adding its options in the order that they are used.
		if slices.ContainsFunc(tried.options, func(o *option) bool { return !slices.Contains(lookups.Used, o.at) }) {
			continue
		}
		for _, need := range lookups.Missing {
			for _, o := range s.optionsFor(need) {
				if next := tried.with(o); !seen[next.key] {
					seen[next.key] = true
					heap.Push(queue, next)
				}
			}
		}
	}
	return nil, false
}

// try decides the requests in turn, up to the first that is refused.
func (s *search) try(options []*option) (allowed bool, all evaluator.Lookups) {
	subject := s.subject
	for _, o := range options {
		subject = subject.With(o.relevant, o.at)
	}
	for _, request := range s.requests {
		decision, lookups := request.Watch(subject)
		all.Used = append(all.Used, lookups.Used...)
		all.Missing = append(all.Missing, lookups.Missing...)
		if decision.Verdict == rbac.Unknown && s.undecided == "" {
			s.undecided = request.Reason(subject)
		}
		if !decision.Allowed() {
			return false, all
		}
	}
	return true, all
}

func (s *search) noteRelevant(needs []evaluator.Need) (learnt bool) {
	for _, need := range needs {
		if !slices.Contains(s.relevant, need.Permission) {
			s.relevant = append(s.relevant, need.Permission)
			learnt = true
		}
	}
	return learnt
}

// optionsFor returns, of the roles that give the need, the cheapest for each mix of relevant permissions.
func (s *search) optionsFor(need evaluator.Need) []*option {
	options, done := s.options[need]
	// Some of Pulp's checks count a role in the default domain even with domains off, which is nothing to rely on.
	if done || need.Domain != "" && len(s.site.State().Domains) == 0 {
		return options
	}
	for _, role := range s.roles(need.Permission) {
		at := rbac.Assignment{User: s.subject.User().Username, Role: role.Name, Object: need.Object, Domain: need.Domain}
		if !s.site.Fits(role, at) {
			continue
		}
		o := &option{at: at, role: role, relevant: &rbac.Role{Name: role.Name}, cost: s.costOf(role, at)}
		for _, permission := range s.relevant {
			if slices.Contains(role.Permissions, permission) {
				o.relevant.Permissions = append(o.relevant.Permissions, permission)
			}
		}
		o.key = need.Object + "\x00" + need.Domain + "\x00" + strings.Join(o.relevant.Permissions, " ")
		if i := slices.IndexFunc(options, func(other *option) bool { return other.key == o.key }); i < 0 {
			options = append(options, o)
		} else if o.cost < options[i].cost {
			options[i] = o
		}
	}
	s.options[need] = options
	return options
}

// effective returns the role's permissions that count at the level: on an object, those of its type.
func effective(site *evaluator.Site, role *rbac.Role, at rbac.Assignment) []string {
	if at.Object == "" {
		return role.Permissions
	}
	return slices.DeleteFunc(slices.Clone(role.Permissions), func(permission string) bool {
		return !site.Fits(&rbac.Role{Permissions: []string{permission}}, at)
	})
}

func (t optionSet) with(o *option) optionSet {
	next := optionSet{options: append(slices.Clip(t.options), o), cost: t.cost + o.cost}
	keys := make([]string, len(next.options))
	for i, each := range next.options {
		keys[i] = each.key
	}
	slices.Sort(keys)
	next.key = strings.Join(keys, "\n")
	return next
}

// optionQueue is a heap, the cheapest first.
type optionQueue []optionSet

func (t optionQueue) Len() int      { return len(t) }
func (t optionQueue) Swap(i, j int) { t[i], t[j] = t[j], t[i] }
func (t optionQueue) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(t[i].cost, t[j].cost), strings.Compare(t[i].key, t[j].key)) < 0
}
func (t *optionQueue) Push(x any) { *t = append(*t, x.(optionSet)) }
func (t *optionQueue) Pop() any {
	last := (*t)[len(*t)-1]
	*t = (*t)[:len(*t)-1]
	return last
}

// existingRoles offers the site's own roles, in the order of their names.
func existingRoles(site *evaluator.Site) func(string) []*rbac.Role {
	var all []*rbac.Role
	for _, name := range site.RoleNames() {
		all = append(all, site.Role(name))
	}
	return func(permission string) []*rbac.Role {
		return slices.DeleteFunc(slices.Clone(all), func(r *rbac.Role) bool { return !slices.Contains(r.Permissions, permission) })
	}
}

// barePermissions offers each permission as a role of its own.
func barePermissions(permission string) []*rbac.Role {
	return []*rbac.Role{{Name: "\x00" + permission, Permissions: []string{permission}}}
}
