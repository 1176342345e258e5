package plugins

// Prefix is a setting that says under which path a site serves clients.
type Prefix struct {
	Setting, Usual string
	// ShownBy is the type of distribution whose base_url has the site's value.
	ShownBy string
}

// ContentPrefix is the content app's. The server's status shows it.
func ContentPrefix() Prefix { return Prefix{Setting: "CONTENT_PATH_PREFIX", Usual: "/pulp/content/"} }

// Prefixes returns those of the plugins. Their URLs' patterns start with the usual value.
func Prefixes() []Prefix {
	return []Prefix{{Setting: "PYPI_PATH_PREFIX", Usual: "/pypi/", ShownBy: "distributions/python/pypi"}}
}
