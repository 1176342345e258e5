package offline

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/choices"
	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/question"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/backend"
)

func newObject(app *frame.App) *cobra.Command {
	return frame.Parent("object", "Keep the repositories and other things that roles are assigned on",
		newObjectAdd(app), newObjectList(app), newObjectShow(app), newObjectRemove(app))
}

// onObject makes the action of a command whose arguments are TYPE NAME, or a reference.
func onObject(work func(ctx context.Context, objects backend.Objects, ref string) (frame.Result, error)) frame.Action {
	return func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
		site, err := question.Reader(ctx, b)
		if err != nil {
			return frame.Result{}, err
		}
		typ, name := words.Target(args)
		_, ref, err := site.Locate(typ, name, site.Domain)
		if err != nil {
			return frame.Result{}, err
		}
		return work(ctx, b.Objects(), ref)
	}
}

func namesAnObject(cmd *cobra.Command, args []string) error {
	if _, name := words.Target(args); name == "" || len(args) > 2 {
		return frame.Usagef("name one object, as in: %s repo el9", cmd.CommandPath())
	}
	return nil
}

func newObjectList(app *frame.App) *cobra.Command {
	var query backend.ObjectQuery
	cmd := &cobra.Command{
		Use:   "list [TYPE]",
		Short: "List objects",
		Long: `List the objects that the caller can see, in every domain unless one is set.

On a server, content and tasks are listed only when TYPE asks for them.`,
		Example: `  pulp-rbac object list
  pulp-rbac --as bob object list repo`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: app.Complete(choices.Types),
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			return objectList(ctx, app, b, args, query)
		}),
	}
	cmd.Flags().StringVar(&query.Name, "name", "", "Only objects with exactly this `NAME`")
	return cmd
}

func objectList(ctx context.Context, app *frame.App, b backend.Backend, args []string, query backend.ObjectQuery) (frame.Result, error) {
	info, err := b.Info(ctx)
	if err == nil && len(args) > 0 {
		query.Type, err = choices.FamilyOf(ctx, b, args[0])
	}
	if err != nil {
		return frame.Result{}, err
	}
	if app.Settings.Domain.IsSet() {
		query.Domain = info.Domain
	}
	objects, err := b.Objects().List(ctx, query)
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
	}}, err
}

func objectRow(object backend.Object) []render.Cell {
	var links []string
	for _, link := range object.Links() {
		links = append(links, words.Object(*link.Ref))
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
		ValidArgsFunction: app.Complete(choices.TypeThenName),
		RunE: app.Read(onObject(func(ctx context.Context, objects backend.Objects, ref string) (frame.Result, error) {
			object, err := objects.Find(ctx, ref)
			if err != nil {
				return frame.Result{}, err
			}
			table, err := render.TableOf(object)
			return frame.Result{Data: object, Text: func(out *render.Stream) error { return out.Table(table) }}, err
		})),
	}
}

func newObjectRemove(app *frame.App) *cobra.Command {
	return &cobra.Command{
		Use:   "remove (TYPE NAME | REFERENCE)",
		Short: "Remove an object from a state file",
		Long: `Remove an object from a state file, with the roles assigned on it.

As in Pulp, a repository takes its publications with it, and a container namespace its
distributions. On a server, use pulp-cli.`,
		Example:           `  pulp-rbac object remove repo el9`,
		Args:              namesAnObject,
		ValidArgsFunction: app.Complete(choices.TypeThenName),
		RunE: app.Write(onObject(func(ctx context.Context, objects backend.Objects, ref string) (frame.Result, error) {
			return frame.Result{}, objects.Remove(ctx, ref)
		})),
	}
}
