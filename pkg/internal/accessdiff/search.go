package accessdiff

import (
	"cmp"
	"errors"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/questions"
	"pulp-rbac/pkg/rbac"
)

// request is a form filled in with candidates.
type request struct {
	form  *form
	topic *candidate
	body  [partCount]part
}

// part is one choice in a body. Both fields are nil where the body leaves the part out.
type part struct {
	*option
	object *candidate
}

// candidates yields the topic, then what the body names.
func (r *request) candidates() iter.Seq[*candidate] {
	return func(yield func(*candidate) bool) {
		more := yield(r.topic)
		for _, part := range r.body {
			more = more && (part.object == nil || yield(part.object))
		}
	}
}

func (r *request) has(trait func(*candidate) bool) bool {
	for c := range r.candidates() {
		if trait(c) {
			return true
		}
	}
	return false
}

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

// search finds what shifts for one person, and so for all who have their class and their classes of object.
type search struct {
	*comparison
	class    *callerClass
	person   *person
	subjects [2]*evaluator.Subject

	held map[typeInDomain][]*objectClass
	// changedTypes are those of which some object, old or new, may differ for the caller.
	changedTypes map[string]bool
	candidates   map[candidateKey][]*candidate
	scenes       map[sceneKey]*[2]scene
	// able has the types that the caller can or cannot create, and creating those that are being found out.
	able     map[string]bool
	creating []string
	explored map[likeness]bool
	found    findings
}

func newSearch(c *comparison, class *callerClass, p *person, subjects [2]*evaluator.Subject) *search {
	s := &search{
		comparison: c, class: class, person: p, subjects: subjects,
		held: map[typeInDomain][]*objectClass{}, changedTypes: map[string]bool{}, able: map[string]bool{},
		candidates: map[candidateKey][]*candidate{}, scenes: map[sceneKey]*[2]scene{}, explored: map[likeness]bool{},
	}
	for _, h := range p.held {
		at := typeInDomain{h.class.shape.typ, h.class.shape.domain}
		if !slices.Contains(s.held[at], h.class) {
			s.held[at] = append(s.held[at], h.class)
		}
		if h.class.changed && at.typ != "" {
			s.changedTypes[at.typ] = true
		}
	}
	for at, shapes := range c.objects.byType {
		if slices.ContainsFunc(shapes, func(each *shape) bool { return each.changed }) {
			s.changedTypes[at.typ] = true
		}
	}
	for name, change := range c.policies.changes {
		s.changedTypes[name] = s.changedTypes[name] || change.hooks
	}
	if c.grants.taskRolesChanged {
		s.changedTypes[rbac.TypeTasks] = true
	}
	return s
}

func (s *search) run(forms *formList) []finding {
	for _, f := range forms.all {
		switch {
		case isIndirect(&f.Form):
			s.askIndirect(f)
		case s.reaches(f):
			for _, topic := range s.topics(f) {
				s.ask(f, topic)
			}
		}
	}
	if forms.unusual {
		return s.found.list()
	}
	return append(s.found.list(), s.unknownEndpoints()...)
}

// reaches reports whether any difference between the sides can matter to the form.
func (s *search) reaches(f *form) bool {
	return slices.ContainsFunc(s.domains, func(domain string) bool { return s.reachesAll(f, domain) }) ||
		slices.ContainsFunc(f.types, func(typ string) bool { return s.changedTypes[typ] })
}

