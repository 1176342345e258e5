package cmd

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

type suggestOptions struct {
	typ, name       string
	remote, chunked bool
}

// suggestion is a role to create, with the command that does it.
type suggestion struct {
	audit.Suggestion
	Command string `json:"command,omitempty"`
}

func newRoleSuggest(app *App) *cobra.Command {
	var options suggestOptions
	cmd := &cobra.Command{
		Use:   "suggest JOB… [TYPE]",
		Short: "Find the least permissions for some jobs, and the command that makes the role",
		Long: `Find the least permissions for some jobs, and the command that makes the role.

A JOB is an action as "can" takes it: sync, publish, upload, edit, create, … The answer
follows this site's own policies, and gives the narrowest level at which each permission works.`,
		Example: `  pulp-rbac role suggest sync publish
  pulp-rbac role suggest upload --type repositories/file/file --chunked --name file_uploader
  pulp-rbac role suggest edit delete remote`,
		Args: argumentsBetween(1, math.MaxInt),
		ValidArgsFunction: app.complete(func(ctx context.Context, b backend.Backend, _ []string, typed string) ([]string, error) {
			return phraseWords(0)(ctx, b, nil, typed)
		}),
		RunE: app.read(func(ctx context.Context, b backend.Backend, args []string) (result, error) {
			site, err := app.wholeSite(ctx, b)
			if err != nil {
				return result{}, err
			}
			return app.suggest(site, args, options)
		}),
	}
	cmd.Flags().StringVar(&options.typ, "type", "", "The `TYPE` that the jobs are done to (repo when left out)")
	cmd.Flags().StringVar(&options.name, "name", "", "What to call the `ROLE`")
	cmd.Flags().BoolVar(&options.remote, "names-remote", false, "The requests name a remote, rather than use the repository's own")
	cmd.Flags().BoolVar(&options.chunked, "chunked", false, "Files are uploaded in chunks")
	app.completeFlag(cmd, "type", targetWords(0))
	return cmd
}

func (a *App) suggest(site *evaluator.Site, jobs []string, options suggestOptions) (result, error) {
	if options.typ == "" {
		options.typ, jobs = takeType(site, jobs)
	}
	questions := make([]rbac.Question, len(jobs))
	for i, job := range jobs {
		var err error
		if questions[i], err = words.Job(site, job, options.typ, a.settings.Domain.Value, options.remote, options.chunked); err != nil {
			return result{}, err
		}
	}
	name := options.name
	if name == "" {
		name = strings.Join(slices.Concat([]string{site.Catalog().Endpoint(questions[0].Type).Plugin}, jobs), "_")
	}
	found, err := audit.Suggest(site, name, questions)
	if impossible, ok := errors.AsType[*audit.ImpossibleError](err); ok {
		return result{exit: exitNo, notes: []string{impossible.Error()}}, nil
	} else if err != nil {
		return result{}, err
	}
	s := suggestion{Suggestion: found}
	var permissions []string
	for _, r := range found.Permissions {
		permissions = append(permissions, r.Permission)
	}
	if len(permissions) > 0 {
		s.Command = a.roleCommand(found.Name, slices.Compact(permissions))
	}
	return result{data: s, text: func(out *render.Stream) error { return printSuggestion(out, s) }}, nil
}

// takeType finds a type written last or first among the jobs. "upload" is always a job.
func takeType(site *evaluator.Site, args []string) (typ string, jobs []string) {
	for _, i := range []int{len(args) - 1, 0} {
		if _, err := words.ParseType(site.Catalog(), args[i]); len(args) > 1 && args[i] != "upload" && (err == nil || strings.Contains(args[i], "/")) {
			return args[i], slices.Delete(slices.Clone(args), i, i+1)
		}
	}
	return "repo", args
}

func printSuggestion(out *render.Stream, s suggestion) error {
	if len(s.Permissions) == 0 {
		out.Printf("No role is needed: any signed-in user may do that.\n")
		return nil
	}
	table := render.Table{Header: []string{"Permission", "Narrowest level"}}
	levels := map[rbac.Level]bool{}
	for _, r := range s.Permissions {
		levels[r.Level] = true
		table.Add(r.Permission, strings.TrimSuffix(string(r.Level)+": "+r.On, ": "))
	}
	if err := out.Table(table); err != nil {
		return err
	}
	out.Printf("\n%s\n  %s\n", out.Paint(render.Bold, "To create the role:"), s.Command)
	if len(s.SameRoles) > 0 {
		out.Printf("\n")
		out.Linef("These roles already have exactly those permissions: %s.", strings.Join(s.SameRoles, ", "))
	}
	if len(levels) > 1 {
		out.Printf("\nOne role must be assigned at the widest of these levels, where its other permissions\nreach every object too. To avoid that, make a role for each level.\n")
	}
	return nil
}
