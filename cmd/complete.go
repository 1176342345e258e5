package cmd

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
)

// patience is how long a shell waits for completions. One request with a password can take half a second.
const patience = 1500 * time.Millisecond

// complete turns a source into a completion. It never prompts, and offers nothing on an error or a slow server.
func (a *App) complete(names source) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		directive := cobra.ShellCompDirectiveNoFileComp
		var err error
		if a.settings, err = config.Load(a.globals, a.Getenv); err != nil {
			return nil, directive
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), patience)
		defer cancel()
		found := make(chan []string, 1)
		// Signing out, or reading a huge file, does not heed the context.
		go func() {
			var all []string
			_ = a.with(ctx, completing, func(b backend.Backend) (err error) {
				all, err = names(ctx, b, args, typed)
				return err
			})
			found <- all
		}()
		select {
		case all := <-found:
			all = slices.DeleteFunc(all, func(name string) bool { return !strings.HasPrefix(name, typed) || render.Safe(name) != name })
			if len(all) > 0 && !slices.ContainsFunc(all, func(name string) bool { return !strings.HasSuffix(name, ":") }) {
				directive |= cobra.ShellCompDirectiveNoSpace // A type is half a reference.
			}
			return all, directive
		case <-ctx.Done():
			return nil, directive
		}
	}
}

func (a *App) completeFlag(cmd *cobra.Command, flag string, names source) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, a.complete(names)))
}

func (a *App) completeGlobals(root *cobra.Command) {
	a.completeFlag(root, "as", userNames)
	a.completeFlag(root, "domain", domainNames)
	offerFiles(root, root.PersistentFlags())
	cobra.CheckErr(root.RegisterFlagCompletionFunc("format",
		func(cmd *cobra.Command, _ []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return formatsOf(cmd), cobra.ShellCompDirectiveNoFileComp
		}))
}

// offerFiles lets the shell offer files wherever the help says FILE, and nothing else completes.
func offerFiles(cmd *cobra.Command, flags *pflag.FlagSet) {
	if cmd.ValidArgsFunction == nil && strings.Contains(cmd.Use, "FILE") {
		cmd.ValidArgsFunction = completeFiles
	}
	flags.VisitAll(func(flag *pflag.Flag) {
		if strings.Contains(flag.Usage, "`FILE`") {
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, completeFiles) // It fails when the flag has its own.
		}
	})
}

func completeFiles(*cobra.Command, []string, string) ([]cobra.Completion, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveDefault
}
