package manage

import (
	"context"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
)

// records are a kind's records of type T, made and changed with C.
type records[T, C any] struct {
	frame.RecordKind
	in func(backend.Backend) backend.Collection[T, C]
	// table, when set, prints a record for people, and may read more to do so.
	table func(context.Context, backend.Backend, *render.Stream, T) error
}

func (r records[T, C]) lister(b backend.Backend) backend.Lister[T] { return r.in(b) }

func (r records[T, C]) show(app *frame.App) *cobra.Command {
	cmd, which := r.Command(app, "show", "Show "+r.One, "")
	cmd.Example += "\n  " + frame.Program + " " + r.Path + " show " + r.Sample
	frame.OfferFormats(cmd, frame.FormatCSV)
	cmd.RunE = app.Read(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		record, err := r.in(b).Find(ctx, which.Key)
		res := frame.Result{Data: record}
		if r.table != nil {
			res.Table = func(out *render.Stream) error { return r.table(ctx, b, out, record) }
		}
		if r.table != nil && app.Out.Terminal && !app.Settings.Format.IsSet() {
			res.Notes = []string{"Add --format table to see the roles too, and where each comes from."}
		}
		return res, err
	}))
	return cmd
}

// create returns a command that makes a record from *change. The caller binds all flags but the name's.
func (r records[T, C]) create(app *frame.App, change *C, setName func(string), more string) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "create",
		Short:   "Create " + r.One,
		Example: r.Example("create", more),
		RunE: app.Write(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
			return frame.Shown(r.in(b).Create(ctx, *change))
		}),
	}
	cmd.Flags().Func(r.NameFlag, "The new "+r.Noun+"'s `NAME` (required)", func(name string) error {
		setName(name)
		return nil
	})
	frame.RequireFlag(cmd, r.NameFlag)
	frame.TakeArguments(app, cmd, r.Argument())
	return cmd
}

// update returns a command that applies *change, whose flags the caller binds.
func (r records[T, C]) update(app *frame.App, change *C, more string) *cobra.Command {
	cmd, which := r.Command(app, "update", "Change "+r.One, more)
	cmd.RunE = app.Write(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		return frame.Silent(r.in(b).Update(ctx, which.Key, *change))
	}))
	return cmd
}

func (r records[T, C]) destroy(app *frame.App) (*cobra.Command, *frame.Lookup) {
	cmd, which := r.Command(app, "destroy", "Delete "+r.One+", with its role assignments", "")
	cmd.RunE = app.Write(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		return frame.Result{}, r.in(b).Destroy(ctx, which.Key)
	}))
	return cmd, which
}
