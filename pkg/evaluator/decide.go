package evaluator

import (
	"errors"
	"net/http"

	"pulp-rbac/pkg/internal/expression"
	"pulp-rbac/pkg/rbac"
)

// run is one request being decided for one subject.
type run struct {
	Request
	subject *Subject
	// halt is set by a condition that ends the whole request.
	halt outcome
	// unscoped lets the request's object be fetched even if scoping hides it.
	unscoped bool
	// loaded says that this attempt has fetched the object already. Pulp, too, fetches it once.
	loaded bool
	// validated says that this attempt has read the body already.
	validated bool
	// bodyRead says that any attempt has come as far as reading the body.
	bodyRead bool
	// domainless says that the request never learnt its domain, as when sign-in fails at the content app.
	domainless bool
	guesses    guesses
	// watch, when set, is told of each permission that is looked up, and what gave it.
	watch func(need Need, from *rbac.Assignment)
}

// Decide answers a question with no reasons, and without allocating.
func (s *Site) Decide(q rbac.Question) (Decision, error) {
	r := s.runs.Get().(*run)
	defer s.runs.Put(r)
	if err := r.start(s, &q); err != nil {
		if _, unknown := errors.AsType[*rbac.CannotTellError](err); unknown {
			return Decision{Verdict: rbac.Unknown}, nil
		}
		return Decision{}, err
	}
	return r.decide().Decision, nil
}

// Decide answers the request for one subject with no reasons.
func (q *Request) Decide(subject *Subject) Decision {
	r := q.site.runs.Get().(*run)
	defer q.site.runs.Put(r)
	*r = run{Request: *q, subject: subject}
	return r.decide().Decision
}

func (r *run) start(s *Site, q *rbac.Question) (err error) {
	r.reset()
	if r.subject, err = s.Subject(q.User); err != nil {
		return err
	}
	return r.resolve(s, q)
}

// reset readies a pooled run for [Request.resolve]. The halt is left to attempt, which clears it anyway.
func (r *run) reset() {
	r.unscoped, r.domainless, r.guesses, r.watch = false, false, guesses{}, nil
}

func (r *run) decide() outcome {
	first := r.attempt()
	if len(r.guesses.made) == 0 {
		return first
	}
	return r.weighGuesses(first)
}

// attempt follows the request through Pulp once.
func (r *run) attempt() outcome {
	r.halt, r.loaded, r.validated = outcome{}, false, false
	switch user := r.subject.user; {
	case r.route.door == contentApp:
		return r.download()
	case r.endpoint.Name == typeNpmPing && user != nil: // The view signs nobody in.
		anonymous := r.nested(r.endpoint, r.route.Name, r.object)
		anonymous.subject = &r.site.anonymous
		verdict := anonymous.attempt()
		r.guesses = anonymous.guesses
		return verdict
	case user != nil && !user.Active():
		return deny(http.StatusUnauthorized, "%s is inactive, and cannot sign in", user.Username)
	case r.route.door == registry:
		return r.useRegistry()
	case r.chunked:
		return r.uploadInChunks()
	}
	verdict := r.applyPolicy()
	if verdict.Allowed() {
		if r.handle(); r.halt.set() {
			return r.halt
		}
		if r.shown != nil && !r.site.knows(r.shown.Type) && !r.subject.superuser() {
			return cannotTell("%s is of a plugin or a version that this release does not know", r.shown.ref)
		}
		if r.shown != nil && !r.lists(r.shown) {
			return deny(0, "the list leaves out %s", r.shown.ref)
		}
	}
	return verdict
}

// applyPolicy runs the statements in Pulp's order: the conditions of all, then the expressions of
// those still standing. The order matters because any condition can end the request.
func (r *run) applyPolicy() outcome {
	if r.endpoint.fault.set() {
		return r.endpoint.fault
	}
	var space [16]*statement
	standing := space[:0]
	for _, st := range r.route.statements {
		if st.admits(r.subject.user) {
			if st.Action.Broken {
				return serverError("%s has an action that is neither a string nor a list", st.name)
			}
			standing = append(standing, st)
		}
	}
	var closest miss
	for _, expressions := range [...]bool{false, true} {
		kept := standing[:0]
		for _, st := range standing {
			terms := st.conditions
			if expressions {
				terms = st.expressions
			}
			switch failed := r.firstFalse(terms); {
			case r.halt.set():
				return r.halt
			case failed == nil:
				kept = append(kept, st)
			case closest.statement == nil && st.Effect == effectAllow:
				closest = miss{st, failed}
			}
		}
		standing = kept
	}
	return r.effectOf(standing, closest)
}

// miss is an allowing statement and the term that felled it.
type miss struct {
	statement *statement
	term      *term
}

func (r *run) effectOf(standing []*statement, closest miss) outcome {
	for _, st := range standing {
		if !st.HasEffect {
			return serverError("%s applies and has no effect", st.name)
		}
	}
	status := r.refusalStatus()
	for _, st := range standing {
		if st.Effect == "deny" {
			return deny(status, "%s denies it", st.name)
		} else if st.Effect != effectAllow {
			return deny(status, `%s has the effect "%s", and anything but "allow" denies`, st.name, st.Effect)
		}
	}
	switch {
	case len(standing) > 0:
		return allow("%s allows it", standing[0].name)
	case closest.statement != nil:
		return r.lacking(status, closest)
	case r.superusersOnly():
		return deny(status, "%s on %s is for superusers only", r.route.Name, r.endpoint.Name)
	case r.subject.user == nil:
		return deny(status, "no statement of %s allows %s without signing in", r.endpoint.Name, r.route.Name)
	default:
		return deny(status, "no statement of %s allows %s to %s", r.endpoint.Name, r.route.Name, r.subject.user.Username)
	}
}

func (r *run) refusalStatus() int {
	if r.subject.user == nil && r.endpoint.Name != typeNpmPing {
		return http.StatusUnauthorized
	}
	return http.StatusForbidden
}

func (r *run) lacking(status int, m miss) outcome {
	c := m.term.condition
	if c == nil || c.levels == 0 {
		return deny(status, "%s needs %s", m.statement.name, m.term.text)
	}
	if target := r.target(c); target != nil && c.levels&onObject != 0 {
		return deny(status, "%s needs %s on %s", m.statement.name, c.permission.name, target.ref)
	}
	return deny(status, "%s needs %s %s", m.statement.name, c.permission.name, r.wideLevels(c.levels))
}

func (r *run) superusersOnly() bool {
	some := false
	for _, st := range r.route.statements {
		if st.Effect == effectAllow {
			if some = true; !st.superusers || len(st.Principal.Items) > 1 {
				return false
			}
		}
	}
	return some
}

// firstFalse returns the first term that does not hold, or nil when all do.
func (r *run) firstFalse(terms []*term) *term {
	for _, t := range terms {
		if !r.holds(t) || r.halt.set() {
			return t
		}
	}
	return nil
}

func (r *run) holds(t *term) bool {
	switch {
	case t.fault.set():
		return r.stop(t.fault)
	case t.condition != nil:
		return r.check(t.condition)
	case t.operator == expression.Not:
		return !r.holds(t.operands[0])
	case t.operator == expression.And:
		return r.firstFalse(t.operands) == nil
	}
	for _, operand := range t.operands {
		if r.holds(operand) {
			return true
		}
	}
	return false
}

// stop ends the request, unless something already has. It returns false, for a condition to return.
func (r *run) stop(why outcome) bool {
	if !r.halt.set() {
		r.halt = why
	}
	return false
}
