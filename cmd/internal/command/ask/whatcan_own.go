package ask

import (
	"cmp"
	"context"
	"slices"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/self"
	"pulp-rbac/pkg/vocabulary"
)

// whatCanOwn answers a caller who is no superuser about the objects that the words name.
func (k asker) whatCanOwn(ctx context.Context, app *frame.App, words []string) (res frame.Result, err error) {
	questions, byPattern, err := k.ownQuestions(ctx, app, words)
	if err != nil {
		return res, k.explainUnseen(err, "what-can", words)
	}
	text := &answers.OwnAbilities{Caller: k.own.Caller(), All: app.All, Check: k.admin.check("what-can", k.own.Caller(), words)}
	allowed := []audit.Cell{}
	open := 0
	for _, q := range questions {
		q.User = k.own.Caller()
		site, request, _, err := k.prepare(ctx, q, false)
		if err != nil {
			return res, err
		}
		answer, err := k.own.Answer(ctx, site, request)
		if err != nil {
			return res, err
		}
		text.Add(site, q, answer)
		if answer.Allowed() {
			allowed = append(allowed, audit.Cell{Question: q, Decision: answer.Decision, Reason: answer.Reason})
		} else if answer.Verdict == rbac.Unknown {
			open++
		}
	}
	res = frame.Result{Data: allowed, Text: text.Print, Others: cellsAsCSV(allowed)}
	if open > 0 {
		res.Exit = frame.ExitCannotTell
		res.Notes = append(res.Notes, "This is partial: cannot tell for "+vocabulary.Count(open, "question")+", from what Pulp shows you.")
	}
	if byPattern {
		res.Exit = frame.ExitCannotTell
		res.Notes = append(res.Notes, "This is partial: the pattern may also match objects that are hidden from you.")
	}
	if app.OwnFormat() != frame.FormatText {
		res.Notes = append(res.Notes, "Assuming that "+self.Assumption+".")
	}
	return res, nil
}

// ownQuestions returns the plain questions about each object that the words name and the caller sees.
func (k asker) ownQuestions(ctx context.Context, app *frame.App, words []string) (questions []rbac.Question, byPattern bool, err error) {
	target, err := question.ReadTarget(ctx, k.own, words)
	if err != nil {
		return nil, false, err
	}
	typ, name := question.TypeAndName(target)
	if name == "" {
		return nil, false, &rbac.CannotTellError{Reason: `only a superuser may read all of a user's roles; name an object, as in "what-can me repo el9"`}
	}
	reader, err := question.Reader(ctx, k.own)
	if err != nil {
		return nil, false, err
	}
	each, match, err := reader.Each(phrases.Phrase{Type: typ, Name: name})
	if err != nil {
		return nil, false, err
	}
	if warning := match.Warning(names.Target{Type: typ, Name: name}); warning != "" {
		app.Note("Warning: " + warning)
	}
	for _, one := range each {
		_, ref, err := reader.Locate(one.Type, one.Name, cmp.Or(one.Domain, reader.Domain))
		if err != nil {
			return nil, false, err
		}
		selected := selection{objects: map[string]string{}}
		selected.site, err = k.own.Facts(ctx, rbac.Question{User: k.own.Caller(), Action: "retrieve", Object: ref})
		if err == nil {
			err = selected.add(reader, one)
		}
		if err != nil {
			return nil, false, err
		}
		questions = slices.Concat(questions, selected.questions())
	}
	return questions, match.ByPattern, nil
}
