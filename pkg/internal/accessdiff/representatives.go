package accessdiff

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// origin says where a representative comes from.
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
	// none is what a question about a whole type is about.
	none
)

// spec is all that sets one representative apart.
type spec struct {
	typ    string
	origin origin
	// class is that of existing objects, and role what the caller may hold on an omitted one.
	class *objectClass
	role  string
	// private, callersName and links describe a new object. A link to a domain stands for that domain's default guard.
	private, callersName bool
	links                [2]*representative
	// linkedFrom is a new object that links to this one, through which it can be seen.
	linkedFrom *representative
}

// representative stands for all the objects that give a caller the same verdicts.
type representative struct {
	spec
	// outside says that the type is in no domain, and via that the request is then made in another than the default.
	outside, via bool
	// roles are what the caller gets on a new object on each side, and failed that a broken hook keeps it from being made.
	roles       [2][]string
	failed      [2]bool
	permissions permissionChange
	// changed says that anything differs between the sides, and reshaped that more than roles do.
	changed, reshaped bool
	// future says that it takes a new object or domain, and uncertain that it takes a role that we cannot see.
	future, uncertain bool
	which             Which
}

func (s *search) noTopic() *representative { return s.intern(spec{origin: none}) }

func (s *search) intern(own spec) *representative {
	r := s.representatives[own]
	if r != nil {
		return r
	}
	r = &representative{spec: own, outside: s.isOutside(own.typ)}
	r.via = r.outside && !s.domain.isDefault()
	r.future = own.origin != existing && own.origin != none || s.domain.isNew()
	switch own.origin {
	case existing:
		r.permissions, r.reshaped = own.class.permissions, own.class.shape.changed
	case omitted:
		r.roles = [2][]string{{own.role}, {own.role}}
		// A task's owner can share it at any time. Only whether an edited role is in use there is beyond knowing.
		r.uncertain = s.grants.roles[before][own.role] != s.grants.roles[after][own.role]
	case byCaller, byOthers:
		s.runHooks(r)
	}
	if own.origin != existing {
		r.permissions.add(&s.grants, [2][]roleID{s.roleIDs(before, r.roles[before]), s.roleIDs(after, r.roles[after])})
	}
	for _, other := range append(own.links[:], own.linkedFrom) {
		if other != nil {
			r.permissions.merge(other.permissions)
			r.reshaped = r.reshaped || other.reshaped
			r.future = r.future || other.future
			r.uncertain = r.uncertain || other.uncertain
		}
	}
	r.which = whichOf(r)
	r.changed = r.reshaped || r.permissions.any()
	s.representatives[own] = r
	return r
}

// isOutside reports whether objects of a type are in no domain.
func (s *search) isOutside(typ string) bool {
	model := s.catalogOf(typ).ObjectModel(typ)
	return model != nil && !model.InDomain
}

func (s *search) runHooks(r *representative) {
	for side, site := range s.sites {
		subject := s.subjects[side]
		if subject == nil {
			continue
		}
		creation := site.Creation(r.typ, subject, r.origin == byCaller)
		r.roles[side] = creation.Roles
		// Where the state leaves objects out, some may be there from before a hook broke.
		r.failed[side] = creation.Fails && !site.Omits(r.typ)
	}
	r.reshaped = r.failed[before] != r.failed[after]
}

