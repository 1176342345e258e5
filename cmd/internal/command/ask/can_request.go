package ask

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
	"pulp-rbac/pkg/self"
	"pulp-rbac/pkg/vocabulary"
)

// This file answers "can USER METHOD URL".

func usageOf(err error) error {
	if err != nil {
		return frame.Usagef("%s", err)
	}
	return nil
}

// meansRequest reports whether the words after the user are a request. "delete HREF" is a phrase too, and stays one.
func (k asker) meansRequest(ctx context.Context, args []string) bool {
	if len(args) != 2 || args[0] != "delete" || !question.IsRequest(args) || strings.ContainsAny(args[1], "?#@%") {
		return question.IsRequest(args)
	}
	reader, err := question.Reader(ctx, k.backend)
	if err != nil {
		return true
	}
	q, err := reader.Question(question.PhraseOf(args, rbac.Params{}))
	if err == nil {
		_, _, _, err = k.prepare(ctx, q, false)
	}
	return err != nil
}

// explainRequest answers the request that the words are.
func (k asker) explainRequest(ctx context.Context, caller rbac.Caller, args []string, params rbac.Params) (answers.Verdict, error) {
	v, err := k.explainLine(ctx, caller, args, params)
	// Any part of a URL can be a secret, so the command for an admin does not repeat it.
	explained := k.explainUnseen(err, "can", append([]string{"METHOD", "URL"}, question.ParamFlags(params)...))
	if err != nil && explained.Error() != err.Error() {
		explained = fmt.Errorf("%w\nPut the request in place of METHOD URL; it is left out since a URL can hold a secret", explained)
	}
	return v, explained
}

// explainLine reads the request. If a user is called "anonymous" or "-", that user is meant.
func (k asker) explainLine(ctx context.Context, caller rbac.Caller, args []string, params rbac.Params) (answers.Verdict, error) {
	r, err := question.ParseRequest(args)
	if err != nil {
		return answers.Verdict{}, err
	}
	reader, err := requests.OnBackend(ctx, k.backend)
	if err != nil {
		return answers.Verdict{}, err
	}
	line, err := k.completeLine(ctx, reader, r)
	if err != nil {
		return answers.Verdict{}, err
	}
	m, err := reader.Read(line)
	if k.own != nil && m.Absent && errors.As(err, new(*rbac.InvalidError)) {
		return answers.Verdict{}, unseenError{rbac.Invalidf("no distribution that you can see serves this path")}
	}
	if noRoute, ok := errors.AsType[*requests.NoRouteError](err); ok {
		answer := evaluator.Answer{Decision: evaluator.Decision{Verdict: rbac.Deny, Status: http.StatusNotFound}, Reason: noRoute.Reason}
		m = requests.Meaning{ActionText: "make this request", Answer: &answer}
	} else if err != nil {
		answer, err := evaluator.AnswerFor(err)
		if err != nil {
			return answers.Verdict{}, err
		}
		m = requests.Meaning{ActionText: "make this request", Answer: &answer}
	}
	v, err := k.explainMeaning(ctx, caller, m, params)
	if (caller == names.Anonymous || caller == noUser) && question.IsNotFound(err, rbac.KindUser) {
		v, err = k.explainMeaning(ctx, rbac.Anonymous, m, params)
		if caller == noUser && v.Verdict == rbac.Deny {
			v.Assumptions = append(v.Assumptions, noUserAssumption)
		}
	}
	if err != nil {
		return v, err
	}
	v.Request.Method = line.Method
	v.Assumptions = append(v.Assumptions, m.Assumptions...)
	if k.own != nil && v.Own == nil && m.Answer == nil && v.Verdict != rbac.Unknown {
		v.Assumptions = append(v.Assumptions, self.Assumption)
	}
	k.compareStatus(&v, r)
	return v, nil
}

func (k asker) explainMeaning(ctx context.Context, caller rbac.Caller, m requests.Meaning, params rbac.Params) (v answers.Verdict, err error) {
	q := m.Question
	q.User = caller
	k.variant = m.Variant
	if params != (rbac.Params{}) {
		if q.Params, err = k.resolveParams(ctx, m, params); err != nil {
			return v, err
		}
	}
	switch info, err := k.backend.Info(ctx); {
	case err != nil:
		return v, err
	case q.Action == "":
		return k.explainWithoutAction(ctx, q, m)
	case params == rbac.Params{} && m.Variant.Method == "" && len(requests.BodyKeys(info.Catalog, q)) > 0:
		v, err = k.explainBodies(ctx, q, requests.BodyTypes(info.Catalog, q))
		if err != nil {
			return v, err
		}
	default:
		if v, err = k.explain(ctx, q); err != nil {
			return v, err
		}
		v.Request = new(answers.RequestDetail)
		if params != (rbac.Params{}) && v.Allowed() {
			v.Assumptions = append(v.Assumptions, "the body names nothing but what the flags say")
		}
	}
	if m.Missing != nil && v.Verdict != rbac.Deny {
		return v, m.Missing
	}
	if m.Variant.Method == http.MethodOptions {
		v.Request.ActionText = "ask for the OPTIONS of " + v.Namer.Subject(v.Question)
	}
	for _, other := range m.URL.FromQuery {
		k.variant = evaluator.Variant{}
		if !v.Allowed() {
			break
		}
		other.User = caller
		also, err := k.explain(ctx, other)
		if err != nil || !also.Allowed() {
			also.Request = v.Request
			also.Assumptions = append(also.Assumptions, "the request takes from this image, which its query names")
			return also, err
		}
	}
	v.Request.ShortForm = k.shortForm(ctx, q, v)
	return v, nil
}

