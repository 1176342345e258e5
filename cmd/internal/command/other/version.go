package other

import (
	"context"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/catalog"
)

// Build is the tool's version, and those of Pulp that it knows.
type Build struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	Catalog  string `json:"catalog"`
	// Recorded has the version of each plugin in that catalog.
	Recorded map[string]string `json:"recorded"`
	// Older has the pulpcore of each other catalog.
	Older []string `json:"older"`
}

// BuildOf describes the running program.
func BuildOf(app *frame.App) Build {
	fresh, versions := catalog.Fresh(), catalog.Versions()
	return Build{app.Version, runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH, fresh.ID(), fresh.Recorded(), versions[:len(versions)-1]}
}

func newVersion(app *frame.App) *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Show the version, and those of Pulp that it knows",
		Long: `Show the version, and those of Pulp that it knows. It reads no config and no site;
"pulp-rbac doctor" compares them with a server's.`,
		Example:     "  pulp-rbac version\n  pulp-rbac version --json",
		Annotations: map[string]string{frame.NoSettingsAnnotation: "true"},
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			app.Settings = config.FormatOnly(app.Globals)
			return frame.CheckFormat(app, cmd)
		},
		RunE: app.Run(func(context.Context, []string) (frame.Result, error) {
			build := BuildOf(app)
			return frame.Result{Data: build, Text: build.Print}, nil
		}),
	}
}

// Print writes the form for people.
func (b Build) Print(out *render.Stream) error {
	out.Linef("%s %s (%s, %s)", frame.Program, b.Version, b.Go, b.Platform)
	out.Linef("Catalog %s, recorded from:", b.Catalog)
	for _, plugin := range slices.Sorted(maps.Keys(b.Recorded)) {
		name := "pulp_" + plugin
		if plugin == catalog.Core {
			name = "pulpcore"
		}
		out.Linef("  %s %s", name, b.Recorded[plugin])
	}
	out.Linef("Older catalogs: pulpcore %s", strings.Join(b.Older, ", "))
	return nil
}
