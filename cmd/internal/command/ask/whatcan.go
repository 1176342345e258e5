package ask

import (
	"context"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

func newWhatCan(app *frame.App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "what-can USER [[TYPE] NAME | TYPE | REFERENCE]",
		Short: "List what a user may do",
		Long: `List what a user may do: on the whole site, on one type, on one object, or on each object that
a pattern matches. USER may be group:NAME, for a member who has no other role.

The text has a line for each thing that they own or may do, and says which group gives it. It
counts what follows from those lines, and what anyone signed in may do; --all lists that too.
When some answers cannot be told, stderr says so and the exit code is 4.

Only a superuser can ask about others, or about the whole site. Anyone can ask
"what-can me OBJECT", and is answered from what Pulp shows them, as by "can me".`,
		Example: `  pulp-rbac what-can bob
  pulp-rbac what-can jack repo el9
  pulp-rbac what-can me repo el9
  pulp-rbac what-can group:release 'repo:el9-*'
  pulp-rbac what-can anonymous --format json`,
		Args:              frame.ArgumentsBetween(1, math.MaxInt),
		ValidArgsFunction: app.Complete(question.CompleteTarget(1)),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			name, target, err := question.ReadCaller(ctx, b, args)
			if slices.Equal(target, []string{"do"}) {
				target = nil
			}
			if err != nil {
				return frame.Result{}, err
			}
			if app.Settings.Manager.Value == "" { // A manager command reads the whole site, whoever has signed in.
				k, err := newAsker(ctx, app, b, whatIf{}, false)
				if err == nil {
					k, _, err = k.forCaller(ctx, rbac.Caller(name), question.IsMe(args[0]))
				}
				if err != nil {
					return frame.Result{}, err
				}
				if k.own != nil {
					return k.whatCanOwn(ctx, app, target)
				}
			}
			if target, err = question.ReadTarget(ctx, b, target); err != nil {
				return frame.Result{}, err
			}
			selected, err := selectIn(ctx, app, b, scopeOfUser(name, target), target)
			if err != nil {
				return frame.Result{}, err
			}
			caller := names.CallerIn(selected.site, name)
			if selected.site, err = question.WithCaller(selected.site, caller); err != nil {
				return frame.Result{}, question.SuggestCaller(ctx, b, err)
			}
			return whatCan(&selected, &answers.Abilities{
				Site: selected.site, Caller: caller, All: app.All, Narrowed: len(target) > 0,
			})
		}),
	}
	frame.BindExample(app, cmd)
	frame.OfferFormats(cmd, frame.FormatCSV)
	frame.BindAll(app, cmd)
	return cmd
}

// scopeOfUser is what the questions of one user need. Other users count only where they can be what is asked about.
func scopeOfUser(user string, target []string) *backend.Scope {
	if group, ok := names.GroupIn(rbac.Caller(user)); ok {
		return &backend.Scope{Users: []string{user}, Groups: []string{group}}
	}
	_, name := question.TypeAndName(target)
	mayBeUser := slices.ContainsFunc(target, func(arg string) bool { return names.IsAbout(arg, "users") })
	return &backend.Scope{Users: []string{user}, NoOtherUsers: name != "" && !mayBeUser}
}

func whatCan(selected *selection, text *answers.Abilities) (frame.Result, error) {
	site, caller := text.Site, text.Caller
	questions := selected.questions()
	allowed, undecided, err := audit.WhatCan(site, caller, slices.Values(questions))
	if err != nil {
		return frame.Result{}, err
	}
	text.Refused = len(questions) - len(allowed) - len(undecided)
	further, furtherUndecided, err := audit.WhatElseCan(site, caller, func(d audit.Detail) bool {
		// An action that we do not know may be done to any object of its type.
		return selected.has(d.Plain) || !site.KnowsAction(d.Type, d.Action) && selected.hasObjectOf(d.Type)
	})
	var first audit.Cell
	if undecided = append(undecided, furtherUndecided...); len(undecided) > 0 {
		first = undecided[0]
	}
	res := selected.result(len(undecided), first)
	cells := slices.Clip(allowed)
	for _, d := range further {
		cells = append(cells, audit.Cell{Question: d.Question, Decision: evaluator.Decision{Verdict: rbac.Allow}, Reason: d.Reason})
	}
	res.Others = cellsAsCSV(cells)
	text.Allowed, text.Further = allowed, further
	res.Data, res.Text = cells, text.Print
	return res, err
}
