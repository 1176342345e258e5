package manage

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

type suggestOptions struct {
	typ, name       string
	remote, chunked bool
	fromActivity    *string
	minDays         int
}

func newRoleSuggest(app *frame.App) *cobra.Command {
	var options suggestOptions
	cmd := &cobra.Command{
		Use:   "suggest {JOB… [TYPE] | --from-activity USER}",
		Short: "Find the least roles for some jobs, and the commands that make and assign them",
		Long: `Find the least roles for some jobs, and the commands that make and assign them.

A JOB is an action as "can" takes it: sync, publish, upload, edit, create, … The answer
follows this site's own policies, and has one role for each place to assign it: globally,
in the domain, or on an object. It includes what the usual client cannot do without,
and names the steps that the client can avoid.

With --from-activity, the jobs are all that a user really did, on those very objects. It
also lists the grants that the user could then give up.

The exit code is 3 when no role can allow a job, and 4 when that cannot be told.`,
		Example: `  pulp-rbac role suggest sync publish
  pulp-rbac role suggest upload --type repositories/file/file --chunked --name file_uploader
  pulp-rbac role suggest edit delete remote
  pulp-rbac role suggest --from-activity ci-red --log access.log`,
		Args: func(cmd *cobra.Command, args []string) error {
			if options.fromActivity == nil {
				return frame.ArgumentsBetween(1, math.MaxInt)(cmd, args)
			}
			if len(args) > 0 || *options.fromActivity == "" {
				return frame.Usagef("--from-activity takes the name of one user, and no job beside it")
			}
			return nil
		},
		ValidArgsFunction: app.Complete(func(ctx context.Context, b backend.Backend, _ []string, typed string) ([]string, error) {
			return question.CompletePhrase(0)(ctx, b, nil, typed)
		}),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			if options.fromActivity != nil {
				return suggestFromActivity(ctx, app, b, options)
			}
			if app.Sources.Given() || app.Sources.Check() != nil || options.minDays != frame.DefaultMinDays {
				return frame.Result{}, frame.Usagef("--log, --from-tasks, --names-from, --days and --min-days go with --from-activity USER")
			}
			site, err := question.SiteWithin(ctx, app, b, &backend.Scope{NoOtherUsers: true, NoObjects: true})
			if err != nil {
				return frame.Result{}, err
			}
			return suggest(app, site, args, options)
		}),
	}
	cmd.Flags().StringVar(&options.typ, "type", "", "The `TYPE` that the jobs are done to (repo when left out)")
	cmd.Flags().StringVar(&options.name, "name", "", "What to call the `ROLE`")
	cmd.Flags().BoolVar(&options.remote, "names-remote", false, "The requests name a remote, rather than use the repository's own")
	cmd.Flags().BoolVar(&options.chunked, "chunked", false, "Files are uploaded in chunks")
	frame.OptionalTextFlag(cmd, &options.fromActivity, "from-activity", "Find the least roles for all that this `USER` did")
	frame.BindSources(app, cmd)
	frame.BindMinDays(cmd, &options.minDays)
	frame.BindAll(app, cmd)
	for _, name := range []string{"type", "names-remote", "chunked"} {
		cmd.MarkFlagsMutuallyExclusive("from-activity", name)
	}
	app.CompleteFlag(cmd, "from-activity", completion.Users)
	app.CompleteFlag(cmd, "type", question.CompleteTarget(0))
	return cmd
}

func suggest(app *frame.App, site *evaluator.Site, jobs []string, options suggestOptions) (frame.Result, error) {
	if jobs = question.PlainJobs(site.Catalog(), jobs); len(jobs) == 0 {
		return frame.Result{}, frame.Usagef("name a job, such as sync")
	}
	if options.typ == "" {
		options.typ, jobs = phrases.TakeType(site, jobs)
		options.typ = cmp.Or(options.typ, phrases.UsualJobType)
	}
	questions := make([]rbac.Question, len(jobs))
	for i, job := range jobs {
		action, typ := question.ClientJob(question.JobVerb(site.Catalog(), job, options.typ), options.typ)
		var err error
		if questions[i], err = phrases.Job(site, action, typ, app.Settings.Domain.Value, options.remote, options.chunked); err != nil {
			return frame.Result{}, err
		}
	}
	name := options.name
	if name == "" {
		name = strings.Join(slices.Concat([]string{site.Catalog().Endpoint(questions[0].Type).Plugin}, jobs), "_")
	}
	found, err := audit.Suggest(site, name, questions)
	if impossible, ok := errors.AsType[*audit.ImpossibleError](err); ok {
		return frame.Result{Exit: frame.ExitNo, Notes: []string{impossible.Error()}}, nil
	} else if err != nil {
		return frame.Result{}, err
	}
	s := answers.SuggestionOf(app.Pasteable, found)
	res := withUndecided(frame.Result{Data: s, Text: s.Print}, s.Undecided)
	if app.ChecksRules() && len(s.Roles) > 0 {
		res.Notes = append(res.Notes, "\nNote: whether "+app.Settings.Rules.Value+" keeps these assignments depends on who gets them. With --dry-run, each command says.")
	}
	return res, nil
}

func withUndecided(res frame.Result, reason string) frame.Result {
	if reason != "" {
		res.Exit, res.Notes = frame.ExitCannotTell, []string{"Cannot tell whether this is the least that the job takes: " + reason + "."}
	}
	return res
}
