package cmd

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
)

func newWhatCan(app *App) *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use:   "what-can USER [TYPE [NAME] | REFERENCE]",
		Short: "List what a user may do",
		Long: `List what a user may do: on the whole site, on one type, or on one object.

The text leaves out what any signed-in user may do, unless --all is given; the JSON always
has everything. When some answers cannot be told, stderr says so and the exit code is 4.`,
		Example: `  pulp-rbac what-can bob
  pulp-rbac what-can jack repo el9
  pulp-rbac what-can anonymous --format json`,
		Args:              argumentsBetween(1, 3),
		ValidArgsFunction: app.complete(targetWords(1)),
		RunE: app.read(func(ctx context.Context, b backend.Backend, args []string) (result, error) {
			site, questions, err := app.siteAndQuestions(ctx, b, args[1:])
			if err != nil {
				return result{}, err
			}
			caller := words.CallerIn(site, args[0])
			allowed, undecided, err := audit.WhatCan(site, caller, slices.Values(questions))
			res := undecidedResult(undecided)
			res.data = allowed
			res.text = func(out *render.Stream) error {
				return printAbilities(out, site.Catalog(), words.Caller(caller), allowed, all || caller == "" || len(args) > 1)
			}
			return res, err
		}),
	}
	app.bindExample(cmd)
	cmd.Flags().BoolVar(&all, "all", false, "Also show what any signed-in user may do")
	return cmd
}

// undecidedResult marks a result as partial when some of its answers cannot be told.
func undecidedResult(undecided []audit.Cell) result {
	if len(undecided) == 0 {
		return result{}
	}
	first := undecided[0]
	return result{exit: exitCannotTell, notes: []string{fmt.Sprintf("This is partial: cannot tell for %s, such as whether %s may %s: %s.",
		render.Count(len(undecided), "question"), words.Caller(first.User), words.Deed(first.Question), first.Reason)}}
}

func printAbilities(out *render.Stream, c *catalog.Catalog, who string, allowed []audit.Cell, all bool) error {
	type ability struct{ actions, routes []string }
	byTopic, common := map[string]*ability{}, 0
	for _, cell := range allowed {
		label := words.Label(c, cell.Question)
		if cell.Common && !all {
			common++
			continue
		}
		topic := words.Subject(cell.Question)
		if byTopic[topic] == nil {
			byTopic[topic] = &ability{}
		}
		a := byTopic[topic]
		a.actions = append(a.actions, cmp.Or(label, cell.Type+":"+cell.Action))
		for _, route := range cell.Routes {
			a.routes = append(a.routes, words.Route(route, audit.Topic(cell.Question)))
		}
	}
	table := render.Table{Header: []string{"On", "May", "From"}}
	for _, topic := range slices.Sorted(maps.Keys(byTopic)) {
		a := byTopic[topic]
		table.Rows = append(table.Rows, []render.Cell{
			render.Lines(topic),
			render.Lines(strings.Join(slices.Sorted(slices.Values(a.actions)), ", ")),
			render.Lines(slices.Compact(slices.Sorted(slices.Values(a.routes)))...),
		})
	}
	switch {
	case len(table.Rows) > 0:
		if err := out.Table(table); err != nil {
			return err
		}
	case common > 0:
		out.Linef("%s may do nothing that takes a role.", who)
	default:
		out.Linef("%s may do nothing here.", who)
	}
	if common > 0 {
		out.Printf("\n")
		out.Prosef("Like any signed-in user, %s may also make %s, mostly lists; --all shows them.", who, render.Count(common, "other request"))
	}
	return nil
}
