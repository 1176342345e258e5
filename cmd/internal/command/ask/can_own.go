package ask

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
	"pulp-rbac/pkg/self"
)

// This file answers a caller who is no superuser, and asks about their own access.

// forCaller returns the asker for questions about a user, and the name to ask with. A caller who is no superuser, and
// asks about themselves, gets one that reads only what Pulp shows them. saidMe says that they wrote "me" for the name.
func (k asker) forCaller(ctx context.Context, name rbac.Caller, saidMe bool) (asker, rbac.Caller, error) {
	if k.own != nil || k.whatIf.changesRoles() {
		return k, name, nil
	}
	info, err := k.backend.Info(ctx)
	isCaller := string(name) == info.Caller && name != rbac.Anonymous || saidMe && info.Caller == ""
	if err != nil || !isCaller {
		return k, name, err
	}
	view, err := k.openOwn()
	if view == nil {
		return k, name, err
	}
	k.backend, k.own = view, view
	return k, view.Caller(), nil
}

// explainOwn is explain for such a caller.
func (k asker) explainOwn(ctx context.Context, q rbac.Question) (v answers.Verdict, err error) {
	v = newVerdict(q)
	site, request, _, err := k.prepare(ctx, q, false)
	if err != nil {
		v.Answer, err = evaluator.AnswerFor(err)
		if errors.As(err, new(*rbac.InvalidError)) && k.isThroughDistributions(ctx, q) {
			err = unseenError{err}
		}
		return v, err
	}
	answer, err := k.own.Answer(ctx, site, request)
	if err != nil {
		return v, err
	}
	v.Answer = answer.Answer
	v.Question = request.Question()
	v.Question.User = q.User
	v.Advice = answer.Fix
	v.Fix = answer.Fix.Assignments()
	v.Own = &answers.OwnBasis{Basis: answer.Basis}
	if !v.Allowed() && !k.verdictOnly {
		v.Own.Check = k.admin.check("can", q.User, question.FormFor(site, v.Question))
	}
	return v, nil
}

func (k asker) isThroughDistributions(ctx context.Context, q rbac.Question) bool {
	info, err := k.backend.Info(ctx)
	return err == nil && evaluator.IsThroughDistributions(info.Catalog, q)
}

// explainOwnBodies is explainBodies for such a caller, who cannot tell which objects a body could name.
func (k asker) explainOwnBodies(ctx context.Context, q rbac.Question) (v answers.Verdict, err error) {
	v = newRequestVerdict(q)
	site, _, err := k.readFacts(ctx, q, false)
	if err != nil {
		v.Answer, err = evaluator.AnswerFor(err)
		return v, err
	}
	v.Request.DependsOn = requests.BodyKeys(site.Catalog(), q)
	v.Verdict = rbac.Unknown
	v.Reason = "it depends on the request's body, which a log does not show; say what it names with " + flagsFor(v.Request.DependsOn)
	bare, err := site.Request(q)
	if errors.As(err, new(*rbac.InvalidError)) { // The body must name something.
		return v, nil
	}
	if err != nil {
		return v, err
	}
	subject, err := k.own.Subject(ctx, site, bare)
	if err != nil {
		return v, err
	}
	plain, err := k.explainOwn(ctx, q)
	if err != nil {
		return v, err
	}
	bodies, err := requests.TryBodies(site, q, subject)
	if err != nil {
		return v, err
	}
	sameForAll := len(bodies.Examples) == 1
	switch {
	case plain.Own == nil:
		return v, nil
	case sameForAll && plain.Own.Unless == self.WiderRole && bare.Unnamed() == "":
		plain.Assumptions = append(plain.Assumptions, "the body names nothing; for one that does, add "+flagsFor(v.Request.DependsOn))
	case sameForAll && plain.Allowed():
		plain.Assumptions = append(bodies.Assumptions, plain.Assumptions...)
	case !bare.RefusedWithAnyBody(subject), plain.Verdict == rbac.Deny && plain.Status != http.StatusForbidden:
		v.Question = plain.Question
		return v, nil
	}
	plain.Request = &answers.RequestDetail{AnyBody: plain.Verdict != rbac.Unknown}
	return plain, nil
}

// unseenError is about an object that the caller cannot see, where no [rbac.NotFoundError] says so.
type unseenError struct{ error }

func (e unseenError) Unwrap() error { return e.error }

// explainUnseen ends the error about an object that the caller cannot see with the command that tells why.
// It returns any other error as it is. The words are those after the user's name.
func (k asker) explainUnseen(err error, command string, words []string) error {
	missing, isMissing := errors.AsType[*rbac.NotFoundError](err)
	switch {
	case k.own == nil:
		return err
	case errors.As(err, new(unseenError)):
	case !isMissing || slices.Contains([]string{rbac.KindAction, rbac.KindType, rbac.KindObjectType, rbac.KindDomain}, missing.Kind):
		return err
	default:
		err = &rbac.NotFoundError{Kind: missing.Kind, Name: missing.Name, Where: "that you can see", Nearest: missing.Nearest}
	}
	typed := make([]string, len(words))
	for i, word := range words {
		typed[i] = frame.WithoutToken(word)
	}
	check := k.admin.check(command, k.own.Caller(), typed)
	return fmt.Errorf("%w\nIt is absent, or Pulp hides it from you. This tells an admin which, and how to fix it:\n  %s", err, check)
}

// adminCommands words the commands that a caller hands to an admin.
type adminCommands struct {
	app *frame.App
	// domain is that of requests, and is empty when domains are off.
	domain string
}

// paste returns a command line that names the site, and nothing by which the caller signs in.
func (a adminCommands) paste(args ...string) string {
	settings := a.app.Settings
	args = slices.Clone(args)
	if i := slices.Index(args, string(self.Unnamed)); i >= 0 {
		args[i] = "USERNAME"
	}
	if choice, _ := settings.Backend(); a.app.Example || !choice.Server {
		return a.app.Pasteable(args...)
	}
	site := []string{frame.Program, "--base-url", frame.WithoutCredentials(settings.BaseURL.Value)}
	if settings.APIRoot.IsSet() {
		site = append(site, "--api-root", settings.APIRoot.Value)
	}
	return render.Shell(append(site, args...)...)
}

// check returns the command that asks the same as a superuser. It names the domain, since the admin's own may differ.
func (a adminCommands) check(command string, caller rbac.Caller, words []string) string {
	args := append([]string{command, question.CallerWord(caller)}, words...)
	namesDomain := slices.ContainsFunc(words, func(word string) bool {
		ref, _ := rbac.ParseRef(word)
		return word == "--domain" || ref.Domain != "" || rbac.IsAddress(word)
	})
	if a.domain != "" && !namesDomain {
		args = append(args, "--domain", a.domain)
	}
	return a.paste(args...)
}
