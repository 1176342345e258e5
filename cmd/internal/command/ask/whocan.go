package ask

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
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

The question is written as for "can", without the user. Superusers are listed too. When the
answer cannot be told for some user, the list is marked as partial and the exit code is 4.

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
			return whoResult(app, words.NamerIn(site), audit.WhoCan(site, requests.All[0]), requests.All[0].Question()), nil
		}),
	}
	question.BindParams(app, cmd, &params)
	frame.BindExample(app, cmd)
	frame.OfferFormats(cmd, frame.FormatCSV)
	return cmd
}

// allowedOn is a user who may make the request on one of several objects.
type allowedOn struct {
	Object string `json:"object"`
	audit.Allowed
}

// whoAsCSV has a row for each user and object. They are listed only if CSV is asked for.
func whoAsCSV(list func() []allowedOn) map[string]frame.Printer {
	return map[string]frame.Printer{frame.FormatCSV: func(out *render.Stream) error {
		table := render.Table{Header: []string{"user", "object", "through"}}
		for _, each := range list() {
			how := describeRoutes(each.Routes, each.Superuser, each.Reason)
			table.Rows = append(table.Rows, []render.Cell{render.Lines(each.User), render.Lines(each.Object), render.Lines(how...)})
		}
		return out.TableAsCSV(table)
	}}
}

func allowedOnObject(who audit.Who, q rbac.Question) (all []allowedOn) {
	for _, allowed := range who.Allowed {
		all = append(all, allowedOn{phrases.ObjectOf(q), allowed})
	}
	return all
}

func whoOnEach(app *frame.App, site *evaluator.Site, requests phrases.Requests) (res frame.Result) {
	all := []allowedOn{}
	namer := words.NamerIn(site)
	var texts []frame.Printer
	for _, request := range requests.All {
		who, q := audit.WhoCan(site, request), request.Question()
		all = append(all, allowedOnObject(who, q)...)
		one := whoResult(app, namer, who, q)
		texts, res.Notes, res.Exit = append(texts, one.Text), append(res.Notes, one.Notes...), max(res.Exit, one.Exit)
	}
	if requests.Untold != nil {
		res.Exit, res.Notes = frame.ExitCannotTell, append(res.Notes, "This is partial: "+requests.Untold.Reason+".")
	}
	res.Others = whoAsCSV(func() []allowedOn { return all })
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

func whoResult(app *frame.App, namer words.Namer, who audit.Who, q rbac.Question) frame.Result {
	deed := namer.Deed(q)
	open := map[audit.Audience]string{
		audit.Anyone:   "Anyone may " + deed + ", even without signing in.",
		audit.SignedIn: "Anyone signed in may " + deed + ": it takes no role.",
	}[who.OpenTo]
	res := frame.Result{Data: who.Allowed, Others: whoAsCSV(func() []allowedOn { return allowedOnObject(who, q) })}
	if open != "" && app.OwnFormat() != frame.FormatText {
		res.Notes = []string{open}
	}
	heading := vocabulary.Count(len(who.Allowed), "user") + " may " + deed
	if len(who.Undecided) > 0 {
		first := who.Undecided[0]
		res.Exit, heading = frame.ExitCannotTell, "At least "+heading
		res.Notes = append(res.Notes, fmt.Sprintf("This list is partial: cannot tell for %s, such as %s: %s.",
			vocabulary.Count(len(who.Undecided), "caller"), names.DescribeCaller(first.User), first.Reason))
	}
	res.Text = func(out *render.Stream) error {
		if open != "" {
			out.Linef("%s", open)
		}
		out.Linef("%s", heading)
		if len(who.Allowed) > 0 {
			out.Printf("\n")
		}
		width := 0
		for _, user := range who.Allowed {
			width = max(width, len([]rune(render.Safe(user.User))))
		}
		for _, user := range who.Allowed {
			name := render.Safe(user.User)
			for _, route := range describeRoutes(user.Routes, user.Superuser, user.Reason) {
				out.Wrap(fmt.Sprintf("  %-*s   ", width, name), width+5, route)
				name = ""
			}
		}
		return nil
	}
	return res
}

// describeRoutes says in words how a user is allowed, a line for each assignment.
func describeRoutes(routes []audit.Route, superuser bool, reason string) []string {
	var lines []string
	for _, route := range routes {
		lines = append(lines, words.Route(route, ""))
	}
	switch {
	case len(lines) > 0:
		return slices.Compact(lines)
	case superuser:
		return []string{"superuser"}
	default:
		return []string{"no role needed: " + reason}
	}
}
