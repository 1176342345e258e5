package cmd

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
)

func newObject(app *App) *cobra.Command {
	return parent("object", "Keep the repositories and other things that roles are assigned on",
		newObjectAdd(app), newObjectList(app), newObjectShow(app), newObjectRemove(app))
}

// onObject makes the action of a command whose arguments are TYPE NAME, or a reference.
func (a *App) onObject(work func(ctx context.Context, objects backend.Objects, ref string) (result, error)) action {
	return func(ctx context.Context, b backend.Backend, args []string) (result, error) {
		site, err := a.reader(ctx, b)
		if err != nil {
			return result{}, err
		}
		typ, name := words.Target(args)
		_, ref, err := site.Locate(typ, name, site.Domain)
		if err != nil {
			return result{}, err
		}
		return work(ctx, b.Objects(), ref)
	}
}

func namesAnObject(cmd *cobra.Command, args []string) error {
	if _, name := words.Target(args); name == "" || len(args) > 2 {
		return usagef("name one object, as in: %s repo el9", cmd.CommandPath())
	}
	return nil
}

// typeWords completes the first argument, a TYPE.
func typeWords(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	switch {
	case len(args) > 0:
		return nil, nil
	case strings.Contains(typed, "/"):
		return fromCatalog(ctx, b, (*catalog.Catalog).ObjectTypes)
	default:
		return words.Nouns(), nil
	}
}

// typeThenName completes TYPE NAME, or a reference.
func typeThenName(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	if len(args) == 0 && strings.ContainsAny(typed, ":@") {
		return objectRefs(ctx, b, args, typed)
	}
	if len(args) != 1 {
		return typeWords(ctx, b, args, typed)
	}
	family, err := familyOf(ctx, b, args[0])
	if err != nil {
		return nil, err
	}
	return objectNames(family)(ctx, b, args, typed)
}

func familyOf(ctx context.Context, b backend.Backend, word string) (string, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return "", err
	}
	typ, err := words.ParseType(info.Catalog, word)
	if err != nil && strings.Contains(word, "/") && len(info.Catalog.UnknownPlugins()) > 0 {
		return word, nil
	}
	return typ.Family, err
}

func newObjectList(app *App) *cobra.Command {
	var query backend.ObjectQuery
	cmd := &cobra.Command{
		Use:   "list [TYPE]",
		Short: "List objects",
		Long: `List the objects that the caller can see, in every domain unless one is set.

On a server, content and tasks are listed only when TYPE asks for them.`,
		Example: `  pulp-rbac object list
  pulp-rbac --as bob object list repo`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: app.complete(typeWords),
		RunE: app.read(func(ctx context.Context, b backend.Backend, args []string) (result, error) {
			return app.objectList(ctx, b, args, query)
		}),
	}
	cmd.Flags().StringVar(&query.Name, "name", "", "Only objects with exactly this `NAME`")
	return cmd
}

func (a *App) objectList(ctx context.Context, b backend.Backend, args []string, query backend.ObjectQuery) (result, error) {
	info, err := b.Info(ctx)
	if err == nil && len(args) > 0 {
		query.Type, err = familyOf(ctx, b, args[0])
	}
	if err != nil {
		return result{}, err
	}
	if a.settings.Domain.IsSet() {
		query.Domain = info.Domain
	}
	objects, err := b.Objects().List(ctx, query)
	return result{data: objects, text: func(out *render.Stream) error {
		if len(objects) == 0 {
			a.note("No objects found.")
			return nil
		}
		return out.Table(columns(objectRow, "REFERENCE", "LINKS")(ctx, b, objects))
	}}, err
}

func objectRow(object backend.Object) []render.Cell {
	var links []string
	for _, link := range object.Links() {
		links = append(links, words.Object(*link.Ref))
	}
	return []render.Cell{render.Lines(object.Reference), render.Lines(strings.Join(links, ", "))}
}

func newObjectShow(app *App) *cobra.Command {
	return &cobra.Command{
		Use:   "show (TYPE NAME | REFERENCE)",
		Short: "Show an object, with its href and PRN",
		Example: `  pulp-rbac object show repo el9
  pulp-rbac object show remotes/rpm/rpm:upstream --format json`,
		Args:              namesAnObject,
		ValidArgsFunction: app.complete(typeThenName),
		RunE: app.read(app.onObject(func(ctx context.Context, objects backend.Objects, ref string) (result, error) {
			object, err := objects.Find(ctx, ref)
			if err != nil {
				return result{}, err
			}
			table, err := render.TableOf(object)
			return result{data: object, text: func(out *render.Stream) error { return out.Table(table) }}, err
		})),
	}
}

func newObjectRemove(app *App) *cobra.Command {
	return &cobra.Command{
		Use:   "remove (TYPE NAME | REFERENCE)",
		Short: "Remove an object from a state file",
		Long: `Remove an object from a state file, with the roles assigned on it.

As in Pulp, a repository takes its publications with it, and a container namespace its
distributions. On a server, use pulp-cli.`,
		Example:           `  pulp-rbac object remove repo el9`,
		Args:              namesAnObject,
		ValidArgsFunction: app.complete(typeThenName),
		RunE: app.write(app.onObject(func(ctx context.Context, objects backend.Objects, ref string) (result, error) {
			return result{}, objects.Remove(ctx, ref)
		})),
	}
}
