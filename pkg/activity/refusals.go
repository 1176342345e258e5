package activity

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/bodies"
	"pulp-rbac/pkg/rbac"
)

// Cause says why requests were refused.
type Cause string

// The causes.
const (
	// Access is for a request that the site still refuses.
	Access Cause = "access"
	// SignIn is a wrong password, or a user who is inactive or does not exist.
	SignIn Cause = "sign_in"
	// Hidden is a lookup by name that found nothing, though the object exists.
	Hidden Cause = "hidden"
	// AllowedNow is for a request that today's site would allow.
	AllowedNow Cause = "allowed_now"
	// UnknownCause is where the sources do not show enough, or the verdict cannot be told.
	UnknownCause Cause = "unknown"
)

// Refusal is the refused requests of one user that ask the same.
type Refusal struct {
	User     rbac.Caller   `json:"user"`
	Question rbac.Question `json:"question"`
	Cause    Cause         `json:"cause"`
	Reason   string        `json:"reason"`
	Count    int           `json:"count"`
	First    time.Time     `json:"first"`
	Last     time.Time     `json:"last"`
	// Fix are the assignments that would allow it. It is empty when none can, or none is needed.
	Fix []rbac.Assignment `json:"fix"`
	// UnknownUser says that someone may have been signed in whom the sources do not name.
	UnknownUser bool `json:"unknown_user,omitempty"`
}

// mostFixes bounds the searches for a fix. The less frequent refusals get none.
const mostFixes = 500

// Refusals returns the most frequent first.
func (r *Record) Refusals() []Refusal {
	type key struct {
		question rbac.Question
		cause    Cause
	}
	type group struct {
		Refusal
		total   tally
		request *evaluator.Request
	}
	all := newAttempts(r.site)
	var groups []*group
	byKey := map[key]*group{}
	for _, t := range r.failures {
		found := group{Refusal: Refusal{User: t.question.User, Question: t.question, Fix: []rbac.Assignment{}, UnknownUser: t.unknown.has(unknownUser)}}
		if found.Cause, found.Reason, found.request = r.causeOf(all, t); found.Cause == "" {
			continue
		}
		k := key{t.question, found.Cause}
		if byKey[k] == nil {
			byKey[k] = &found
			groups = append(groups, &found)
		}
		byKey[k].total.add(t)
	}
	slices.SortStableFunc(groups, func(a, b *group) int { return cmp.Or(b.total.count-a.total.count, b.total.last.Compare(a.total.last)) })
	refusals := make([]Refusal, len(groups))
	for i, g := range groups {
		g.Count = g.total.count
		g.First, g.Last = g.total.first, g.total.last
		if subject, err := r.site.Subject(g.User); err == nil && g.request != nil && i < mostFixes {
			fix, _ := audit.FixJob(r.site, g.request, subject)
			g.Fix = append(g.Fix, fix.Assignments()...)
		}
		refusals[i] = g.Refusal
	}
	return refusals
}

// causeOf returns no cause for what was no refusal, such as a 404 for a missing file. It returns a request that a fix may allow.
func (r *Record) causeOf(all *attempts, t *tally) (cause Cause, reason string, toFix *evaluator.Request) {
	user := t.question.User
	subject, err := r.site.Subject(user)
	isNotFound := t.status == http.StatusNotFound
	switch {
	case isNotFound && (err != nil || t.unknown.has(unknownObject) || t.unknown.has(unknownUser)):
		return "", "", nil
	case err != nil:
		return SignIn, "there is no such user", nil
	case user != "" && !subject.User().Active() && !isNotFound && !t.hidden:
		return SignIn, "the user is inactive", nil
	case user != "" && t.status == http.StatusUnauthorized:
		return SignIn, "the password was wrong", nil
	case t.unknown.has(unknownUser):
		return UnknownCause, "the log does not say who asked", nil
	case t.unknown.has(unknownObject):
		return UnknownCause, "the object is gone, or was not read", nil
	}
	k := t.kind
	k.unknown = k.unknown.without(bodies.KeyLabels, "upload")
	cause, reason, toFix = r.judge(all.of(&k, subject), subject)
	switch {
	case isNotFound && cause != Access && !r.wasThere(t):
		return "", "", nil
	case isNotFound && cause == Access && toFix != nil && toFix.Decide(subject).Status != http.StatusNotFound:
		return "", "", nil
	case t.hidden && cause == Access:
		return Hidden, reason, toFix
	case cause == AllowedNow && t.question.Action == evaluator.ActionDownload && user != "":
		reason += ", unless the password was wrong, which a content guard answers with 403 too"
	}
	return cause, reason, toFix
}

// wasThere reports whether a 404 was for an object that surely existed, and not for a part of it, such as a file or a version.
func (r *Record) wasThere(t *tally) bool {
	o := r.site.Lookup(t.question.Object)
	if o == nil || o.Type != t.question.Type || !r.site.InAPI(o.Type, t.question.Action) {
		return false
	}
	return !madeAfter(o, t.first)
}

// judge says how the site answers now, which it can only if all the requests that it may have been agree.
func (r *Record) judge(possible []*attempt, subject *evaluator.Subject) (cause Cause, reason string, toFix *evaluator.Request) {
	var (
		verdicts []rbac.Verdict
		first    *evaluator.Request
	)
	for _, a := range possible {
		request := a.on(r.site)
		if request == nil {
			continue
		}
		decision := request.Decide(subject)
		if decision.Status == http.StatusBadRequest || request.Unnamed() != "" && len(possible) > 1 {
			continue // It is malformed.
		}
		verdicts = append(verdicts, decision.Verdict)
		first = cmp.Or(first, request)
		if toFix == nil && a.imagined == nil && a == possible[0] {
			toFix = request
		}
	}
	switch verdicts = slices.Compact(verdicts); {
	case len(verdicts) == 0:
		return UnknownCause, "today's site has nothing to ask that of", nil
	case len(verdicts) > 1:
		return UnknownCause, "it depends on the request's body, which the sources do not show", nil
	case verdicts[0] == rbac.Allow:
		return AllowedNow, "today's site would allow it", nil
	case verdicts[0] == rbac.Deny:
		return Access, first.Reason(subject), toFix
	default:
		return UnknownCause, first.Reason(subject), nil
	}
}
