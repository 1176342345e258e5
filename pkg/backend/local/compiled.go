package local

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// compiledSites keeps the evaluator's sites across writes, since compiling one costs a pass over the state.
//
// A verdict reads only the policies, the caller's record, the records that creation hooks name, the objects that
// the question leads to, and those of the caller's assignments that [evaluator.Request.Watch] reports. So a site from
// before some writes still gives the right verdict if none of them touched any of those. To give bob a role on el9
// changes nothing about whether alice may give him one on el10.
//
// Only a plain "yes" is taken from such a site. Every refusal, and so every error, comes from a site that is up to date.
type compiledSites struct {
	// sites is empty after a write that any verdict may read.
	sites map[supposition]*evaluator.Site
	// caller and hookWords are as they were when the sites were compiled. hookWords are the names in creation hooks.
	caller    rbac.User
	hookWords map[string]bool

	// outdated says that there was a write since. changedObjects are the references of the objects, groups included,
	// that were written, and changedScopes are where the caller's assignments were.
	outdated       bool
	changedObjects map[string]bool
	changedScopes  map[scope]bool
}

// scope is an object, a domain, or with neither, the whole site.
type scope struct{ object, domain string }

func (c *compiledSites) discard() { *c = compiledSites{} }

func (c *compiledSites) userChanged(user *rbac.User) {
	if user.Username == c.caller.Username || c.hookWords[user.Username] {
		c.discard()
	}
}

func (c *compiledSites) groupChanged(group *rbac.Group) {
	if c.hookWords[group.Name] {
		c.discard()
	} else if c.sites != nil {
		c.changedObjects[refs.Group(group.Name)] = true
	}
}

// roleChanged relies on a superuser's roles not counting.
func (c *compiledSites) roleChanged(role *rbac.Role) {
	if !c.caller.IsSuperuser || c.hookWords[role.Name] {
		c.discard()
	}
}

func (c *compiledSites) objectChanged(object *rbac.Object) {
	if c.sites != nil {
		c.changedObjects[object.Ref().String()] = true
	}
}

func (c *compiledSites) assignmentChanged(a *rbac.Assignment) {
	reachesCaller := a.User == c.caller.Username || slices.Contains(c.caller.Groups, a.Group)
	if c.sites != nil && reachesCaller {
		c.changedScopes[scope{a.Object, a.Domain}] = true
	}
}

// hookWordsOf returns every name that a creation hook may hold. A shipped hook names only shipped roles,
// and a site can make one of those only where its server lacks it.
func hookWordsOf(state *rbac.State) map[string]bool {
	words := map[string]bool{}
	for _, name := range state.Shipped.AbsentRoles {
		words[name] = true
	}
	for _, policy := range slices.Concat(state.Shipped.Policies, state.Policies, state.Authorization.Policies) {
		hooks, _ := rbac.ParseHooks(policy.CreationHooks) // Hooks that cannot be read fail whatever they name.
		for _, hook := range hooks {
			for _, parameter := range hook.Parameters {
				for _, word := range parameter.Items {
					words[word] = true
				}
			}
		}
	}
	return words
}

// currentSite returns a site that has every write so far.
func (s *site) currentSite(supposed supposition) (*evaluator.Site, error) {
	if s.compiled.outdated {
		s.compiled.discard()
	}
	return s.lastSite(supposed)
}

// lastSite returns the site that was compiled last, which may lack the writes that s.compiled lists.
func (s *site) lastSite(supposed supposition) (*evaluator.Site, error) {
	c := &s.compiled
	if compiled := c.sites[supposed]; compiled != nil {
		return compiled, nil
	}
	compiled, err := evaluator.New(supposed.applyTo(s.state()))
	if err != nil {
		return nil, err
	}
	if c.sites == nil {
		*c = compiledSites{
			sites:          map[supposition]*evaluator.Site{},
			hookWords:      hookWordsOf(&s.store.base),
			changedObjects: map[string]bool{},
			changedScopes:  map[scope]bool{},
		}
		c.caller, _ = s.store.userNamed(s.options.Caller)
		c.caller.Username = s.options.Caller // The caller may have deleted their own account.
	}
	c.sites[supposed] = compiled
	return compiled, nil
}

