package cmd

import (
	"runtime/debug"
	"strings"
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
