package catalog

import (
	"cmp"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Core is pulpcore's name among the plugins.
const Core = "core"

// idPrefix is what a catalog's id has before the version of its pulpcore.
const idPrefix = "pulpcore-"

// Release is a version without its patch number, such as 3.85.
type Release struct{ Major, Minor int }

// ReleaseOf reads the start of a version. What cannot be read counts as old.
func ReleaseOf(version string) (r Release) {
	major, rest, _ := strings.Cut(version, ".")
	minor, _, _ := strings.Cut(rest, ".")
	r.Major, _ = strconv.Atoi(major)
	r.Minor, _ = strconv.Atoi(minor)
	return r
}

func (r Release) String() string { return strconv.Itoa(r.Major) + "." + strconv.Itoa(r.Minor) }

// Compare orders releases from the oldest.
func (r Release) Compare(other Release) int {
	return cmp.Or(cmp.Compare(r.Major, other.Major), cmp.Compare(r.Minor, other.Minor))
}

// Versions returns the versions of pulpcore that have a catalog, from the oldest.
func Versions() []string { return slices.Clone(recordedVersions()) }

var recordedVersions = sync.OnceValue(func() (versions []string) {
	entries, _ := fs.ReadDir(data, "data") // It is embedded.
	for _, entry := range entries {
		if entry.IsDir() {
			versions = append(versions, strings.TrimPrefix(entry.Name(), idPrefix))
		}
	}
	slices.SortFunc(versions, func(a, b string) int { return ReleaseOf(a).Compare(ReleaseOf(b)) })
	return versions
})

// Nearest returns the id of the catalog for a site that runs that version of pulpcore. Of two that are as near, it is the newer.
// It is the one place where a catalog is chosen.
func Nearest(pulpcore string) string {
	site := ReleaseOf(pulpcore)
	versions := recordedVersions()
	i, _ := slices.BinarySearchFunc(versions, site, func(version string, site Release) int { return ReleaseOf(version).Compare(site) })
	if i == len(versions) {
		i--
	} else if i > 0 {
		older, newer := ReleaseOf(versions[i-1]), ReleaseOf(versions[i])
		if older.Major == site.Major && (newer.Major != site.Major || site.Minor-older.Minor < newer.Minor-site.Minor) {
			i--
		}
	}
	return idPrefix + versions[i]
}

// Differs reports whether the site runs a plugin in a version that was not recorded on the catalog's pulpcore, or runs one
// that we do not know. What the catalog says of such a plugin is then only taken to hold.
func (c *Catalog) Differs(plugin string) bool {
	version, installed := c.installed[plugin]
	return installed && (version != c.recorded[plugin] || c.sources[plugin] != c.id)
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

// RecordedAs says in words which recording of a plugin is in use, as in "3.39.4" or "0.8.0 on pulpcore 3.123.1".
func (c *Catalog) RecordedAs(plugin string) string {
	if source := c.sources[plugin]; source != c.id && source != "" {
		return c.recorded[plugin] + " on pulpcore " + strings.TrimPrefix(source, idPrefix)
	}
	return c.recorded[plugin]
}

// Source returns the id of the catalog whose recording of a plugin is in use, or "" if there is none.
func (c *Catalog) Source(plugin string) string { return c.sources[plugin] }

// RefusesDomains reports whether the recorded version of a plugin keeps Pulp from starting with domains on.
func (c *Catalog) RefusesDomains(plugin string) bool {
	source := c.sources[plugin]
	return source != "" && slices.Contains(manifestOf(source).NoDomains, plugin)
}

// Older reports whether the site runs an earlier minor release of a plugin than the recorded one.
func (c *Catalog) Older(plugin string) bool {
	return c.Differs(plugin) && ReleaseOf(c.installed[plugin]).Compare(ReleaseOf(c.recorded[plugin])) < 0
}

// Newer reports whether the site runs a later minor release of a plugin than the recorded one.
func (c *Catalog) Newer(plugin string) bool {
	return c.Differs(plugin) && ReleaseOf(c.installed[plugin]).Compare(ReleaseOf(c.recorded[plugin])) > 0
}

// Later returns an endpoint as the newest catalog has it, if the site runs a later release than its own recording is of.
// The site may then have whatever that has more. It returns nil otherwise.
func (c *Catalog) Later(e *Endpoint) *Endpoint {
	if c.id != Newest && (c.Newer(e.Plugin) || c.Newer(Core)) {
		return Fresh().Endpoint(e.Name)
	}
	return nil
}

// WhyAbsent says why the site lacks an endpoint that the newest catalog has. It returns "" for any other name.
func (c *Catalog) WhyAbsent(endpoint string) string {
	switch e := Fresh().Endpoint(endpoint); {
	case e == nil:
		return ""
	case c.installed[e.Plugin] == "":
		return "this site does not have the " + e.Plugin + " plugin"
	default:
		return "it came after " + e.Plugin + " " + c.RecordedAs(e.Plugin)
	}
}

// Before reports whether the site has a plugin's old way, for a rule whose new way was first recorded in that release.
// Where the site's version is between the recordings of the two ways, it is taken to decide as its catalog's recording does.
// So is pulpcore, by which the catalog was chosen.
func (c *Catalog) Before(plugin string, release Release) bool {
	version, recorded := c.recorded[plugin]
	if recorded && plugin != Core && c.Differs(plugin) {
		site := ReleaseOf(c.installed[plugin])
		if site.Compare(release) >= 0 {
			return false
		}
		for _, pulpcore := range recordedVersions() {
			if other := ReleaseOf(manifestOf(idPrefix + pulpcore).Versions[plugin]); site.Compare(other) <= 0 && other.Compare(release) < 0 {
				return true
			}
		}
	}
	return recorded && ReleaseOf(version).Compare(release) < 0
}
