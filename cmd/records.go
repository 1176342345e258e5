package cmd

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/pkg/backend"
)

// kind describes how the commands of users, groups, roles, guards and policies pick one record.
type kind struct {
	// path is the words before the verb. noun is what a record is called, and one is that with its article.
	path, noun, one string
	nameFlag        string
	// sample is a name for examples.
	sample string
	names  source
}

// example returns a help example of a verb on the sample.
func (k kind) example(verb, more string) string {
	return strings.TrimRight("  "+program+" "+k.path+" "+verb+" --"+k.nameFlag+" "+k.sample+" "+more, " ")
}

// command returns a command with the flags that pick a record, and no work yet.
func (k kind) command(app *App, verb, short, more string) (*cobra.Command, *lookup) {
	cmd := &cobra.Command{Use: verb, Short: short, Example: k.example(verb, more)}
	which := &lookup{noun: k.noun}
	which.bindName(app, cmd, k.nameFlag, k.names)
	which.bindHref(cmd)
	return cmd, which
}

// records are a kind's records of type T, made and changed with C.
type records[T, C any] struct {
	kind
	in func(backend.Backend) backend.Collection[T, C]
}

func (r records[T, C]) lister(b backend.Backend) backend.Lister[T] { return r.in(b) }

func (r records[T, C]) show(app *App) *cobra.Command {
	cmd, which := r.command(app, "show", "Show "+r.one, "")
	cmd.RunE = app.read(which.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		return shown(r.in(b).Find(ctx, which.key))
	}))
	return cmd
}

// create returns a command that makes a record from *change. The caller binds all flags but the name's.
func (r records[T, C]) create(app *App, change *C, setName func(string), more string) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "create",
		Short:   "Create " + r.one,
		Example: r.example("create", more),
		RunE: app.write(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
			return shown(r.in(b).Create(ctx, *change))
		}),
	}
	cmd.Flags().Func(r.nameFlag, "The new "+r.noun+"'s `NAME` (required)", func(name string) error {
		setName(name)
		return nil
	})
	require(cmd, r.nameFlag)
	return cmd
}

// update returns a command that applies *change, whose flags the caller binds.
func (r records[T, C]) update(app *App, change *C, more string) *cobra.Command {
	cmd, which := r.command(app, "update", "Change "+r.one, more)
	cmd.RunE = app.write(which.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		return silent(r.in(b).Update(ctx, which.key, *change))
	}))
	return cmd
}

func (r records[T, C]) destroy(app *App) (*cobra.Command, *lookup) {
	cmd, which := r.command(app, "destroy", "Delete "+r.one+", with its role assignments", "")
	cmd.RunE = app.write(which.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		return result{}, r.in(b).Destroy(ctx, which.key)
	}))
	return cmd, which
}
