package frame

import (
	_ "embed" // for the example site
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// ExampleSite is the state file of the built-in example site.
//
//go:embed example-site.json
var ExampleSite []byte

// ExampleCopy is the file that printed commands name when the question was asked of the example,
// so that pasting one never reaches a real site.
const ExampleCopy = "example.json"

// BindExample lists --example, which is global, in the help of a command that is first tried with it.
func BindExample(app *App, cmd *cobra.Command) {
	cmd.Flags().BoolFunc("example", "Ask the built-in example site", func(value string) error { return app.Globals.Set("example", value) })
}

// exampleState returns the example site, unless the command line names another too.
func exampleState(app *App) (*rbac.State, error) {
	if app.Globals.Changed("state") || app.Globals.Changed("base-url") {
		return nil, Usagef("--example is a site of its own; leave out --state and --base-url")
	}
	app.Settings.UsedFile()
	return statefile.Parse(ExampleSite)
}

func openExample(app *App, purpose Purpose) (backend.Backend, error) {
	state, err := exampleState(app)
	if err != nil {
		return nil, err
	}
	if purpose == Writing {
		return nil, refuseExampleWrite(app)
	}
	return local.InMemory(state, local.Options{Caller: app.Settings.As.Value})
}

func refuseExampleWrite(app *App) error {
	line := app.Line()
	isExample := func(flag TypedFlag) bool { return flag.Name == "--example" }
	line.Before = append(slices.DeleteFunc(line.Before, isExample), TypedFlag{Name: "--state", Value: ExampleCopy, HasValue: true, Known: app.Globals.Lookup("state")})
	line.After = slices.DeleteFunc(line.After, isExample)
	return Usagef("the example site cannot be changed. Add --dry-run to see the effect, or change a copy:\n  %s\n  %s",
		render.Shell(Program, "state", "init", ExampleCopy, "--example"), line)
}
