package catalog

import (
	"fmt"
	"slices"
)

// Core is pulpcore's name among the plugins.
const Core = "core"

// Differs reports whether the site runs a plugin in a version that was not recorded, or runs one that we do not know.
// What the catalog says of such a plugin is then only taken to hold.
func (c *Catalog) Differs(plugin string) bool {
	version, installed := c.installed[plugin]
	return installed && version != c.recorded[plugin]
}

// AnyDiffers reports whether any of the site's plugins [Catalog.Differs].
func (c *Catalog) AnyDiffers() bool {
	for plugin := range c.installed {
		if c.Differs(plugin) {
			return true
		}
	}
	return false
}

// Older reports whether the site runs an earlier minor release of a plugin than the recorded one.
func (c *Catalog) Older(plugin string) bool {
	if !c.Differs(plugin) {
		return false
	}
	site, recorded := minorRelease(c.installed[plugin]), minorRelease(c.recorded[plugin])
	return slices.Compare(site[:], recorded[:]) < 0
}

func minorRelease(version string) (numbers [2]int) {
	_, _ = fmt.Sscanf(version, "%d.%d", &numbers[0], &numbers[1]) // What cannot be read counts as old.
	return numbers
}
