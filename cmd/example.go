package cmd

import (
	_ "embed" // for the example site

	"github.com/spf13/cobra"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/statefile"
)

//go:embed example-site.json
var exampleSite []byte

// exampleCopy is the file that printed commands name when the question was asked of the example,
// so that pasting one never reaches a real site.
const exampleCopy = "example.json"

// bindExample lets a command that only asks be tried with no file and no server.
func (a *App) bindExample(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.example, "example", false, "Ask the built-in example site")
}

func (a *App) openExample() (backend.Backend, error) {
	if a.globals.Changed("state") || a.globals.Changed("base-url") {
		return nil, usagef("--example is a site of its own; leave out --state and --base-url")
	}
	state, err := statefile.Parse(exampleSite)
	if err != nil {
		return nil, err
	}
	return local.InMemory(state, local.Options{Caller: a.settings.As.Value})
}
