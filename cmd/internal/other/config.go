package other

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/render"
)

func newConfig(app *frame.App) *cobra.Command {
	return frame.Parent("config", "See which backend and settings are in force", newConfigShow(app))
}

// configReport is what config show prints.
type configReport struct {
	// Backend is "server" or "state", and Location its URL or its file.
	Backend  string         `json:"backend"`
	Location string         `json:"location"`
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
			choice, err := app.Settings.Backend()
			if err != nil {
				return frame.Result{}, err
			}
			report := configReport{
				Backend: "state", Location: choice.File, Source: choice.Source.String(),
				Files: append([]string{}, app.Settings.Files...), Settings: app.Settings.Entries(),
			}
			if choice.Server {
				report.Backend, report.Location = "server", cmp.Or(config.MaskURL(app.Settings.BaseURL.Value), "of the manager command")
			}
			return frame.Result{Data: report, Text: report.print}, nil
		}),
	}
}

func (r configReport) print(out *render.Stream) error {
	kind := "the state file"
	if r.Backend == "server" {
		kind = "the server"
	}
	out.Linef("Backend: %s %s (%s)", kind, r.Location, r.Source)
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
