package offline

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

func newObject(app *frame.App) *cobra.Command {
	return frame.Parent("object", "Keep the repositories and other things that roles are assigned on",
		newObjectAdd(app), newObjectList(app), newObjectShow(app), newObjectRemove(app))
}

// onObjects does the work on what TYPE NAME, or a reference, stands for.
// Unless every match is wanted, a NAME that several plugins have stands for the usual one's object, with a warning.
func onObjects(ctx context.Context, app *frame.App, b backend.Backend, args []string, everyMatch bool, work writes.Work) (frame.Result, error) {
	typ, name := question.TypeAndName(args)
	if typ == "" {
		return writes.ByPattern(ctx, app, b, name, work)
	}
	site, err := question.Reader(ctx, b)
	if err != nil {
		return frame.Result{}, err
	}
	site.Warn = func(warning string) { app.Note("Warning: " + render.Safe(warning)) }
	target := names.Target{Type: typ, Name: name, Domain: site.Domain}
	if everyMatch {
		if match, err := site.Names.Find(target); err == nil && len(match.Objects) > 1 {
			return writes.ByPattern(ctx, app, b, target.String(), work)
		}
	}
	_, ref, asTyped := site.Locate(typ, name, site.Domain)
	if asTyped == nil && !target.HasWildcard() {
		return work.One(ref)
	} else if asTyped != nil && !question.IsNotFound(asTyped) {
		return frame.Result{}, asTyped
	}
	res, err := writes.ByPattern(ctx, app, b, target.String(), work)
	if question.IsNotFound(err) && !target.HasWildcard() {
		err = asTyped
	}
	return res, err
}

func namesAnObject(cmd *cobra.Command, args []string) error {
	if _, name := question.TypeAndName(args); name == "" || len(args) > 2 {
		return frame.Usagef("name one object, as in: %s repo el9", cmd.CommandPath())
	}
	return nil
}

func newObjectList(app *frame.App) *cobra.Command {
	var query backend.ObjectQuery
	cmd := &cobra.Command{
		Use:   "list [TYPE [PATTERN] | REFERENCE]",
		Short: "List objects",
		Long: `List the objects that the caller can see, in every domain unless one is set. With a
pattern, list those that a write by that pattern would match.

On a server, content and tasks are listed only when TYPE asks for them.`,
		Example: `  pulp-rbac object list
  pulp-rbac object list 'repo:el9-*'
  pulp-rbac --as bob object list repo`,
		Args:              cobra.MaximumNArgs(2),
		ValidArgsFunction: app.Complete(completion.TypeThenName),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			if _, name := question.TypeAndName(args); name == "" {
				return objectList(ctx, app, b, args, query)
			}
			if query.Name != "" {
				return frame.Result{}, frame.Usagef("give a name or a pattern, or --name, not both")
			}
			return onObjects(ctx, app, b, args, true, writes.Work{
				One: func(ref string) (frame.Result, error) {
					object, err := b.Objects().Find(ctx, ref)
					return objectTable(app, []backend.Object{object}), err
				},
				Many: func(matches writes.Matches) (frame.Result, error) { return objectTable(app, matches.Objects), nil },
			})
		}),
	}
	frame.OfferFormats(cmd, frame.FormatCSV)
	cmd.Flags().StringVar(&query.Name, "name", "", "Only objects with exactly this `NAME`")
	return cmd
}

func objectList(ctx context.Context, app *frame.App, b backend.Backend, args []string, query backend.ObjectQuery) (frame.Result, error) {
	info, err := b.Info(ctx)
	if err == nil && len(args) > 0 {
		var typ names.Type
		typ, err = completion.Resolver(ctx, b, info, nil).Type(args[0])
		query.Type = typ.Family
	}
	if err != nil {
		return frame.Result{}, err
	}
	if app.Settings.Domain.IsSet() {
		query.Domain = info.Domain
	}
	objects, err := b.Objects().List(ctx, query)
	return objectTable(app, objects), err
}

func objectTable(app *frame.App, objects []backend.Object) frame.Result {
	return frame.Result{Data: objects, Text: func(out *render.Stream) error {
		if len(objects) == 0 {
			app.Note("No objects found.")
			return nil
		}
		table := render.Table{Header: []string{"REFERENCE", "LINKS"}}
		for _, object := range objects {
			table.Rows = append(table.Rows, objectRow(object))
		}
		return out.Table(table)
	}}
}

func objectRow(object backend.Object) []render.Cell {
	var links []string
	for _, link := range object.Links() {
		links = append(links, names.Describe(*link.Ref))
	}
	return []render.Cell{render.Lines(object.Reference), render.Lines(strings.Join(links, ", "))}
}

func newObjectShow(app *frame.App) *cobra.Command {
	return &cobra.Command{
		Use:   "show (TYPE NAME | REFERENCE)",
		Short: "Show an object, with its href and PRN",
		Example: `  pulp-rbac object show repo el9
  pulp-rbac object show remotes/rpm/rpm:upstream --format json`,
		Args:              namesAnObject,
		ValidArgsFunction: app.Complete(completion.TypeThenName),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			return onObjects(ctx, app, b, args, false, writes.Work{
				One: func(ref string) (frame.Result, error) {
					object, err := b.Objects().Find(ctx, ref)
					if err != nil {
						return frame.Result{}, err
					}
					table, err := render.TableOf(object)
					return frame.Result{Data: object, Text: func(out *render.Stream) error { return out.Table(table) }}, err
				},
				Many: func(matches writes.Matches) (frame.Result, error) { return objectTable(app, matches.Objects), nil },
			})
		}),
	}
}

func newObjectRemove(app *frame.App) *cobra.Command {
	return &cobra.Command{
		Use:   "remove (TYPE NAME | REFERENCE)",
		Short: "Remove an object from a state file",
		Long: `Remove an object from a state file, or each that a pattern matches, with the roles
assigned on it.

As in Pulp, a repository takes its publications with it, and a container namespace its
distributions. On a server, use pulp-cli.`,
		Example:           `  pulp-rbac object remove repo el9`,
		Args:              namesAnObject,
		ValidArgsFunction: app.Complete(completion.TypeThenName),
		RunE: app.Write(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			info, err := b.Info(ctx)
			if err == nil {
				typ, name := question.TypeAndName(args)
				err = writes.RefusePart(info.Catalog, names.Target{Type: typ, Name: name})
			}
			if err != nil {
				return frame.Result{}, err
			}
			return onObjects(ctx, app, b, args, false, writes.Work{
				One: func(ref string) (frame.Result, error) { return frame.Result{}, b.Objects().Remove(ctx, ref) },
				Many: func(matches writes.Matches) (res frame.Result, err error) {
					if !matches.ByPattern {
						return res, rbac.Invalidf("%q names more than one object; give a reference, such as %s", matches.Text, matches.Objects[0].Reference)
					}
					res.Notes, err = matches.Write(ctx, app, b, func(o backend.Object) (writes.Step, error) {
						return writes.Step{Write: func() error { return b.Objects().Remove(ctx, o.Reference) }}, nil
					})
					return res, err
				},
			})
		}),
	}
}
