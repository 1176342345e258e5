package frame

import (
	_ "embed" // for the example site

	"github.com/spf13/cobra"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/statefile"
)

// ExampleSite is the state file of the built-in example site.
//
//go:embed example-site.json
var ExampleSite []byte

// ExampleCopy is the file that printed commands name when the question was asked of the example,
// so that pasting one never reaches a real site.
const ExampleCopy = "example.json"

// BindExample lets a command that only asks be tried with no file and no server.
func BindExample(app *App, cmd *cobra.Command) {
	cmd.Flags().BoolVar(&app.Example, "example", false, "Ask the built-in example site")
}

func openExample(app *App) (backend.Backend, error) {
	if app.Globals.Changed("state") || app.Globals.Changed("base-url") {
		return nil, Usagef("--example is a site of its own; leave out --state and --base-url")
	}
	state, err := statefile.Parse(ExampleSite)
	if err != nil {
		return nil, err
	}
	return local.InMemory(state, local.Options{Caller: app.Settings.As.Value})
}
