package statefile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/plugins"
)

func (c *checker) checkPrefixes() *checkError {
	known := []string{plugins.ContentPrefix().Setting}
	for _, prefix := range plugins.Prefixes() {
		known = append(known, prefix.Setting)
	}
	for _, setting := range slices.Sorted(maps.Keys(c.state.Prefixes)) {
		if !slices.Contains(known, setting) {
			return errorAt("prefixes", -1, "", fmt.Errorf(`"prefixes" has no setting %q; it takes %s`, setting, strings.Join(known, " and ")))
		}
		if path := c.state.Prefixes[setting]; !strings.HasPrefix(path, "/") || !strings.HasSuffix(path, "/") {
			return errorAt("prefixes", -1, "", fmt.Errorf(`%s must start and end with a slash, as in "/files/"`, setting))
		}
	}
	return nil
}
