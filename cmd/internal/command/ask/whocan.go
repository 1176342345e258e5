package ask

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

func newWhoCan(app *frame.App) *cobra.Command {
	var params rbac.Params
	cmd := &cobra.Command{
		Use:   "who-can ACTION {[TYPE] NAME | TYPE | REFERENCE}",
		Short: "List the users who may do something, and how",
		Long: `List the users who may do something, and how.

The question is written as for "can", without the user. Superusers are listed too. Users who
are allowed in the same way share a row, unless --all is given. When the answer cannot be told
for some user, the list is marked as partial and the exit code is 4.

With a pattern, or a name that several plugins have, each object that matches and has the
action gets a list of its own. In JSON they are one list, and each entry has its "object".`,
		Example: `  pulp-rbac who-can sync repo el9
  pulp-rbac who-can delete 'repo:el9-*'
  pulp-rbac who-can download distribution el9
  pulp-rbac who-can create remotes/rpm/rpm --format json`,
		Args:              frame.ArgumentsBetween(2, math.MaxInt),
		ValidArgsFunction: app.Complete(question.CompletePhrase(0)),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			sentence, err := question.ReadSentence(ctx, b, args, params)
			// If this search fails, so does the reading of the site, which says why.
			if all, _ := question.Namesakes(ctx, b, sentence); len(all) > 0 {
				return whoOnSentences(ctx, app, b, all...)
			}
			if err != nil {
				return frame.Result{}, question.SuggestOrder(args, err)
			}
			if sentence.Served != "" {
				return whoOnSentences(ctx, app, b, question.Namesake{Sentence: sentence})
			}
			site, requests, err := question.SiteAbout(ctx, app, b, sentence.Phrase)
			if err != nil {
				return frame.Result{}, question.SuggestOrder(args, err)
			}
			if requests.ByPattern || len(requests.All) > 1 {
				return whoOnEach(app, site, requests), nil
			}
			return whoResult(app, site, words.NamerIn(site), audit.WhoCan(site, requests.All[0]), requests.All[0].Question()), nil
		}),
	}
	question.BindParams(app, cmd, &params)
	frame.BindExample(app, cmd)
	frame.BindAll(app, cmd)
	frame.OfferFormats(cmd, frame.FormatCSV)
	return cmd
}

// whoAsCSV lists the users only if CSV is asked for.
func whoAsCSV(list func() []answers.AllowedOn) map[string]frame.Printer {
	return map[string]frame.Printer{frame.FormatCSV: func(out *render.Stream) error { return answers.WriteWhoCSV(out, list()) }}
}

func allowedOnObject(who audit.Who, q rbac.Question) (all []answers.AllowedOn) {
	for _, allowed := range who.Allowed {
		all = append(all, answers.AllowedOn{Object: phrases.ObjectOf(q), Allowed: allowed})
	}
	return all
}

func whoOnEach(app *frame.App, site *evaluator.Site, requests phrases.Requests) (res frame.Result) {
	all := []answers.AllowedOn{}
	namer := words.NamerIn(site)
	var texts []frame.Printer
	for _, request := range requests.All {
		who, q := audit.WhoCan(site, request), request.Question()
		all = append(all, allowedOnObject(who, q)...)
		one := whoResult(app, site, namer, who, q)
		texts = append(texts, one.Text)
		res.Notes = append(res.Notes, one.Notes...)
		res.Exit = max(res.Exit, one.Exit)
	}
	if requests.Untold != nil {
		res.Exit, res.Notes = frame.ExitCannotTell, append(res.Notes, "This is partial: "+requests.Untold.Reason+".")
	}
	res.Others = whoAsCSV(func() []answers.AllowedOn { return all })
	res.Data, res.Text = all, func(out *render.Stream) error {
		for i, text := range texts {
			if i > 0 {
				out.Printf("\n")
			}
			if err := text(out); err != nil {
				return err
			}
		}
		return nil
	}
	return res
}

func whoResult(app *frame.App, site *evaluator.Site, namer words.Namer, who audit.Who, q rbac.Question) frame.Result {
	action := namer.ActionText(q)
	open := answers.OpenTo(who.OpenTo, action)
	res := frame.Result{Data: who.Allowed, Others: whoAsCSV(func() []answers.AllowedOn { return allowedOnObject(who, q) })}
	if open != "" && app.OwnFormat() != frame.FormatText {
		res.Notes = []string{open}
	}
	if len(who.Undecided) > 0 {
		first := who.Undecided[0]
		res.Exit = frame.ExitCannotTell
		res.Notes = append(res.Notes, fmt.Sprintf("This list is partial: cannot tell for %s, such as %s: %s.",
			vocabulary.Count(len(who.Undecided), "caller"), names.DescribeCaller(first.User), first.Reason))
	}
	res.Text = func(out *render.Stream) error {
		answers.PrintWhoCan(out, site, who, q, action, app.All)
		return nil
	}
	return res
}