func whichOf(r *representative) Which {
	special := func(link *representative) bool {
		return link != nil && link.typ != rbac.TypeDomains && (link.origin == existing || link.which != Any || link.typ == rbac.TypeRBACGuards)
	}
	switch {
	case r.origin == byCaller:
		return Own
	case r.origin == omitted, r.private, r.linkedFrom != nil, slices.ContainsFunc(r.links[:], special):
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

// use says what a representative is for, which decides the ways in which they must differ.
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

type typeAndUse struct {
	typ string
	use use
}

// representativesOf returns what can stand for the objects of a type: the existing ones first, then the simplest new ones.
func (s *search) representativesOf(typ string, use use) []*representative {
	if s.catalogOf(typ).ObjectModel(typ) == nil {
		return nil
	}
	key := typeAndUse{typ, use}
	all, known := s.choices[key]
	if known {
		return all
	}
	if use != asLinking {
		all = s.existing(key)
	}
	for _, each := range s.newSpecs(key) {
		all = append(all, s.intern(each))
	}
	if linking := evaluator.SeenThrough(typ); linking != "" && use == asTopic {
		for _, base := range all {
			for _, from := range s.representativesOf(linking, asLinking) {
				linked := base.spec
				linked.linkedFrom = from
				all = append(all, s.intern(linked))
			}
		}
	}
	if len(s.making) == 0 { // Otherwise the list may lack the caller's own objects.
		s.choices[key] = all
	}
	return all
}

// existing has one for each class of the caller's objects.
func (s *search) existing(key typeAndUse) (all []*representative) {
	d := s.domain
	if s.isOutside(key.typ) {
		d = s.objects.outside
	}
	var classes []*objectClass
	for _, each := range d.shapes[key.typ] {
		if s.held.hasBare(each, d) {
			classes = append(classes, each.bare)
		}
	}
	for _, h := range s.held.in(d) {
		if h.class.shape.typ == key.typ && !slices.Contains(classes, h.class) {
			classes = append(classes, h.class)
		}
	}
	for _, class := range classes {
		// An object that only one side has is listed as a topic. A body or a link that names it would repeat that.
		if key.use <= asDownload || class.shape.exists == [2]bool{true, true} {
			all = append(all, s.intern(spec{typ: key.typ, class: class}))
		}
	}
	return all
}

// newSpecs returns each way to make an object that can matter to a verdict.
func (s *search) newSpecs(key typeAndUse) []spec {
	if key.typ == rbac.TypeDomains && s.objects.newDomain == nil {
		return nil
	}
	specs := s.origins(key)
	if key.use == asParameter {
		return specs
	}
	variety := evaluator.VarietyOf(s.catalogOf(key.typ), key.typ, key.use == asDownload)
	if variety.CanBePrivate {
		for _, each := range specs {
			each.private = true
			specs = append(specs, each)
		}
	}
	for i, link := range variety.Links {
		if key.use == asLinking && !link.Required {
			continue
		}
		unlinked := specs
		if link.Required || key.use == asDownload {
			specs = nil
		}
		for _, target := range s.linkTargets(key, link) {
			for _, each := range unlinked {
				each.links[i] = target
				specs = append(specs, each)
			}
		}
	}
	return specs
}

func (s *search) origins(key typeAndUse) []spec {
	others := spec{typ: key.typ, origin: byOthers}
	own := spec{typ: key.typ, origin: byCaller}
	specs := []spec{others}
	if !s.superuser() && key.use != asDownload && !sameRoles(s.intern(others), s.intern(own)) && s.canCreate(key.typ) {
		specs = append(specs, own)
		if evaluator.MatchedToUsername(key.typ) {
			own.callersName = true
			specs = append(specs, own)
		}
	}
	if key.typ == rbac.TypeTasks && s.subjects[before] != nil && s.subjects[before].User() != nil {
		for _, role := range s.grants.taskRoles {
			specs = append(specs, spec{typ: key.typ, origin: omitted, role: role})
		}
	}
	return specs
}

func sameRoles(a, b *representative) bool {
	return slices.Equal(a.roles[before], b.roles[before]) && slices.Equal(a.roles[after], b.roles[after])
}

// linkTargets has nil for no link.
func (s *search) linkTargets(key typeAndUse, link evaluator.LinkChoice) (targets []*representative) {
	if link.OnlyPresence && !s.policies.checksOf(key.typ).Repository {
		return []*representative{s.intern(spec{typ: link.Types[0], origin: byOthers})}
	}
	if key.use == asDownload {
		targets = append(targets, s.defaultGuard())
	}
	// Content can be seen through a repository that is itself seen through a distribution.
	use := asLinked
	if evaluator.SeenThrough(cmp.Or(link.Types...)) != key.typ && key.use == asTopic && !link.Required {
		use = asTopic
	}
	for _, typ := range link.Types {
		for _, target := range s.representativesOf(typ, use) {
			onBothSides := target.class == nil || target.class.shape.exists == [2]bool{true, true}
			// A new guard that does not ask for a role gives every caller the same answer on both sides.
			canShift := key.use != asDownload || target.origin == existing || typ == rbac.TypeRBACGuards
			if onBothSides && canShift {
				targets = append(targets, target)
			}
		}
	}
	return targets
}

// defaultGuard returns the domain itself, which stands for its default guard. A new domain has none.
func (s *search) defaultGuard() *representative {
	if s.domain.self == nil {
		return nil
	}
	return s.intern(spec{typ: rbac.TypeDomains, class: s.held.classOf(s.domain.self)})
}
