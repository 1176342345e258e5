package cmd

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/rbac"
)

//go:generate go run ./internal/generate -C ..

const (
	program = "pulp-rbac"
	// noSettingsAnnotation marks a command that works however broken the config is.
	noSettingsAnnotation = "no-settings"
)

// Tree returns every command, for the generator of the manual. They are not meant to be run.
func Tree() *cobra.Command {
	app := &App{Out: render.NewStream(io.Discard, os.Getenv), Err: render.NewStream(io.Discard, os.Getenv), globals: globalFlags()}
	return app.newRoot("")
}

func globalFlags() *pflag.FlagSet {
	flags := pflag.NewFlagSet(program, pflag.ContinueOnError)
	config.Define(flags)
	return flags
}

// execute runs one command line, and returns its exit code.
func (a *App) execute(ctx context.Context, args []string) int {
	a.globals = globalFlags()

	var lead, typing []string
	if len(args) > 1 && (args[0] == cobra.ShellCompRequestCmd || args[0] == cobra.ShellCompNoDescRequestCmd) {
		last := len(args) - 1
		lead, args, typing = args[:1], args[1:last], args[last:]
	}
	rest, name := a.takeGlobals(args)
	a.beforeCommand, a.fromCommand = args[:len(args)-len(rest)], rest

	root := a.newRoot(name)
	root.SetArgs(append([]string{}, slices.Concat(lead, rest, typing)...)) // Nil would mean os.Args.
	cmd, err := root.ExecuteContextC(ctx)
	if flushErr := a.Out.Flush(); err == nil && flushErr != nil {
		err = failure{flushErr}
	}
	// After an error, the command may not have come as far as using a flag.
	if a.settings != nil && lead == nil && (err == nil || errors.As(err, new(exitStatus))) {
		a.noteAll(slices.Concat(a.settings.Warnings, a.settings.Unused()))
	}
	return a.report(cmd, err)
}

// takeGlobals reads the flags before the command's name, and returns the rest and that name.
// As in pulp-cli, --username there signs in, while after "user show" it names a user.
func (a *App) takeGlobals(args []string) (rest []string, name string) {
	a.globals.SetOutput(io.Discard)
	a.globals.SetInterspersed(false)
	if a.globals.Parse(args) != nil || a.globals.NArg() == 0 {
		return args, ""
	}
	return a.globals.Args(), a.globals.Arg(0)
}

// newRoot builds the command of that name, or all of them when none has it.
func (a *App) newRoot(name string) *cobra.Command {
	root := &cobra.Command{
		Use:   program,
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
	root.PersistentFlags().AddFlagSet(a.globals)
	a.completeGlobals(root)
	root.SetOut(a.Out)
	root.SetErr(a.Err)
	root.AddGroup(sections()...)
	a.setHelp(root)
	root.CompletionOptions.DisableDefaultCmd = true
	root.CompletionOptions.SetDefaultShellCompDirective(cobra.ShellCompDirectiveNoFileComp)

	entries := entriesFor(name)
	if len(entries) > 1 {
		root.AddCommand(topics()...)
	}
	for _, e := range entries {
		cmd := e.build(a)
		cmd.GroupID = e.section
		a.prepare(cmd)
		root.AddCommand(cmd)
	}

	version := root.Flags().Bool("version", false, "Show the version, and those of Pulp that it knows")
	root.Args = refuseUnknownCommand
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		if *version {
			a.Out.Printf("%s", versionText())
			return nil
		}
		return cmd.Help()
	}
	return root
}

// prepare gives a command and those below it what all have in common.
func (a *App) prepare(cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		a.prepare(child)
	}
	if cmd.RunE == nil && cmd.HasSubCommands() {
		cmd.Args = refuseUnknownCommand
		cmd.RunE = func(cmd *cobra.Command, _ []string) error {
			cmd.SetOut(a.Err)
			_ = cmd.Help() // It always returns nil.
			return exitStatus(exitUsage)
		}
		return
	}
	if cmd.Args == nil {
		cmd.Args = refuseArguments
	}
	offerFiles(cmd, cmd.Flags())
	cmd.PreRunE, cmd.RunE = a.started(cmd.PreRunE), a.started(cmd.RunE)
}

// started loads the settings before step, and marks the errors of both as failures.
func (a *App) started(step runE) runE {
	if step == nil {
		return nil
	}
	return func(cmd *cobra.Command, args []string) error {
		err := a.loadSettings(cmd)
		if err == nil {
			err = step(cmd, args)
		}
		if err != nil {
			return failure{err}
		}
		return nil
	}
}

func (a *App) loadSettings(cmd *cobra.Command) (err error) {
	if a.settings != nil {
		return nil
	}
	a.noteAll(flagWarnings(append(flagsIn(a.beforeCommand, a.globals), flagsIn(a.fromCommand, cmd.Flags())...)))
	if cmd.Annotations[noSettingsAnnotation] != "" {
		return nil
	}
	if a.settings, err = config.Load(a.globals, a.Getenv); err != nil {
		return err
	}
	a.settings.CheckEnvironment(a.globals, a.Environment)
	a.noteAll(a.settings.Warnings)
	return a.checkFormat(cmd)
}

func (a *App) noteAll(texts []string) {
	for _, text := range texts {
		a.note(text)
	}
}

// parent makes a command that only holds others. Its example is that of the first.
func parent(use, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short}
	cmd.AddCommand(children...)
	if len(children) > 0 {
		cmd.Example = children[0].Example
	}
	return cmd
}

func refuseUnknownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var names []string
	for _, child := range cmd.Commands() {
		if !child.Hidden {
			names = append(names, child.Name())
		}
	}
	err := rbac.NotFound("command", args[0], names)
	err.Where = "in " + cmd.CommandPath()
	return err
}

func refuseArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return usagef("%s takes only flags, but was given %q", cmd.CommandPath(), args[0])
	}
	return nil
}