// resolveParams looks up the names that the flags give, as for a question in words.
func (k asker) resolveParams(ctx context.Context, m requests.Meaning, typed rbac.Params) (params rbac.Params, err error) {
	q := m.Question
	if q.Action == "" || q.Params.BasePath != "" || m.Variant.Method != "" {
		return params, rbac.Invalidf("this request has no body that a flag could describe; leave out the flags that name one's parts")
	}
	phrase := phrases.Phrase{Action: q.Action, Type: q.Type, Name: q.Object, Domain: q.Domain, Params: typed}
	err = question.AskInWords(ctx, k.backend, rbac.Anonymous, phrase, func(worded rbac.Question) error {
		params = worded.Params
		_, _, _, err := asker{backend: k.backend, verdictOnly: true}.prepare(ctx, worded, false)
		return err
	})
	if errors.As(err, new(*rbac.CannotTellError)) { // The answer says so.
		return params, nil
	}
	return params, err
}

func newRequestVerdict(q rbac.Question) answers.Verdict {
	v := newVerdict(q)
	v.Request = &answers.RequestDetail{NoFix: true}
	return v
}

// explainWithoutAction answers a request that no policy has an action for.
func (k asker) explainWithoutAction(ctx context.Context, q rbac.Question, m requests.Meaning) (v answers.Verdict, err error) {
	v = newRequestVerdict(q)
	v.Request.ActionText = m.ActionText
	facts := k
	facts.verdictOnly = true
	site, subject, err := facts.readFacts(ctx, rbac.Question{User: q.User, Action: "retrieve", Type: cmp.Or(q.Type, "users")}, false)
	switch {
	case m.Answer != nil && (err == nil || errors.As(err, new(*rbac.CannotTellError))):
		v.Answer = *m.Answer
		return v, nil
	case err != nil:
		v.Answer, err = evaluator.AnswerFor(err)
		return v, err
	}
	if v.Answer, err = site.AnswerURL(m.URL, subject); err != nil || !v.Allowed() {
		return v, err
	}
	for _, scope := range m.URL.FromQuery {
		scope.User = q.User
		// An image that does not exist has no verdict.
		if other, err := facts.explain(ctx, scope); err == nil && !other.Allowed() {
			v.Warnings = append(v.Warnings, "of what the query asks for, "+other.Headline()+": "+other.Reason)
		} else if err != nil && !errors.As(err, new(*rbac.NotFoundError)) {
			return v, err
		}
	}
	return v, nil
}

// explainBodies answers a question whose body we were not given. It is a yes or a no only if it is so for every body.
func (k asker) explainBodies(ctx context.Context, q rbac.Question, types []string) (v answers.Verdict, err error) {
	if k.own != nil {
		return k.explainOwnBodies(ctx, q)
	}
	v = newRequestVerdict(q)
	site, bare, subject, err := k.prepare(ctx, q, false)
	if err != nil || !bare.RefusedWithAnyBody(subject) {
		wider := k
		wider.bodyTypes = types
		site, subject, err = wider.readFacts(ctx, q, false)
	}
	var bodies requests.Bodies
	if err == nil {
		bodies, err = requests.TryBodies(site, q, subject)
	}
	if err != nil {
		v.Answer, err = evaluator.AnswerFor(err)
		return v, err
	}
	plainest, flags := bodies.Examples[0], flagsFor(requests.BodyKeys(site.Catalog(), q))
	v.Question, v.Group = bodies.Plainest.Question(), k.groups[q.User]
	v.Question.User, v.Question.Params = q.User, rbac.Params{}
	switch {
	case len(bodies.Examples) > 1:
		v.Verdict = rbac.Unknown
		v.Reason = "it depends on the request's body, which a log does not show; say what it names with " + flagsFor(bodies.DependsOn)
		v.Request.DependsOn, v.Request.Bodies = bodies.DependsOn, bodies.Examples
	case plainest.Params == rbac.Params{}:
		if v, err = k.explain(ctx, q); err != nil {
			return v, err
		}
		v.Request = new(answers.RequestDetail)
	default:
		v.Answer = bodies.Plainest.Explain(subject)
	}
	v.Assumptions = bodies.Assumptions
	v.Request.AnyBody = v.Verdict != rbac.Unknown
	if v.Verdict == rbac.Deny && v.Request.NoFix {
		v.Request.FixNeeds = flags
	} else if len(v.Fix) > 0 && bare.Unnamed() == "" {
		v.Assumptions = append(v.Assumptions, "the fix is for a body that names nothing; for one that does, add "+flags)
	}
	return v, nil
}

func flagsFor(keys []string) string {
	flags := make([]string, len(keys))
	for i, key := range keys {
		flags[i] = words.Flag(key)
		if key == "name" {
			flags[i] = "a NAME after the short form"
		}
	}
	return strings.Replace(vocabulary.List(flags), " and ", " or ", 1)
}

// shortForm returns the command that asks in words what the request asks, or "" if none does.
func (k asker) shortForm(ctx context.Context, q rbac.Question, v answers.Verdict) string {
	if k.verdictOnly || k.own != nil || k.variant.Method == http.MethodOptions || k.variant.Path != "" {
		return ""
	}
	site, subject, err := k.readFacts(ctx, q, false)
	info, noInfo := k.backend.Info(ctx)
	if err != nil || noInfo != nil {
		return ""
	}
	if usual, err := site.Request(q); err != nil || k.variant.Method != "" && usual.Decide(subject) != v.Decision {
		return ""
	}
	args := question.ShortForm(site, v.Question, info.Domain)
	if args == nil {
		return ""
	}
	return render.Shell(slices.Concat([]string{frame.Program, "can", cmp.Or(string(q.User), names.Anonymous)}, args)...)
}
