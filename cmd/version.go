package cmd

import (
	"fmt"
	"maps"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/pkg/catalog"
)

// version is set by the linker in a release: -X pulp-rbac/cmd.version=1.2.3.
var version string

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return strings.TrimPrefix(info.Main.Version, "v")
	}
	return "devel"
}

func versionText() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s %s (%s, %s/%s)\n", frame.Program, buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	fresh := catalog.Fresh()
	fmt.Fprintf(&text, "Catalog %s, recorded from:\n", fresh.ID())
	for _, plugin := range slices.Sorted(maps.Keys(fresh.Recorded())) {
		name := "pulp_" + plugin
		if plugin == "core" {
			name = "pulpcore"
		}
		fmt.Fprintf(&text, "  %s %s\n", name, fresh.Recorded()[plugin])
	}
	versions := catalog.Versions()
	fmt.Fprintf(&text, "Older catalogs: pulpcore %s\n", strings.Join(versions[:len(versions)-1], ", "))
	return text.String()
}