// reachesAll reports whether a difference can matter to the form in a domain, whichever objects it is asked about.
func (s *search) reachesAll(f *form, domain string) bool {
	return f.changed || s.class.otherPrincipal || s.ambientChanged[domain] || f.checksAny(s.class.wide[""]) || f.checksAny(s.class.wide[domain])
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

// classes returns those of the person's objects of one type.
func (s *search) classes(at typeInDomain) (all []*objectClass) {
	for _, shape := range s.objects.byType[at] {
		if s.person.hasBare(shape) {
			all = append(all, shape.bare)
		}
	}
	return append(all, s.held[at]...)
}

// topics returns what a form can be about, in every domain.
func (s *search) topics(f *form) (all []*candidate) {
	use := asTopic
	if f.download {
		use = asDownload
	}
	for _, domain := range s.domains {
		if f.Place == questions.Nowhere {
			all = append(all, s.intern(recipe{typeInDomain: typeInDomain{domain: domain}, origin: none}))
			continue
		}
		all = append(all, s.candidatesOf(f.Target, domain, use)...)
		// A group or a domain can be asked about through any domain's URL.
		if model := s.catalogOf(f.Target).ObjectModel(f.Target); domain != "" && model != nil && !model.InDomain {
			for _, topic := range s.candidatesOf(f.Target, "", use) {
				r := topic.recipe
				r.via = domain
				all = append(all, s.intern(r))
			}
		}
	}
	return all
}

// ask records what shifts for a form on one topic: the plain request, and any body that shifts where that does not.
func (s *search) ask(f *form, topic *candidate) {
	reached := topic.changed || s.reachesAll(f, cmp.Or(topic.via, topic.domain))
	if !reached && !f.hasOptions() {
		return
	}
	r := request{form: f, topic: topic}
	plain := s.decide(r)
	if f.list != nil && plain.shifts != 0 {
		list := s.intern(recipe{typeInDomain: typeInDomain{domain: cmp.Or(topic.via, topic.domain)}, origin: none})
		plain.shifts &^= s.decide(request{form: f.list, topic: list}).shifts
	}
	s.found.add(r, plain)
	if !f.hasOptions() || (!plain.open[after] || plain.shifts.has(Gained)) && (!plain.open[before] || plain.shifts.has(Lost)) {
		return
	}
	if s.likeAnEarlier(r, reached, s.explored) {
		return
	}
	for r := range s.bodies(f, topic) {
		if reached || r.has(func(c *candidate) bool { return c.changed }) {
			s.found.add(r, s.decide(r))
		}
	}
}

// decide asks both sides, once for all the callers of a class.
func (s *search) decide(r request) outcome {
	o, known := s.class.outcomes[r]
	if known {
		return o
	}
	var verdicts [2]rbac.Verdict
	o.neverDenied = true
	for side := range verdicts {
		var reason string
		verdicts[side], reason, o.open[side] = s.sceneOf(&r)[side].decide(&r, s.subjects[before] == nil)
		if verdicts[side] == rbac.Unknown || o.reason == "" {
			o.reason = strings.ReplaceAll(reason, hidden, "")
		}
		o.neverDenied = o.neverDenied && (s.subjects[side] == nil || verdicts[side] != rbac.Deny)
	}
	if o.shifts = shiftsOf(verdicts[before], verdicts[after]); verdicts == [2]rbac.Verdict{rbac.Unknown, rbac.Unknown} {
		o.shifts = s.untoldShifts(&r)
	}
	if o.shifts != 0 && r.has(func(c *candidate) bool { return c.uncertain }) {
		o.shifts, o.reason = o.shifts.doubted(), "the state leaves out tasks, and so does not say who has roles on them"
	}
	s.class.outcomes[r] = o
	return o
}

// decide counts it as a "no" when the side lacks the caller, an object or the endpoint.
// It gives the reason when it cannot tell, and with explain also for a yes.
func (sc *scene) decide(r *request, explain bool) (verdict rbac.Verdict, reason string, open bool) {
	if sc.missing {
		return rbac.Deny, "", false
	}
	if u := r.form.URL; u != nil {
		answer, _ := sc.site.AnswerURL(*u, sc.subject) // It fails only on a side that lacks the plugin.
		return cmp.Or(answer.Verdict, rbac.Deny), answer.Reason, false
	}
	asked, err := sc.site.RequestVariant(r.question(sc.topic, sc.named), r.form.Variant)
	if unknown, ok := errors.AsType[*rbac.CannotTellError](err); ok {
		return rbac.Unknown, unknown.Reason, true
	} else if err != nil {
		return rbac.Deny, "", false
	}
	switch verdict = asked.Decide(sc.subject).Verdict; {
	case verdict == rbac.Unknown, verdict == rbac.Allow && explain:
		return verdict, asked.Reason(sc.subject), true
	case verdict == rbac.Allow:
		return verdict, "", true
	default:
		return verdict, "", r.body == [partCount]part{} && !asked.RefusedWithAnyBody(sc.subject)
	}
}
