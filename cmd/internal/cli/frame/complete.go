package frame

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
)

// completionTimeout is how long a shell waits for completions. One request with a password can take half a second.
const completionTimeout = 1500 * time.Millisecond

// Complete turns a source into a completion. It never prompts, and offers nothing on an error or a slow server.
func (a *App) Complete(names completion.Source) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		directive := cobra.ShellCompDirectiveNoFileComp
		var err error
		if a.Settings, err = config.Load(a.Globals, a.Getenv); err != nil {
			return nil, directive
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
		defer cancel()
		found := make(chan []string, 1)
		// The work runs apart, because signing out and reading a huge file ignore the context.
		go func() {
			var all []string
			_ = a.With(ctx, completing, func(b backend.Backend) (err error) {
				all, err = names(ctx, b, args, typed)
				return err
			})
			found <- all
		}()
		select {
		case all := <-found:
			all = slices.DeleteFunc(all, func(name string) bool { return !strings.HasPrefix(name, typed) || render.Safe(name) != name })
			onlyTypes := !slices.ContainsFunc(all, func(name string) bool { return !strings.HasSuffix(name, ":") })
			if len(all) > 0 && onlyTypes {
				directive |= cobra.ShellCompDirectiveNoSpace // A type is half a reference.
			}
			return all, directive
		case <-ctx.Done():
			return nil, directive
		}
	}
}

// CompleteFlag completes the value of a flag from a source.
func (a *App) CompleteFlag(cmd *cobra.Command, flag string, names completion.Source) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, a.Complete(names)))
}

// CompleteGlobals completes the values of the global flags.
func CompleteGlobals(app *App, root *cobra.Command) {
	app.CompleteFlag(root, "as", completion.Users)
	app.CompleteFlag(root, "domain", completion.Domains)
	offerFiles(root, root.PersistentFlags())
	cobra.CheckErr(root.RegisterFlagCompletionFunc("format",
		func(cmd *cobra.Command, _ []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return formatsOf(cmd), cobra.ShellCompDirectiveNoFileComp
		}))
}

// offerFiles completes file names for the flags that take one.
func offerFiles(cmd *cobra.Command, flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if config.Has(flag, config.FileName) {
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, completeFiles) // It fails when the flag has its own.
		}
	})
}

func completeFiles(*cobra.Command, []string, string) ([]cobra.Completion, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveDefault
}
