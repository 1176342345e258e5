package ask

import (
	"context"
	"slices"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// answerWords gives the verdict on a caller and a sentence, or a request.
func (k asker) answerWords(ctx context.Context, args []string, params rbac.Params) (answers.Verdict, error) {
	if startsWithPasted(args) {
		return k.explainLogged(ctx, args, params)
	}
	name, rest, err := question.ReadCaller(ctx, k.backend, args)
	if err != nil {
		return answers.Verdict{}, err
	}
	if name == "" {
		return answers.Verdict{}, frame.Usagef("the user's name is empty; for a caller who has not signed in, write %q", names.Anonymous)
	}
	k, caller, err := k.forCaller(ctx, rbac.Caller(name), question.IsMe(args[0]))
	if err != nil {
		return answers.Verdict{}, err
	}
	if k.meansRequest(ctx, rest) {
		return k.explainRequest(ctx, caller, rest, params)
	}
	v, err := k.answerAbout(ctx, string(caller), rest, params)
	return v, k.explainUnseen(err, "can", slices.Concat(rest, question.ParamFlags(params)))
}

// answerAbout gives the verdict on a user's name and a sentence.
func (k asker) answerAbout(ctx context.Context, name string, args []string, params rbac.Params) (answers.Verdict, error) {
	var v answers.Verdict
	sentence, err := question.ReadSentence(ctx, k.backend, args, params)
	if err == nil {
		v, err = k.answerSentence(ctx, rbac.Caller(name), sentence)
	}
	switch {
	case name == names.Anonymous && question.IsNotFound(err, rbac.KindUser):
		v, err = k.answerSentence(ctx, rbac.Anonymous, sentence)
	case question.IsVerb(name) && name != rbac.Admin && len(args) > 0 && !question.IsVerb(args[0]) && question.IsNotFound(err):
		err = &question.ChoiceError{Reason: `"can" takes a user first`, Typed: []string{"can", name}, Choices: [][]string{{"can", "USER", name}, {"who-can", name}}}
	}
	return v, question.SuggestOrder(args, err)
}

// answerSentence gives the verdict on the words after the caller.
func (k asker) answerSentence(ctx context.Context, caller rbac.Caller, s question.Sentence) (v answers.Verdict, err error) {
	if s.Served != "" {
		return k.explain(ctx, question.AboutServed(caller, s.Action, s.Served))
	}
	err = question.AskInWords(ctx, k.backend, caller, s.Phrase, func(q rbac.Question) (err error) {
		v, err = k.explain(ctx, q)
		return err
	})
	return v, err
}
