package offline

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const flagPulp = "pulp"

// pulpVersion is the value of --pulp: a version of pulpcore, or "" if the flag is not given.
type pulpVersion string

func (v *pulpVersion) bind(cmd *cobra.Command, usage string) {
	cmd.Flags().Var(v, flagPulp, usage)
	_ = cmd.RegisterFlagCompletionFunc(flagPulp, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) { // The flag exists.
		return recordedReleases(), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder
	})
}

func (v *pulpVersion) String() string { return string(*v) }
func (v *pulpVersion) Type() string   { return "string" }

func (v *pulpVersion) Set(text string) error {
	if !regexp.MustCompile(`^3\.\d{1,4}(\.\d{1,4})?$`).MatchString(text) {
		return frame.Usagef("give a version of pulpcore 3; those recorded are %s", vocabulary.List(recordedReleases()))
	}
	*v = pulpVersion(text)
	return nil
}

func recordedReleases() (releases []string) {
	for _, version := range catalog.Versions() {
		releases = append(releases, catalog.ReleaseOf(version).String())
	}
	return releases
}

func isRecorded(version string) bool {
	return slices.Contains(recordedReleases(), catalog.ReleaseOf(version).String())
}

// nearest returns the catalog for the version, and a note if that is of another version. "3.85" means the 3.85 that was recorded.
func (v *pulpVersion) nearest() (c *catalog.Catalog, note string, err error) {
	if c, err = catalog.Of(&rbac.State{Catalog: catalog.Nearest(v.String())}); err != nil {
		return nil, "", err
	}
	if recorded := c.Recorded()[catalog.Core]; !strings.HasPrefix(recorded+".", v.String()+".") {
		note = fmt.Sprintf("Pulpcore %s was not recorded, so the nearest stands in: %s.", v, recorded)
	}
	return c, note, nil
}
