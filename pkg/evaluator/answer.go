package evaluator

import (
	"errors"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Answer is a verdict with its reason.
type Answer struct {
	Decision
	Reason string `json:"reason"`
	// Policy is the one to edit to lift a denial. It is empty when no policy that the API offers is behind it.
	Policy string `json:"policy,omitempty"`
	// Visible is what an allowed list shows, sorted.
	Visible []string `json:"visible,omitzero"`
	// Gains are the assignments that creation hooks would make on the new object.
	Gains []rbac.Assignment `json:"gains,omitempty"`
	// Warnings say what would go wrong after Pulp has accepted the request.
	Warnings []string `json:"warnings,omitempty"`
	// Assumptions say what the answer takes for granted.
	Assumptions []string `json:"assumptions,omitempty"`
	// Trace is set by Explain alone.
	Trace *Trace `json:"trace,omitempty"`
}

// Answer answers a question, with the reason in one line.
func (s *Site) Answer(q rbac.Question) (Answer, error) { return s.ask(q, (*run).answer) }

// Explain answers a question, with the trace.
func (s *Site) Explain(q rbac.Question) (Answer, error) { return s.ask(q, (*run).explain) }

func (s *Site) ask(q rbac.Question, how func(*run) Answer) (Answer, error) {
	r := s.runs.Get().(*run)
	defer s.runs.Put(r)
	if err := r.start(s, &q); err != nil {
		return AnswerFor(err)
	}
	return how(r), nil
}

// AnswerFor turns a [rbac.CannotTellError] into the answer "unknown", and returns any other error.
func AnswerFor(err error) (Answer, error) {
	if unknown, ok := errors.AsType[*rbac.CannotTellError](err); ok {
		return Answer{Decision: Decision{Verdict: rbac.Unknown}, Reason: unknown.Reason}, nil
	}
	return Answer{}, err
}

// Answer answers the request for one subject, with the reason in one line.
func (q *Request) Answer(subject *Subject) Answer {
	return (&run{Request: *q, subject: subject}).answer()
}

// Explain answers the request for one subject, with the trace.
func (q *Request) Explain(subject *Subject) Answer {
	return (&run{Request: *q, subject: subject}).explain()
}

// Lookups are the permissions that one decision looked for, each at one level.
type Lookups struct {
	// Missing are those that the subject lacks. No further role changes the decision unless it gives one.
	Missing []Need
	// Used are the assignments that gave the others.
	Used []rbac.Assignment
}

// Watch decides the request, and says which permissions that took.
func (q *Request) Watch(subject *Subject) (Decision, Lookups) {
	var seen Lookups
	r := &run{Request: *q, subject: subject, watch: seen.add}
	return decisionOf(r.decide()), seen
}

func (l *Lookups) add(need Need, from *rbac.Assignment) {
	if from == nil && !slices.Contains(l.Missing, need) {
		l.Missing = append(l.Missing, need)
	} else if from != nil && !slices.Contains(l.Used, *from) {
		l.Used = append(l.Used, *from)
	}
}

func (r *run) answer() Answer {
	verdict := r.decide()
	a := Answer{Decision: decisionOf(verdict), Reason: r.reasonFor(verdict)}
	r.addAssumptions(&a)
	if a.Verdict == rbac.Deny {
		a.Policy = r.policyBehind(verdict)
		if _, allowed := r.OwnAccount(r.subject); allowed {
			a.Reason += "; but " + r.object.Name + ` may change their own name, email and password with PATCH login/, which is "update login"`
		}
	}
	if !a.Allowed() {
		return a
	}
	if r.route.Name == "list" {
		r.addVisible(&a)
	}
	if r.route.service == plugins.RegistryAPI {
		a.Warnings = r.endpoint.plugin.Registry.Warnings(r)
	} else {
		a.Warnings = r.autopublishWarnings()
	}
	if r.creates() {
		if failure := r.endpoint.hooks.failure(r.subject); failure.Ends() {
			a.Warnings = append(a.Warnings, "Pulp accepts the request, but its task fails and creates nothing: "+failure.Reason())
		} else {
			a.Gains = r.endpoint.hooks.gainsOf(r.subject)
		}
	}
	return a
}

// addVisible adds what an allowed list shows, or why that is not known.
func (r *run) addVisible(a *Answer) {
	a.Visible = r.visible()
	if r.endpoint.Parent == "" && r.site.omits(r.endpoint.Name) {
		a.Assumptions = append(a.Assumptions, "what the list shows was not read: the site has more such objects than these facts hold")
	} else if o := r.unknownMember(); o != nil {
		a.Assumptions = append(a.Assumptions, "what the list shows is not known: "+o.Reference+" is of a plugin or a version that this release does not know")
	}
}

func (r *run) addAssumptions(a *Answer) {
	if assume := r.endpoint.plugin.Assumptions; assume != nil {
		a.Assumptions = assume(r, a.Allowed())
	}
	a.Assumptions = append(a.Assumptions, r.settingsAssumptions(a.Decision)...)
	if r.unnamed != "" && !a.Allowed() {
		a.Assumptions = append(a.Assumptions, "the request must name a "+r.unnamed+" and the question does not, so roles on single objects were not counted")
	}
	plugin := r.endpoint.Plugin
	if !r.site.catalog.Differs(plugin) {
		plugin = catalog.Core // Every plugin's views are built on its code.
	}
	if r.site.catalog.RecordedBySite(plugin) {
		a.Assumptions = append(a.Assumptions, "the plugin "+plugin+", which the server recorded itself, refuses nothing in its code that its policies allow")
	} else if r.site.catalog.Differs(plugin) {
		a.Assumptions = append(a.Assumptions, "the site's "+plugin+" "+r.site.catalog.Installed()[plugin]+
			" takes the same requests, and runs policies in the same way, as "+r.site.catalog.RecordedAs(plugin))
	}
}
