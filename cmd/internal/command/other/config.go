package other

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
)

func newConfig(app *frame.App) *cobra.Command {
	return frame.Parent("config", "See which backend and settings are in force", newConfigShow(app))
}

// site is the backend in force.
type site struct {
	// Backend is "server", "state" or "example", and Location its URL or its file.
	Backend  string `json:"backend"`
	Location string `json:"location"`
}

// siteInForce also says which setting chose it.
func siteInForce(app *frame.App) (s site, source string, err error) {
	if app.Example {
		return site{Backend: "example"}, "--example", nil
	}
	choice, err := app.Settings.Backend()
	s = site{"state", choice.File}
	if choice.Server {
		s = site{"server", cmp.Or(config.MaskURL(app.Settings.BaseURL.Value), "of the manager command")}
	}
	return s, choice.Source.String(), err
}

func (s site) String() string {
	switch s.Backend {
	case "server":
		return "the server " + s.Location
	case "state":
		return "the state file " + s.Location
	default:
		return "the example site"
	}
}

// configReport is what config show prints.
type configReport struct {
	site
	Source   string         `json:"source"`
	Files    []string       `json:"files"`
	Settings []config.Entry `json:"settings"`
}

func newConfigShow(app *frame.App) *cobra.Command {
	return &cobra.Command{
		Use:   "show",
		Short: "Show the backend in force, and where each setting came from",
		Long: `Show the backend in force, and where each setting came from.

A flag beats the environment, which beats pulp-cli's config files. Passwords, secrets
and the values of headers are masked. Nothing is sent to the server.`,
		Example: `  pulp-rbac config show
  pulp-rbac --profile staging config show --format json`,
		RunE: app.Run(func(context.Context, []string) (frame.Result, error) {
			inForce, source, err := siteInForce(app)
			if err != nil {
				return frame.Result{}, err
			}
			report := configReport{site: inForce, Source: source, Files: append([]string{}, app.Settings.Files...), Settings: app.Settings.Entries()}
			return frame.Result{Data: report, Text: report.print}, nil
		}),
	}
}

func (r configReport) print(out *render.Stream) error {
	out.Linef("Backend: %s (%s)", r.site, r.Source)
	for _, file := range r.Files {
		out.Linef("Config:  %s", file)
	}
	out.Printf("\n")
	table := render.Table{Header: []string{"SETTING", "VALUE", "FROM"}}
	for _, entry := range r.Settings {
		table.Add(entry.Key, entry.Value, entry.Source)
	}
	return out.Table(table)
}
