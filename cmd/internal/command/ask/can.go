package ask

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

type canOptions struct {
	params  rbac.Params
	whatIf  whatIf
	quiet   bool
	batch   string
	explain bool
}

// newVerdict has no answer yet. Its lists are empty, so that JSON has no null for them.
func newVerdict(q rbac.Question) answers.Verdict {
	return answers.Verdict{Question: q, Fix: []rbac.Assignment{}, ClientNeeds: []audit.ClientNeed{}}
}

func newCan(app *frame.App) *cobra.Command {
	var options canOptions
	cmd := &cobra.Command{
		Use:   "can USER ACTION {[TYPE] NAME | TYPE | REFERENCE}",
		Short: "Say whether a user may do something, why, and what would allow it",
		Long: `Say whether a user may do something, why, and what would allow it.

Nothing is tried and nothing is changed. The exit code is 0 for yes, 3 for no and
4 for cannot tell. At a terminal, "can" alone asks for each part of the question.

The verdict is about one API request. If the usual client, such as pulp-cli, makes
other requests for the job that would be refused, they follow with their own fixes.

USER is a username, "anonymous", or group:NAME for a member who has no other role; the
fix then goes to the group. ACTION is Pulp's own (sync, modify, add_role, …)
or a plain verb: view, edit, delete, share, publish, distribute, upload, copy, download.
TYPE is an endpoint's name or a word: repo, version, remote, distribution, publication,
acs, content, guard, group, … The object's name settles the plugin; with none it is rpm.
TYPE may be left out where only one object fits; "pulp-rbac help wording" has more.

Only a superuser can ask about others. Anyone can ask "can me …", and is answered from
what Pulp shows them, under the shipped policies. Pulp hides their global and domain
roles, so a permission that they lack on the object is exit 4. An object that they
cannot see is exit 1. Both answers end with a command to hand to an admin.

"can USER METHOD URL" takes a request as a log has it: an API path, a download, or one
of a package index or the registry. A whole line of an access log, in quotes, needs no
USER. A client's error message, in quotes, may follow USER. The URL is only read, never
fetched. If the answer depends on the request's body, it is "cannot tell", and names the
flag to add.`,
		Example: `  pulp-rbac can bob sync repo el9 --remote upstream --example
  pulp-rbac can bob upload to el9
  pulp-rbac can me sync repo el9
  pulp-rbac can bob create remotes/rpm/uln
  pulp-rbac can jack publish repo el9 --quiet && echo ready
  pulp-rbac can group:release sync repo:el9
  pulp-rbac can anonymous download distribution el9
  pulp-rbac can jack GET /pulp/content/el9/repodata/repomd.xml
  pulp-rbac can bob edit repo el9 --with-role rpm.rpmrepository_owner=repo:el9
  pulp-rbac can --batch questions.jsonl`,
		Args: func(cmd *cobra.Command, args []string) error {
			switch batch := cmd.Flags().Changed("batch"); {
			case batch && (len(args) > 0 || options.params != rbac.Params{}):
				return frame.Usagef("with --batch, the questions come from the file alone")
			case batch && options.quiet:
				return frame.Usagef("a batch's answers are its output, so --batch takes no --quiet")
			case batch || len(args) == 0 && app.Prompter != nil:
				return nil
			case startsWithPasted(args):
				r, err := question.ParseRequest(args)
				return usageOf(cmp.Or(err, checkHasUser(r)))
			case len(args) > 0 && len(args) < 3 && question.IsRequest(args) && !startsWithPasted(args[1:]):
				return frame.Usagef("a request follows its user, as in: can bob GET /pulp/api/v3/tasks/")
			case len(args) > 1 && question.IsRequest(args[1:]):
				_, err := question.ParseRequest(args[1:])
				return usageOf(err)
			case len(args) < 3 && slices.ContainsFunc(args, question.LooksPasted):
				return frame.Usagef("the text names no request; give the method and the URL, as in: can bob GET /pulp/api/v3/tasks/")
			}
			return frame.ArgumentsBetween(3, math.MaxInt)(cmd, args)
		},
		ValidArgsFunction: app.Complete(question.CompletePhrase(1)),
	}
	cmd.RunE = app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
		if cmd.Flags().Changed("batch") {
			return answerBatch(ctx, app, b, options)
		}
		return can(ctx, app, b, args, options)
	})
	question.BindParams(app, cmd, &options.params)
	frame.BindExample(app, cmd)
	frame.OfferFormats(cmd, frame.FormatCSV)
	options.whatIf.bind(app, cmd)
	cmd.Flags().BoolVarP(&options.quiet, "quiet", "q", false, "Print nothing; the exit code is the answer")
	cmd.Flags().StringVar(&options.batch, "batch", "", "Answer the JSON question on each line of this `FILE` (- for stdin)")
	cmd.Flags().BoolVar(&options.explain, "explain", false, "With --batch, add each answer's trace and fix")
	cobra.CheckErr(cmd.MarkFlagFilename("batch"))
	return cmd
}

func can(ctx context.Context, app *frame.App, b backend.Backend, args []string, options canOptions) (res frame.Result, err error) {
	if len(args) == 0 {
		if args, err = askQuestion(ctx, app, b, &options.params); err != nil {
			return res, err
		}
	}
	k, err := newAsker(ctx, app, b, options.whatIf, options.quiet)
	if err != nil {
		return res, err
	}
	v, err := k.answerWords(ctx, args, options.params)
	if err != nil {
		return res, question.SuggestCaller(ctx, b, err)
	}
	res = frame.Result{Exit: exitFor(v.Verdict)}
	if app.Example && (v.Verdict == rbac.Deny || len(v.ClientNeeds) > 0) && !options.quiet {
		makeCopy := render.Shell(frame.Program, "state", "init", frame.ExampleCopy, "--example")
		res.Notes = []string{"\nThe example site cannot be changed; this makes a copy that can:\n  " + makeCopy}
	}
	if !options.quiet {
		v.WhatIf = options.whatIf.describe()
		v.Namesakes = findNamesakes(ctx, app, b, args, options.params, v)
		res.Data = v
		res.Others = cellsAsCSV([]audit.Cell{{Question: v.Question, Decision: v.Decision, Reason: v.Reason}})
		res.Text = func(out *render.Stream) error {
			if v.Own != nil {
				answers.PrintOwn(k.admin.paste, out, v)
			} else {
				answers.PrintCan(app.Pasteable, out, v)
			}
			return nil
		}
	}
	return res, nil
}

func exitFor(v rbac.Verdict) int {
	switch v {
	case rbac.Allow:
		return frame.ExitOK
	case rbac.Deny:
		return frame.ExitNo
	default:
		return frame.ExitCannotTell
	}
}

func cellsAsCSV(cells []audit.Cell) map[string]frame.Printer {
	return map[string]frame.Printer{frame.FormatCSV: func(out *render.Stream) error { return answers.WriteCellsCSV(out, cells) }}
}
