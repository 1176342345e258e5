package ask

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/choices"
	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/question"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

func newWhoCan(app *frame.App) *cobra.Command {
	var params rbac.Params
	cmd := &cobra.Command{
		Use:   "who-can ACTION {TYPE [NAME] | REFERENCE}",
		Short: "List the users who may do something, and how",
		Long: `List the users who may do something, and how.

The question is written as for "can", without the user. Superusers are listed too. When the
answer cannot be told for some user, the list is marked as partial and the exit code is 4.`,
		Example: `  pulp-rbac who-can sync repo el9
  pulp-rbac who-can download distribution el9
  pulp-rbac who-can create remotes/rpm/rpm --format json`,
		Args:              frame.ArgumentsBetween(2, 3),
		ValidArgsFunction: app.Complete(choices.Phrase(0)),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			site, q, err := question.SiteAbout(ctx, app, b, question.PhraseOf(args, params))
			if err != nil {
				return frame.Result{}, err
			}
			request, err := site.Request(q)
			if err != nil {
				return frame.Result{}, err
			}
			return whoResult(app, audit.WhoCan(site, request), request.Question()), nil
		}),
	}
	question.BindParams(app, cmd, &params)
	frame.BindExample(app, cmd)
	return cmd
}

func whoResult(app *frame.App, who audit.Who, q rbac.Question) frame.Result {
	deed := words.Deed(q)
	open := map[audit.Audience]string{
		audit.Anyone:   "Anyone may " + deed + ", even without signing in.",
		audit.SignedIn: "Anyone signed in may " + deed + ": it takes no role.",
	}[who.OpenTo]
	res := frame.Result{Data: who.Allowed}
	if open != "" && app.OwnFormat() != frame.FormatText {
		res.Notes = []string{open}
	}
	heading := render.Count(len(who.Allowed), "user") + " may " + deed
	if len(who.Undecided) > 0 {
		first := who.Undecided[0]
		res.Exit, heading = frame.ExitCannotTell, "At least "+heading
		res.Notes = append(res.Notes, fmt.Sprintf("This list is partial: cannot tell for %s, such as %s: %s.",
			render.Count(len(who.Undecided), "caller"), words.Caller(first.User), first.Reason))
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