// answer returns the evaluator's answer for the caller, in the state as it is now. It may leave out what a list shows.
// The question must name objects by their references.
func (s *site) answer(supposed supposition, q rbac.Question) (evaluator.Answer, error) {
	if answer, allowed := s.allowedByLastSite(supposed, q); allowed {
		return answer, nil
	}
	compiled, err := s.currentSite(supposed)
	if err != nil {
		return evaluator.Answer{}, err
	}
	return compiled.Answer(q)
}

// allowedByLastSite reports false unless the last site says yes with no warning, and no write since can have changed that.
func (s *site) allowedByLastSite(supposed supposition, q rbac.Question) (answer evaluator.Answer, allowed bool) {
	last, err := s.lastSite(supposed)
	if err != nil {
		return answer, false
	}
	subject, err := last.Subject(q.User)
	if err != nil {
		return answer, false
	}
	asked := s.withCurrentObjects(last, q)
	if asked == nil {
		return answer, false
	}
	request, err := asked.Request(q)
	if err != nil {
		return answer, false
	}
	decision, lookups := request.Watch(subject)
	if !decision.Allowed() || s.compiled.mayDiffer(lookups) {
		return answer, false
	}
	if q.Action != "create" {
		return evaluator.Answer{Decision: decision}, true
	}
	answer = request.Answer(subject)
	return answer, len(answer.Warnings) == 0
}

// mayDiffer reports whether the caller's assignments have changed anywhere that a decision looked.
func (c *compiledSites) mayDiffer(lookups evaluator.Lookups) bool {
	return slices.ContainsFunc(lookups.Missing, func(need evaluator.Need) bool { return c.changedScopes[scope{need.Object, need.Domain}] }) ||
		slices.ContainsFunc(lookups.Used, func(a rbac.Assignment) bool { return c.changedScopes[scope{a.Object, a.Domain}] })
}

// withCurrentObjects returns a site that has the objects that the question leads to as they are now,
// or nil if only compiling the state again would give one.
func (s *site) withCurrentObjects(last *evaluator.Site, q rbac.Question) *evaluator.Site {
	changed := s.compiled.changedObjects
	if len(changed) == 0 {
		return last
	}
	target := cmp.Or(q.Object, q.Shows)
	ref, _ := rbac.ParseRef(target) // A question with no target is in its own domain, or else the default one.
	others := slices.Concat(evaluator.Ambient(rbac.DefaultDomain), evaluator.Ambient(cmp.Or(q.Domain, ref.Domain, rbac.DefaultDomain)))
	for _, param := range q.Params.AllObjects() {
		others = append(others, *param.Value)
	}
	if !changed[target] {
		if _, unchanged := s.reachedFrom(last, append(others, target)); !unchanged {
			return nil
		}
		return last
	}
	// A site with only these objects will do, unless the request could clash with one that it leaves out, as base paths can.
	object := s.store.objectAt(target)
	if object == nil || q.Action != "list" && !standsAlone(object.Type) {
		return nil
	}
	reached, unchanged := s.reachedFrom(last, append(others, last.Related(object)...))
	if !unchanged {
		return nil
	}
	return last.WithObjects(append(reached, object))
}

// standsAlone reports whether objects of a type lead to no others, and count for another only once it links to them.
func standsAlone(typ string) bool { return typ == rbac.TypeGroups || typ == rbac.TypeRBACGuards }

// reachedFrom returns the objects that a verdict about these can read, and whether no write has touched any of them.
func (s *site) reachedFrom(last *evaluator.Site, queue []string) (reached []*rbac.Object, unchanged bool) {
	seen := map[string]bool{"": true}
	for ; len(queue) > 0; queue = queue[1:] {
		ref := queue[0]
		if seen[ref] {
			continue
		}
		seen[ref] = true
		if s.compiled.changedObjects[ref] {
			return nil, false
		}
		if object := s.store.objectAt(ref); object != nil {
			reached = append(reached, object)
			queue = append(queue, last.Related(object)...)
		}
	}
	return reached, true
}
