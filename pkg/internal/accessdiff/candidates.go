package accessdiff

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// origin says where a candidate comes from.
type origin uint8

const (
	// existing objects are in the state.
	existing origin = iota
	// byOthers and byCaller are new objects, with the roles that the creation hooks give.
	byOthers
	byCaller
	// omitted objects exist already, but the state leaves them out, and so too the roles on them.
	omitted
	// unmade is only a name that nothing has yet.
	unmade
	// none is what a question about a whole type is about. It has only a domain.
	none
)

// recipe is all that sets one candidate apart.
type recipe struct {
	typeInDomain
	origin origin
	// class is that of existing objects, and role what the caller may hold on an omitted one.
	class *objectClass
	role  string
	// private, callersName and links describe a new object. A link to a domain stands for that domain's default guard.
	private, callersName bool
	links                [2]*candidate
	// linkedFrom is a new object that links to this one, through which it can be seen.
	linkedFrom *candidate
	// via is the domain in the URL, for an object that is in none.
	via string
}

// candidate stands for all the objects that give a caller the same verdicts.
type candidate struct {
	recipe
	// roles are what the caller gets on a new object on each side, and failed that a broken hook keeps it from being made.
	roles       [2][]string
	failed      [2]bool
	permissions permissionChange
	// changed says that anything differs between the sides, and reshaped that more than roles do.
	changed, reshaped bool
	// future says that it takes a new object, and uncertain that it takes a role that we cannot see.
	future, uncertain bool
	which             Which
}

func (s *search) intern(r recipe) *candidate {
	c := s.class.candidates[r]
	if c != nil {
		return c
	}
	c = &candidate{recipe: r, future: r.origin != existing && r.origin != none || r.domain == newDomain || r.via == newDomain}
	switch r.origin {
	case existing:
		c.permissions, c.reshaped = r.class.permissions, r.class.shape.changed
	case omitted:
		// A task's owner can share it at any time. Only whether an edited role is in use there is beyond knowing.
		c.roles, c.uncertain = [2][]string{{r.role}, {r.role}}, s.grants.roles[before][r.role] != s.grants.roles[after][r.role]
	case byCaller, byOthers:
		s.runHooks(c)
	}
	if r.origin != existing {
		c.permissions.add(&s.grants, [2][]roleID{s.roleIDs(before, c.roles[before]), s.roleIDs(after, c.roles[after])})
	}
	for _, other := range append(r.links[:], r.linkedFrom) {
		if other != nil {
			c.permissions.merge(other.permissions)
			c.reshaped, c.future, c.uncertain = c.reshaped || other.reshaped, c.future || other.future, c.uncertain || other.uncertain
		}
	}
	c.which = whichOf(c)
	c.changed, s.class.candidates[r] = c.reshaped || c.permissions.any(), c
	return c
}

func (s *search) runHooks(c *candidate) {
	for side, site := range s.sites {
		subject := s.subjects[side]
		if subject == nil {
			continue
		}
		creation := site.Creation(c.typ, subject, c.origin == byCaller)
		// Where the state leaves objects out, some may be there from before a hook broke.
		c.roles[side], c.failed[side] = creation.Roles, creation.Fails && !site.Omits(c.typ)
	}
	c.reshaped = c.failed[before] != c.failed[after]
}

func whichOf(c *candidate) Which {
	special := func(link *candidate) bool {
		return link != nil && link.typ != rbac.TypeDomains && (link.origin == existing || link.which != Any || link.typ == rbac.TypeRBACGuards)
	}
	switch {
	case c.origin == byCaller:
		return Own
	case c.origin == omitted, c.private, c.linkedFrom != nil, slices.ContainsFunc(c.links[:], special):
		return Some
	default:
		return Any
	}
}

func (s *search) roleIDs(side int, names []string) (ids []roleID) {
	for _, name := range names {
		ids = append(ids, s.grants.roles[side][name])
	}
	return ids
}

// use says what a candidate is for, which decides the ways in which candidates differ.
type use uint8

const (
	// asTopic is what a request is about, asDownload the same for a download, and asLinked what a new topic links to.
	asTopic use = iota
	asDownload
	asLinked
	// asParameter is named by a body, where only the roles on the object itself count.
	asParameter
	// asLinking is new, and links to a topic.
	asLinking
)

type candidateKey struct {
	typeInDomain
	use use
}

// candidatesOf returns what can stand for the objects of a type in a domain: the existing ones first, then the simplest new ones.
func (s *search) candidatesOf(typ, domain string, use use) []*candidate {
	if model := s.catalogOf(typ).ObjectModel(typ); model == nil || !model.InDomain && domain != "" {
		return nil
	}
	key := candidateKey{typeInDomain{typ, domain}, use}
	all, known := s.candidates[key]
	if known {
		return all
	}
	if use != asLinking {
		all = s.existing(key)
	}
	for _, r := range s.newRecipes(key) {
		all = append(all, s.intern(r))
	}
	if linking := evaluator.SeenThrough(typ); linking != "" && use == asTopic {
		for _, base := range all {
			for _, from := range s.candidatesOf(linking, domain, asLinking) {
				r := base.recipe
				r.linkedFrom = from
				all = append(all, s.intern(r))
			}
		}
	}
	if len(s.creating) == 0 { // Otherwise the list may lack the caller's own objects.
		s.candidates[key] = all
	}
	return all
}

