package manage

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// The levels as a prompt offers them, the narrowest first.
const (
	onOneObject = "On one object"
	inOneDomain = "In one domain"
	everywhere  = "Everywhere"
)

// askToAdd asks a person at the terminal for whatever the flags leave out.
func (f *grantFlags) askToAdd(app *frame.App, cmd *cobra.Command) error {
	hasLevel := f.object != nil || f.domain != nil
	if app.Prompter == nil || !f.holder.Missing() && cmd.Flags().Changed("role") && hasLevel {
		return nil
	}
	ctx := cmd.Context()
	return app.With(ctx, frame.Reading, func(b backend.Backend) (err error) {
		if f.holder.Missing() {
			if f.holder.Key.Name, err = frame.Choose(ctx, app, b, "Which "+f.holder.Noun+"?", f.holders); err != nil {
				return err
			}
		}
		if !cmd.Flags().Changed("role") {
			if f.role, err = frame.Choose(ctx, app, b, "Which role?", completion.Roles); err != nil {
				return err
			}
			cmd.Flags().Lookup("role").Changed = true
		}
		if hasLevel {
			return nil
		}
		return f.askLevel(ctx, app, b)
	})
}

func (f *grantFlags) askLevel(ctx context.Context, app *frame.App, b backend.Backend) error {
	role, err := b.Roles().Find(ctx, frame.ByName(f.role))
	if err != nil {
		return err
	}
	info, err := b.Info(ctx)
	if err != nil {
		return err
	}
	var objects []string
	for _, typ := range typesOf(info.Catalog, role.Permissions) {
		refs, err := completion.ListObjects(ctx, b, typ, func(o backend.Object) string { return o.Reference })
		if err != nil {
			return err
		}
		objects = append(objects, refs...)
	}

	var levels []string
	if len(objects) > 0 {
		levels = append(levels, onOneObject)
	}
	if info.Domain != "" {
		levels = append(levels, inOneDomain)
	}
	level, err := app.Prompter.Select("Where does it apply?", append(levels, everywhere))
	f.object, f.domain = new(""), new("")
	switch {
	case err != nil:
	case level == onOneObject:
		*f.object, err = app.Prompter.Select("Which object?", objects)
	case level == inOneDomain:
		*f.domain, err = frame.Choose(ctx, app, b, "Which domain?", completion.Domains)
	}
	return err
}

// typesOf returns the object types that the permissions apply to, sorted. Tasks are too many to offer.
func typesOf(c *catalog.Catalog, permissions []string) []string {
	var types []string
	for _, permission := range permissions {
		if model := c.ModelOf(permission); model != nil && model.Endpoint != rbac.TypeTasks && c.ObjectModel(model.Endpoint) != nil {
			types = append(types, model.Endpoint)
		}
	}
	slices.Sort(types)
	return slices.Compact(types)
}
