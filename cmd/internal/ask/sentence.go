package ask

import (
	"context"
	"fmt"
	"slices"

	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/question"
	"pulp-rbac/cmd/internal/selector"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// answerWords gives the verdict on a caller and a sentence, or a request.
func (k asker) answerWords(ctx context.Context, args []string, params rbac.Params) (Verdict, error) {
	name, args, err := question.ReadCaller(ctx, k.backend, args)
	switch {
	case err != nil:
		return Verdict{}, err
	case name == "":
		return Verdict{}, frame.Usagef("the user's name is empty; for a caller who has not signed in, write %q", words.Anonymous)
	case k.meansRequest(ctx, args):
		return k.explainRequest(ctx, rbac.Caller(name), args, params)
	}
	var v Verdict
	sentence, err := question.ReadSentence(ctx, k.backend, args, params)
	if err == nil {
		v, err = k.answerSentence(ctx, rbac.Caller(name), sentence)
	}
	switch {
	case name == words.Anonymous && question.IsNotFound(err, "user"):
		v, err = k.answerSentence(ctx, rbac.Anonymous, sentence)
	case words.IsVerb(name) && name != rbac.Admin && len(args) > 0 && !words.IsVerb(args[0]) && selector.IsMissing(err):
		err = &words.ChoiceError{Reason: `"can" takes a user first`, Typed: []string{"can", name}, Choices: [][]string{{"can", "USER", name}, {"who-can", name}}}
	}
	return v, question.SuggestOrder(args, err)
}

// answerSentence gives the verdict on the words after the caller.
func (k asker) answerSentence(ctx context.Context, caller rbac.Caller, s words.Sentence) (v Verdict, err error) {
	if s.Served != nil {
		return k.answerServed(ctx, caller, s)
	}
	err = question.AskInWords(ctx, k.backend, caller, s.Phrase, func(q rbac.Question) (err error) {
		v, err = k.explain(ctx, q)
		return err
	})
	return v, err
}

// answerServed is a yes if any distribution that serves the object allows it, and a no only if none that may serve it does.
// The verdict is that of the distribution which settles it.
func (k asker) answerServed(ctx context.Context, caller rbac.Caller, s words.Sentence) (Verdict, error) {
	at := func(k asker, distribution string) (Verdict, error) {
		one := words.Sentence{Phrase: s.Phrase}
		one.Name = distribution
		return k.answerSentence(ctx, caller, one)
	}
	brief := k
	brief.verdictOnly = true
	by, maybe := s.Served.Distinct()
	with := map[rbac.Verdict][]string{}
	var doubted []string
	for i, distribution := range slices.Concat(by, maybe) {
		if i >= len(by) && len(with[rbac.Allow]) > 0 {
			break
		}
		v, err := at(brief, distribution)
		switch {
		case err != nil:
			return v, err
		case i < len(by):
			with[v.Verdict] = append(with[v.Verdict], distribution)
		case v.Verdict != rbac.Deny || len(by) == 0:
			doubted = append(doubted, distribution)
		}
	}
	if len(doubted) > 0 {
		if len(by) == 0 {
			doubted = s.Served.Maybe
		}
		ref, _ := rbac.ParseRef(s.Served.Object)
		v := newVerdict(rbac.Question{User: caller, Action: s.Action, Type: ref.Type, Object: s.Served.Object})
		var err error
		v.Answer, err = evaluator.AnswerFor(&rbac.CannotTellError{Reason: s.Served.Doubt(doubted)})
		return v, err
	}
	v, err := at(k, slices.Concat(with[rbac.Allow], with[rbac.Unknown], with[rbac.Deny])[0])
	note := fmt.Sprintf("Clients reach %s through %s", words.Object(s.Served.Object), words.Distributions(s.Served.By))
	if refusing := with[rbac.Deny]; v.Verdict == rbac.Deny && len(s.Served.By) > 1 {
		note += ", and each refuses"
	} else if v.Verdict != rbac.Deny && len(refusing) > 0 {
		note += "; it is refused at " + words.Distributions(refusing)
	}
	v.ServedBy, v.served = s.Served.By, note+"."
	return v, err
}