func (s *search) existing(key candidateKey) (all []*candidate) {
	for _, class := range s.classes(key.typeInDomain) {
		// An object on one side alone shows as a topic. To name it or to link to it is no news beside that.
		if exists := class.shape.exists; key.use <= asDownload || exists[before] && exists[after] {
			all = append(all, s.intern(recipe{typeInDomain: key.typeInDomain, class: class}))
		}
	}
	return all
}

// newRecipes returns each way to make an object that can matter to a verdict.
func (s *search) newRecipes(key candidateKey) []recipe {
	if key.typ == rbac.TypeDomains && !slices.Contains(s.domains, newDomain) {
		return nil
	}
	recipes := s.origins(key)
	if key.use == asParameter {
		return recipes
	}
	variety := evaluator.VarietyOf(s.catalogOf(key.typ), key.typ, key.use == asDownload)
	for _, r := range recipes {
		if r.private = true; variety.CanBePrivate {
			recipes = append(recipes, r)
		}
	}
	for i, link := range variety.Links {
		if key.use == asLinking && !link.Required {
			continue
		}
		plain := recipes
		if link.Required || key.use == asDownload {
			recipes = nil
		}
		for _, target := range s.linkTargets(key, link) {
			for _, r := range plain {
				r.links[i] = target
				recipes = append(recipes, r)
			}
		}
	}
	return recipes
}

func (s *search) origins(key candidateKey) []recipe {
	base := recipe{typeInDomain: key.typeInDomain, origin: byOthers}
	recipes := []recipe{base}
	own := base
	own.origin = byCaller
	if !s.superuser() && key.use != asDownload && !sameRoles(s.intern(base), s.intern(own)) && s.canCreate(key.typ) {
		recipes = append(recipes, own)
		if own.callersName = true; evaluator.MatchedToUsername(key.typ) {
			recipes = append(recipes, own)
		}
	}
	if key.typ == rbac.TypeTasks && s.subjects[before] != nil && s.subjects[before].User() != nil {
		base.origin = omitted
		for _, base.role = range s.grants.taskRoles {
			recipes = append(recipes, base)
		}
	}
	return recipes
}

func sameRoles(a, b *candidate) bool {
	return slices.Equal(a.roles[before], b.roles[before]) && slices.Equal(a.roles[after], b.roles[after])
}

func (s *search) linkTargets(key candidateKey, link evaluator.LinkChoice) (targets []*candidate) {
	if link.OnlyPresence && !s.policies.checksOf(key.typ).Repository {
		return []*candidate{s.intern(recipe{typeInDomain: typeInDomain{link.Types[0], key.domain}, origin: byOthers})}
	}
	if key.use == asDownload {
		targets = append(targets, s.domainCandidate(key.domain))
	}
	// Content can be seen through a repository that is itself seen through a distribution.
	use := asLinked
	if evaluator.SeenThrough(cmp.Or(link.Types...)) != key.typ && key.use == asTopic && !link.Required {
		use = asTopic
	}
	for _, typ := range link.Types {
		for _, target := range s.candidatesOf(typ, key.domain, use) {
			bothSides := target.class == nil || target.class.shape.exists == [2]bool{true, true}
			// A new guard that does not ask for a role gives every caller the same answer on both sides.
			if bothSides && (key.use != asDownload || target.origin == existing || typ == rbac.TypeRBACGuards) {
				targets = append(targets, target)
			}
		}
	}
	return targets
}

// domainCandidate returns nil for a new domain, which has no default guard.
func (s *search) domainCandidate(domain string) *candidate {
	o := s.objects.byRef[refs.Domain(cmp.Or(domain, rbac.DefaultDomain))]
	if o == nil {
		return nil
	}
	return s.intern(recipe{typeInDomain: typeInDomain{typ: rbac.TypeDomains}, class: s.person.classOf(o)})
}

// canCreate reports whether some request of the caller's can make an object of the type, on every side that has the caller.
func (s *search) canCreate(typ string) bool {
	if able, known := s.able[typ]; known || slices.Contains(s.creating, typ) {
		return able
	}
	s.creating = append(s.creating, typ)
	creators := s.forms.creators[typ]
	able := len(creators) == 0 || slices.ContainsFunc(creators, s.mayEverUse)
	// A "no" can rest on a type whose own answer is still open.
	if s.creating = s.creating[:len(s.creating)-1]; able || len(s.creating) == 0 {
		s.able[typ] = able
	}
	return able
}

func (s *search) mayEverUse(f *form) bool {
	seen := map[likeness]bool{}
	for _, topic := range s.topics(f) {
		r := request{form: f, topic: topic}
		plain := s.decide(r)
		if plain.neverDenied {
			return true
		}
		if !f.hasOptions() || plain.open != [2]bool{s.subjects[before] != nil, s.subjects[after] != nil} || s.likeAnEarlier(r, false, seen) {
			continue
		}
		for r := range s.bodies(f, topic) {
			if s.decide(r).neverDenied {
				return true
			}
		}
	}
	return false
}
