package cmd

import (
	"context"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/command/other"
	"pulp-rbac/cmd/internal/view/render"
)

//go:generate go run ./internal/cli/generate -C ..

// Tree returns every command, for the generator of the manual. They are not meant to be run.
func Tree() *cobra.Command {
	app := &frame.App{Out: render.NewStream(io.Discard, os.Getenv), Err: render.NewStream(io.Discard, os.Getenv)}
	app.TakeGlobals(nil)
	return newRoot(app, "")
}

// execute runs one command line, and returns its exit code.
func execute(ctx context.Context, app *frame.App, args []string) int {
	app.Version = buildVersion()

	var lead, typing []string
	if len(args) > 1 && (args[0] == cobra.ShellCompRequestCmd || args[0] == cobra.ShellCompNoDescRequestCmd) {
		last := len(args) - 1
		lead = args[:1]
		typing = args[last:]
		args = args[1:last]
	}
	rest, name := app.TakeGlobals(question.WithoutFalseFlags(args))

	root := newRoot(app, name)
	root.SetArgs(append([]string{}, slices.Concat(lead, rest, typing)...)) // Nil would mean os.Args.
	cmd, err := root.ExecuteContextC(ctx)
	if flushErr := app.Out.Flush(); err == nil && flushErr != nil {
		err = frame.Failure{Err: flushErr}
	}
	// After an error, the command may not have come as far as using a flag.
	if app.Settings != nil && lead == nil && frame.Finished(err) {
		frame.NoteAll(app, slices.Concat(app.Settings.Warnings, app.Settings.Unused()))
	}
	return exitCode(app, cmd, err)
}

// newRoot builds the command of that name, or all of them when none has it.
func newRoot(app *frame.App, name string) *cobra.Command {
	root := &cobra.Command{
		Use:   frame.Program,
		Short: "Manage and explain access control in Pulp",
		Long: `Manage and explain access control in Pulp.

Every command works on a Pulp server (--base-url, or pulp-cli's config) or on a
state file (--state). The commands that pulp-cli has take its flags and print its JSON.`,
		Example: `  pulp-rbac state init site.json --example
  pulp-rbac --state site.json can bob sync repo el9
  pulp-rbac --base-url https://pulp.example.com --username admin role list`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().AddFlagSet(app.Globals)
	frame.CompleteGlobals(app, root)
	root.SetOut(app.Out)
	root.SetErr(app.Err)
	setHelp(app, root)
	root.CompletionOptions.DisableDefaultCmd = true
	root.CompletionOptions.SetDefaultShellCompDirective(cobra.ShellCompDirectiveNoFileComp)

	addCommands(app, root, name)

	version := root.Flags().Bool("version", false, "Show the version, and those of Pulp that it knows")
	root.Args = frame.RefuseUnknownCommand
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		if *version {
			return other.BuildOf(app).Print(app.Out)
		}
		return cmd.Help()
	}
	return root
}
