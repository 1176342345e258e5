// Package plugins has one entry for each of Pulp's plugins, with all that we know of it beyond what the catalog
// records: its conditions and scoping, what its views refuse, the facts to read of its objects, its words and
// its clients' steps. A plugin's entry is in the file of its name, and no other code names a plugin.
package plugins

import (
	"slices"
	"sync"
)

// Default is the plugin that a bare word such as "repo" means, when no object's name settles it.
const Default = "rpm"

// entries has one line for each plugin.
func entries() []*Plugin {
	return []*Plugin{
		rpm(),
		python(),
		npm(),
		ansible(),
		container(),
		certguard(),
		deb(),
		file(),
		gem(),
		maven(),
		ostree(),
	}
}

type table struct {
	all    []*Plugin
	byName map[string]*Plugin
	types  map[string]*Type
	// registries are the plugins that have one.
	registries []*Plugin
	namespaces []string
	// noPlugin and noType stand for those that have no entry.
	noPlugin Plugin
	noType   Type
}

var known = sync.OnceValue(func() *table {
	t := &table{all: entries(), byName: map[string]*Plugin{}, types: map[string]*Type{}}
	for _, p := range t.all {
		t.byName[p.Name] = p
		if p.Registry != nil {
			t.registries = append(t.registries, p)
		}
		for name, typ := range p.Types {
			t.types[name] = typ
			if typ.Namespace != "" && !slices.Contains(t.namespaces, typ.Namespace) {
				t.namespaces = append(t.namespaces, typ.Namespace)
			}
		}
	}
	slices.Sort(t.namespaces)
	return t
})

// All returns every entry. Entries are shared, and must not be changed.
func All() []*Plugin { return known().all }

// Named returns a plugin's entry. Pulpcore and a plugin that we do not know have an empty one.
func Named(name string) *Plugin {
	if p := known().byName[name]; p != nil {
		return p
	}
	return &known().noPlugin
}

// TypeOf returns what is particular to an endpoint. For most, that is nothing.
func TypeOf(endpoint string) *Type {
	if typ := known().types[endpoint]; typ != nil {
		return typ
	}
	return &known().noType
}

// OwnPermissionClass names the permission class that one of a site's plugins puts in place of Pulp's, or returns "".
// We know no more of those plugins, so they have no entry.
func OwnPermissionClass(installed map[string]string) string {
	switch {
	case installed["galaxy"] != "":
		return "galaxy_ng.*"
	case installed["service"] != "":
		return "pulp_service.*"
	default:
		return ""
	}
}
