package ask

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// lineError is printed in place of an answer for a line that could not be answered.
type lineError struct {
	Error string `json:"error"`
	Line  int    `json:"line"`
}

// answerBatch writes one line for each question, as soon as no more input is waiting, so that
// a program can send a question and wait for its answer.
func answerBatch(ctx context.Context, app *frame.App, b backend.Backend, options canOptions) (frame.Result, error) {
	in := app.In
	if options.batch != "-" {
		file, err := os.Open(options.batch)
		if err != nil {
			return frame.Result{}, fmt.Errorf("--batch: %w", err)
		}
		defer func() { _ = file.Close() }()
		in = file
	}
	if format := app.OwnFormat(); format != frame.FormatText && format != frame.FormatJSON {
		return frame.Result{}, frame.Usagef("--batch prints one JSON answer a line, not %s", format)
	}
	info, err := b.Info(ctx)
	if err != nil {
		return frame.Result{}, err
	}
	reader := phrases.Reader{Catalog: info.Catalog, Domain: rbac.NewRef(info.Domain, "", "").Domain}
	k, err := newAsker(ctx, app, b, options.whatIf, !options.explain)
	if err != nil {
		return frame.Result{}, err
	}
	namer := sync.OnceValue(func() words.Namer { return namerOf(ctx, b, info) })
	out := app.Out.JSONLines()
	lines := input.NewLines(in)
	var asked, bad int
	for ctx.Err() == nil {
		if lines.Waiting() {
			if err := app.Out.Flush(); err != nil {
				return frame.Result{}, err
			}
		}
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		asked++
		if err == nil {
			err = answerLine(ctx, k, reader, namer, line, out)
		}
		if isBadLine(err) {
			bad++
			if placed, ok := errors.AsType[*input.Error](err); ok {
				placed.Line = lines.Number()
			}
			err = out.Encode(lineError{Error: words.ErrorText(err), Line: lines.Number()})
		}
		if err != nil {
			return frame.Result{}, err
		}
	}
	if bad > 0 && ctx.Err() == nil {
		note := "Error: " + vocabulary.Count(bad, "line") + ` could not be answered; look for "error" in the output`
		return frame.Result{Exit: frame.ExitError, Notes: []string{note}}, nil
	}
	if asked == 0 && ctx.Err() == nil {
		return frame.Result{Notes: []string{"Warning: the batch holds no question."}}, nil
	}
	return frame.Result{}, ctx.Err()
}

// isBadLine tells a fault of one line from one, such as a server that is down, that ends the batch.
func isBadLine(err error) bool {
	return err != nil && (errors.As(err, new(*input.Error)) || errors.As(err, new(*rbac.NotFoundError)) || errors.As(err, new(*rbac.InvalidError)))
}

func answerLine(ctx context.Context, k asker, reader phrases.Reader, namer func() words.Namer, line []byte, out *json.Encoder) error {
	asked, err := input.ReadBatchLine(line)
	if err != nil {
		return err
	}
	q, warnings := asked.Question, asked.Warnings
	saidMe := question.IsMe(string(q.User))
	if saidMe {
		name, _, err := question.ReadCaller(ctx, k.backend, []string{string(q.User)})
		if err != nil {
			return err
		}
		q.User = rbac.Caller(name)
	}
	if k, q.User, err = k.forCaller(ctx, q.User, saidMe); err != nil {
		return err
	}
	if asked.Request != "" {
		var v answers.Verdict
		if asked.HasUser {
			v, err = k.explainRequest(ctx, q.User, []string{asked.Request}, q.Params)
		} else {
			v, err = k.explainLogged(ctx, []string{asked.Request}, q.Params)
		}
		if err != nil {
			return err
		}
		return k.encode(v, warnings, out)
	}
	if q.Domain == "" && reader.Domain != "" && reader.NeedsDomain(q) {
		q.Domain = reader.Domain
	}
	ask := func(worded rbac.Question, warnings []string) error {
		worded.Shows, worded.Future = q.Shows, q.Future // A phrase has neither.
		return k.write(ctx, worded, warnings, out)
	}
	if !phrases.NamesAVersion(q) {
		if err = ask(q, warnings); !isBadLine(err) {
			return err
		}
	}
	// The line may use the command line's words, such as "repo" and "edit".
	phrase := phrases.Phrase{Action: q.Action, Type: q.Type, Name: q.Object, Domain: q.Domain, Params: q.Params}
	err = question.AskInWords(ctx, k.backend, q.User, phrase, func(worded rbac.Question) error {
		object := phrases.ObjectOf(worded)
		if !reader.MayBeShared(phrase) || !namer().IsShared(object) {
			return ask(worded, warnings)
		}
		return ask(worded, append(slices.Clip(warnings), "another plugin has an object of this name; the answer is about "+object))
	})
	return k.explainUnseen(err, "can", question.FullForm(q))
}

// write prints the answer, and adds the warnings about its line.
func (k asker) write(ctx context.Context, q rbac.Question, warnings []string, out *json.Encoder) error {
	if _, mayBeGroup := names.GroupIn(q.User); mayBeGroup || k.own != nil || !k.verdictOnly || k.whatIf.isSet() {
		v, err := k.explain(ctx, q)
		if err != nil {
			return err
		}
		return k.encode(v, warnings, out)
	}
	var answer evaluator.Answer
	site, err := k.backend.Facts(ctx, q)
	if err == nil {
		answer, err = site.Answer(q)
	} else {
		answer, err = evaluator.AnswerFor(err)
	}
	if err != nil {
		return err
	}
	answer.Warnings = append(answer.Warnings, warnings...)
	return out.Encode(&answer)
}

func (k asker) encode(v answers.Verdict, warnings []string, out *json.Encoder) error {
	v.Warnings = append(v.Warnings, warnings...)
	if k.verdictOnly {
		return out.Encode(v.Answer)
	}
	return out.Encode(v)
}
