package ask

import (
	"context"
	"slices"
	"sync"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/self"
)

// asker puts questions to a backend.
type asker struct {
	backend backend.Backend
	whatIf  whatIf
	// verdictOnly leaves out the trace, the fix and the client's needs.
	verdictOnly bool
	// groups has, for each "group:NAME" asked about so far, its group, or "" if a user has that name.
	groups map[rbac.Caller]string
	// variant and bodyTypes are for a question that was put as a request: how it was sent, and what its body could name.
	variant   evaluator.Variant
	bodyTypes []string
	// further are the facts to read besides, for a chain.
	further backend.Also
	// own is set, and is the backend too, once a question is known to be about a caller who is no superuser.
	own     *self.View
	openOwn func() (*self.View, error)
	admin   adminCommands
}

func newAsker(ctx context.Context, app *frame.App, b backend.Backend, supposed whatIf, verdictOnly bool) (asker, error) {
	info, err := b.Info(ctx)
	if err == nil {
		err = supposed.findObjects(ctx, b)
	}
	return asker{
		backend: b, whatIf: supposed, verdictOnly: verdictOnly, groups: map[rbac.Caller]string{},
		openOwn: sync.OnceValues(func() (*self.View, error) { return self.Open(ctx, b) }),
		admin:   adminCommands{app: app, domain: info.Domain},
	}, err
}

// prepare reads the facts, and looks up the question's names in them.
func (k asker) prepare(ctx context.Context, q rbac.Question, allRoles bool) (*evaluator.Site, *evaluator.Request, *evaluator.Subject, error) {
	site, subject, err := k.readFacts(ctx, q, allRoles)
	if err != nil {
		return nil, nil, nil, err
	}
	prepared, err := site.RequestVariant(q, k.variant)
	return site, prepared, subject, err
}

// readFacts returns a site that can answer the question, and its caller there, both with the what-ifs.
func (k asker) readFacts(ctx context.Context, q rbac.Question, allRoles bool) (*evaluator.Site, *evaluator.Subject, error) {
	also := k.whatIf.facts()
	also.AllRoles = allRoles
	if !k.verdictOnly {
		info, err := k.backend.Info(ctx)
		if err != nil {
			return nil, nil, err
		}
		also.Needs = audit.ClientFacts(info.Catalog, q)
	}
	also.Needs.Types = slices.Concat(also.Needs.Types, k.bodyTypes, k.further.Needs.Types)
	also.Needs.Policies = slices.Concat(also.Needs.Policies, k.further.Needs.Policies)
	also.Needs.Hooks = slices.Concat(also.Needs.Hooks, k.further.Needs.Hooks)
	also.Groups = slices.Concat(also.Groups, k.further.Groups)
	group, err := k.groupOf(ctx, q)
	if err != nil {
		return nil, nil, err
	}
	read := q
	if group != "" {
		read.User = rbac.Anonymous
		also.Groups = append(slices.Clip(also.Groups), group)
	}
	site, err := k.backend.Facts(ctx, read, also)
	if err == nil {
		site, err = k.whatIf.applySettings(site, q)
	}
	if err != nil {
		return nil, nil, err
	}
	subject, _, err := names.Subject(site, q.User)
	if err == nil {
		subject, err = k.whatIf.apply(site, subject)
	}
	return site, subject, err
}

func (k asker) explain(ctx context.Context, q rbac.Question) (v answers.Verdict, err error) {
	if k.own != nil {
		return k.explainOwn(ctx, q)
	}
	v = newVerdict(q)
	site, prepared, subject, err := k.prepare(ctx, q, false)
	if err != nil {
		v.Answer, err = evaluator.AnswerFor(err)
		return v, err
	}
	setQuestion(&v, prepared, subject)
	v.Group = k.groups[q.User]
	if k.verdictOnly {
		v.Answer = prepared.Answer(subject)
		return v, nil
	}
	if v.Chain, err = k.chainTo(ctx, site, subject, v.Question); err != nil {
		return v, err
	}
	if evaluator.IsThroughDistributions(site.Catalog(), v.Question) {
		return k.explainServed(ctx, v, prepared, subject)
	}
	usual := k.variant == evaluator.Variant{} // We know a client's other requests only around the usual one.
	v.Answer = prepared.Explain(subject)
	if v.Verdict != rbac.Deny && (!usual || !audit.StopsClient(site, prepared, subject)) {
		return v, nil
	}
	// Only a fix needs the roles that the user does not hold, which cost a server another request.
	if site, prepared, subject, err = k.prepare(ctx, q, true); err != nil {
		return v, err
	}
	switch {
	case usual && v.Verdict == rbac.Deny && prepared.Unnamed() != "":
		err = fixWithoutObject(&v, site, prepared, subject)
	case usual:
		v.Advice, v.ClientNeeds = audit.FixJob(site, prepared, subject)
	default:
		v.Advice = audit.FindFix(site, prepared, subject)
	}
	v.Fix = v.Advice.Assignments()
	if v.Group != "" {
		giveToGroup(&v)
	}
	return v, err
}

// setQuestion gives the verdict the question that its reason and its trace are about. For a job, that is the part which settles it.
func setQuestion(v *answers.Verdict, request *evaluator.Request, subject *evaluator.Subject) {
	caller, deciding := v.Question.User, request.DecidingPart(subject)
	v.Question = deciding.Question()
	v.Question.User = caller
	if deciding == request {
		return
	}
	v.Job = words.ActionText(request.Question())
	for _, part := range request.Parts() {
		q := part.Question()
		q.User = caller
		v.Parts = append(v.Parts, answers.PartVerdict{Question: q, Decision: part.Decide(subject)})
	}
}
