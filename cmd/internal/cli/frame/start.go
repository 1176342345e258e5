package frame

import (
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/config"
)

const (
	// Program is the tool's name.
	Program = "pulp-rbac"
	// NoSettingsAnnotation marks a command that works however broken the config is.
	NoSettingsAnnotation = "no-settings"
)

// TakeGlobals reads the flags before the command's name, and returns the rest and that name.
// As in pulp-cli, --username there signs in, while after "user show" it names a user.
func (a *App) TakeGlobals(args []string) (rest []string, name string) {
	a.Globals = pflag.NewFlagSet(Program, pflag.ContinueOnError)
	config.Define(a.Globals)
	a.Globals.BoolVar(&a.Example, "example", false, "Ask the built-in example site, which needs no file and no server")
	a.Globals.SetOutput(io.Discard)
	a.Globals.SetInterspersed(false)
	if a.Globals.Parse(args) != nil || a.Globals.NArg() == 0 {
		a.fromCommand = args
		return args, ""
	}
	a.beforeCommand = args[:len(args)-a.Globals.NArg()]
	a.fromCommand = a.Globals.Args()
	return a.fromCommand, a.Globals.Arg(0)
}

// Prepare gives a command and those below it what all have in common.
func Prepare(app *App, cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		Prepare(app, child)
	}
	if cmd.RunE == nil && cmd.HasSubCommands() {
		cmd.Args = RefuseUnknownCommand
		cmd.RunE = func(cmd *cobra.Command, _ []string) error {
			cmd.SetOut(app.Err)
			_ = cmd.Help() // It always returns nil.
			return ExitStatus(ExitUsage)
		}
		return
	}
	if cmd.Args == nil {
		cmd.Args = refuseArguments
	}
	offerFiles(cmd, cmd.Flags())
	acceptOtherSpellings(cmd)
	if cmd.RunE != nil {
		offerDryRunFlags(app, cmd)
	}
	cmd.PreRunE, cmd.RunE = withSettings(app, cmd.PreRunE), withSettings(app, cmd.RunE)
}

// withSettings loads the settings before step, and marks the errors of both as failures.
func withSettings(app *App, step RunE) RunE {
	if step == nil {
		return nil
	}
	return func(cmd *cobra.Command, args []string) error {
		app.running = cmd
		err := loadSettings(app, cmd)
		if err == nil {
			err = step(cmd, args)
		}
		if err != nil {
			return Failure{err}
		}
		return nil
	}
}

func loadSettings(app *App, cmd *cobra.Command) (err error) {
	if app.Settings != nil {
		return nil
	}
	NoteAll(app, flagWarnings(append(flagsIn(app.beforeCommand, app.Globals), flagsIn(app.fromCommand, cmd.Flags())...)))
	if cmd.Annotations[NoSettingsAnnotation] != "" {
		return nil
	}
	if app.Settings, err = config.Load(app.Globals, app.Getenv); err != nil {
		return err
	}
	app.Settings.CheckEnvironment(app.Globals, app.Environment)
	NoteAll(app, app.Settings.Warnings)
	return CheckFormat(app, cmd)
}

// NoteAll is [App.Note] for several texts.
func NoteAll(app *App, texts []string) {
	for _, text := range texts {
		app.Note(text)
	}
}
