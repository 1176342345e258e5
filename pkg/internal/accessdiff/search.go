package accessdiff

import (
	"iter"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/questions"
	"pulp-rbac/pkg/rbac"
)

// request is a form filled in with representatives.
type request struct {
	form *form
	// topic is the object that it is about.
	topic *representative
	body  [partCount]part
}

// part is one choice in a body. Both fields are nil where the body leaves the part out.
type part struct {
	*option
	object *representative
}

// objects yields the topic, then what the body names.
func (r *request) objects() iter.Seq[*representative] {
	return func(yield func(*representative) bool) {
		more := yield(r.topic)
		for _, part := range r.body {
			more = more && (part.object == nil || yield(part.object))
		}
	}
}

func (r *request) has(trait func(*representative) bool) bool {
	for each := range r.objects() {
		if trait(each) {
			return true
		}
	}
	return false
}

func (r *request) future() bool { return r.has(func(o *representative) bool { return o.future }) }

// outcome is how the two sides answer a request.
type outcome struct {
	shifts shiftSet
	// reason says why a side cannot tell, or else what allows the request of a new caller.
	reason string
	// open says that a side might allow the request with some body.
	open [2]bool
	// neverDenied says that no side which has the caller denies it.
	neverDenied bool
}

// answers are what is known so far for one class of caller, in one class of domain.
type answers struct {
	representatives map[spec]*representative
	outcomes        map[request]outcome
	checks          map[request]string
}

// search finds what shifts for one caller in one domain, and so wherever the same classes come up.
type search struct {
	examination
	*answers
	domain *domain
	// domainChange has the changed permissions that count in every request in the domain.
	domainChange permissionChange
	subjects     [2]*evaluator.Subject

	// changedTypes are those of which some object, old or new, may differ for the caller.
	changedTypes map[string]bool
	choices      map[typeAndUse][]*representative
	instances    map[instanceKey]*[2]instance
	// canMake has the types that the caller can or cannot create, and making those that are being found out.
	canMake map[string]bool
	making  []string
	tried   map[bodyKey]bool
	found   findings
}

func newSearch(e examination, d *domain) *search {
	s := &search{
		examination:  e,
		domain:       d,
		subjects:     e.subjects(e.who),
		changedTypes: map[string]bool{},
		choices:      map[typeAndUse][]*representative{},
		instances:    map[instanceKey]*[2]instance{},
		canMake:      map[string]bool{},
		tried:        map[bodyKey]bool{},
	}
	domainClass := e.held.classOf(d.self)
	if e.class.answers[domainClass] == nil {
		e.class.answers[domainClass] = &answers{map[spec]*representative{}, map[request]outcome{}, map[request]string{}}
	}
	s.answers = e.class.answers[domainClass]
	s.domainChange = e.class.wide
	if domainClass != nil {
		s.domainChange.merge(domainClass.permissions)
	}
	s.findChangedTypes()
	return s
}

func (s *search) findChangedTypes() {
	for _, h := range s.held {
		if h.class.changed {
			s.changedTypes[h.class.shape.typ] = true
		}
	}
	for typ := range s.objects.changedTypes {
		s.changedTypes[typ] = true
	}
	delete(s.changedTypes, "")
	for name, change := range s.policies.changes {
		s.changedTypes[name] = s.changedTypes[name] || change.hooks
	}
	if s.grants.taskRolesChanged {
		s.changedTypes[rbac.TypeTasks] = true
	}
}

func (s *search) run() *findingList {
	for _, f := range s.forms.all {
		switch {
		case isIndirect(&f.Form):
			s.askIndirect(f)
		case s.reachesAll(f), slices.ContainsFunc(f.types, func(typ string) bool { return s.changedTypes[typ] }):
			for _, topic := range s.topics(f) {
				s.ask(f, topic)
			}
		}
	}
	found := s.found.list(s.inDefault)
	if s.domain.isDefault() && !s.forms.unusual {
		found = append(found, s.unknownEndpoints()...)
	}
	return newFindingList(found)
}

// reachesAll reports whether a difference between the sides can matter to the form, whichever objects it is asked about.
func (s *search) reachesAll(f *form) bool {
	domainChanged := s.objects.defaultDomain[0].self.shape.changed || s.domain.self != nil && s.domain.self.shape.changed
	return f.changed || s.class.otherPrincipal || domainChanged || f.checksAny(&s.domainChange)
}

func (s *search) superuser() bool {
	return !slices.ContainsFunc(s.subjects[:], func(subject *evaluator.Subject) bool {
		return subject != nil && (subject.User() == nil || !subject.User().IsSuperuser)
	})
}

// catalogOf returns the catalog of a side that has the type.
func (s *search) catalogOf(typ string) *catalog.Catalog {
	if s.reinstalled && s.sites[after].Catalog().Endpoint(typ) == nil {
		return s.sites[before].Catalog()
	}
	return s.sites[after].Catalog()
}

// topics returns what a form can be about.
func (s *search) topics(f *form) []*representative {
	switch {
	case f.Place == questions.Nowhere:
		return []*representative{s.noTopic()}
	case f.download:
		return s.representativesOf(f.Target, asDownload)
	default:
		return s.representativesOf(f.Target, asTopic)
	}
}

// ask records what shifts for a form on one topic: the plain request, and any body that shifts where that does not.
func (s *search) ask(f *form, topic *representative) {
	reached := topic.changed || s.reachesAll(f)
	if !reached && !f.hasOptions() {
		return
	}
	r := request{form: f, topic: topic}
	plain := s.decide(r)
	// What a list shows is news only where the list itself does not shift.
	if f.list != nil && plain.shifts != 0 {
		plain.shifts &^= s.decide(request{form: f.list, topic: s.noTopic()}).shifts
	}
	s.found.add(r, plain)

	bodyMayGain := plain.open[after] && !plain.shifts.has(Gained)
	bodyMayLose := plain.open[before] && !plain.shifts.has(Lost)
	if !f.hasOptions() || !bodyMayGain && !bodyMayLose || s.alreadyTried(r, reached, s.tried) {
		return
	}
	for r := range s.bodies(f, topic) {
		if reached || r.has(func(o *representative) bool { return o.changed }) {
			s.found.add(r, s.decide(r))
		}
	}
}

// decide asks both sides, once for all the callers of a class.
func (s *search) decide(r request) outcome {
	o, known := s.outcomes[r]
	if known {
		return o
	}
	var verdicts [2]rbac.Verdict
	o.neverDenied = true
	for side, each := range s.instancesOf(&r) {
		a := each.decide(&r, s.subjects[before] == nil)
		verdicts[side], o.open[side] = a.verdict, a.open
		if a.verdict == rbac.Unknown || o.reason == "" {
			o.reason = strings.ReplaceAll(a.reason, uniqueMark, "")
		}
		o.neverDenied = o.neverDenied && (s.subjects[side] == nil || a.verdict != rbac.Deny)
	}
	o.shifts = shiftsOf(verdicts[before], verdicts[after])
	if verdicts == [2]rbac.Verdict{rbac.Unknown, rbac.Unknown} {
		o.shifts = s.untoldShifts(&r)
	}
	if o.shifts != 0 && r.has(func(each *representative) bool { return each.uncertain }) {
		o.shifts = o.shifts.doubted()
		o.reason = "the state leaves out tasks, and so does not say who has roles on them"
	}
	s.outcomes[r] = o
	return o
}
