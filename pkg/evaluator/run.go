package evaluator

import (
	"errors"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

type (
	object     = objectindex.Object
	outcome    = decision.Outcome
	result     = decision.Result
	permission = decision.Permission
)

// Decision is a verdict without its reasons.
type Decision struct {
	Verdict rbac.Verdict `json:"verdict"`
	// Status is what Pulp would send with a denial, and zero otherwise.
	Status int `json:"status,omitempty"`
}

// Allowed reports whether the verdict is a sure yes.
func (d Decision) Allowed() bool { return d.Verdict == rbac.Allow }

func decisionOf(o outcome) Decision { return Decision{o.Verdict, o.Status} }

// run is one request being decided for one subject. Its exported methods make it a [plugins.Run].
type run struct {
	Request
	subject *Subject
	// unscoped lets the request's object be fetched even if scoping hides it.
	unscoped bool
	// loaded says that this attempt has fetched the object already. Pulp, too, fetches it once.
	loaded bool
	// validated says that this attempt has read the body already, and bodyRead that any attempt has.
	validated, bodyRead bool
	// domainless says that the request never learnt its domain, as when sign-in fails at the content app.
	domainless bool
	// usedDirectly is the last permission that the caller was found to have with no role.
	usedDirectly string
	guesses      guesses
	// watch, when set, is told of each permission that is looked up, and what gave it.
	watch func(need Need, from *rbac.Assignment)
}

// Decide answers a question with no reasons. It allocates only for a question that stands for
// several requests, or that meets a condition which we do not know.
func (s *Site) Decide(q rbac.Question) (Decision, error) {
	r := s.runs.Get().(*run)
	defer s.runs.Put(r)
	if err := r.start(s, &q); err != nil {
		if _, unknown := errors.AsType[*rbac.CannotTellError](err); unknown {
			return Decision{Verdict: rbac.Unknown}, nil
		}
		return Decision{}, err
	}
	return decisionOf(r.decide()), nil
}

// Decide answers the request for one subject with no reasons.
func (q *Request) Decide(subject *Subject) Decision {
	r := q.site.runs.Get().(*run)
	defer q.site.runs.Put(r)
	*r = run{Request: *q, subject: subject}
	return decisionOf(r.decide())
}

// start readies a pooled run for a question.
func (r *run) start(s *Site, q *rbac.Question) (err error) {
	r.unscoped = false
	r.domainless = false
	r.usedDirectly = ""
	r.guesses = guesses{}
	r.watch = nil
	if r.subject, err = s.Subject(q.User); err != nil {
		return err
	}
	return r.resolve(s, q)
}

// decide makes one attempt, or one for each way that unknown conditions can come out.
// Of a job it decides the part that settles it, and leaves the run at that part.
func (r *run) decide() outcome {
	if r.job != nil {
		r.Request = *r.decidingPart()
	}
	first := r.attempt()
	if len(r.guesses.made) == 0 {
		return first
	}
	return r.weighGuesses(first)
}

func (r *run) attemptAnonymously() outcome {
	caller := r.subject
	r.subject = &r.site.anonymous
	verdict := r.attempt()
	r.subject = caller
	return verdict
}

// leadingTo returns a run of another request that this one leads to.
func (r *run) leadingTo(e *endpoint, action string, o *object) run {
	request := Request{site: r.site, endpoint: e, route: e.route(action), object: o, domain: r.domain}
	return run{Request: request, subject: r.subject, guesses: r.guesses, watch: r.watch}
}

func (r *run) Ask(check plugins.Check) outcome {
	request := r.enter(check)
	verdict := r.applyPolicy()
	r.Request = request
	return verdict
}

// enter points the run at one of a registry's checks, and returns the request to put back afterwards.
func (r *run) enter(check plugins.Check) Request {
	request := r.Request
	r.endpoint = r.site.endpoint(check.Type)
	r.route = r.endpoint.registryRoute(check.Action)
	r.object = check.Object
	r.domain = check.Domain
	r.name = check.Name
	return request
}

func (r *run) Endpoint() *catalog.Endpoint       { return r.endpoint.Endpoint }
func (r *run) Traits() *plugins.Type             { return r.endpoint.traits }
func (r *run) Action() *catalog.Action           { return r.route.Action }
func (r *run) Service() plugins.Service          { return r.route.service }
func (r *run) Object() *object                   { return r.object }
func (r *run) Named(place plugins.Param) *object { return r.named[place] }
func (r *run) Name() string                      { return r.name }
func (r *run) BasePath() string                  { return r.basePath }
func (r *run) BodyFault() outcome                { return r.bodyFault }
func (r *run) State() *rbac.State                { return r.site.state }
func (r *run) Catalog() *catalog.Catalog         { return r.site.catalog }
func (r *run) Objects() *objectindex.Index       { return &r.site.objects }
func (r *run) User() *rbac.User                  { return r.subject.user }
