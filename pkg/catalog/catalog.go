// Package catalog holds what Pulp ships: endpoints, permissions, locked roles and policies.
// The data is recorded from a real Pulp server (https://pulpproject.org) by record.py.
// What its methods return is shared, and must not be changed.
//
// [Fresh] returns all that we know, and [Of] what one site has; the package's example uses both.
package catalog

//go:generate ../../testdata/live/pulp-server manage shell -c "import runpy; runpy.run_path('record.py', run_name='__main__')"

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/rbac"
)

const (
	// Newest is the catalog of a new state file. A server is compared with the [Nearest].
	Newest = "pulpcore-3.123.1"
	// first is what a state file that names no catalog means, in every release.
	first = "pulpcore-3.123.1"
)

// Catalog is what one site ships: a recording of each of its plugins, with whatever the site ships differently.
// It is safe for concurrent use.
type Catalog struct {
	*recordings
	id        string
	installed map[string]string
	shipped   rbac.Shipped
}

// Fresh returns the newest catalog, with every plugin that we know.
func Fresh() *Catalog { return fresh() }

var fresh = sync.OnceValue(func() *Catalog {
	m := manifestOf(Newest)
	return &Catalog{recordings: join(m.choose(m.Versions)), id: Newest, installed: m.Versions}
})

// Of returns the catalog that a state differs from. A state that lists no plugins has those that its catalog was released with.
func Of(state *rbac.State) (*Catalog, error) {
	id := cmp.Or(state.Catalog, first)
	m := manifestOf(id)
	if m == nil {
		return nil, rbac.Invalidf("the catalog %q is not in this release, whose newest is %q; upgrade pulp-rbac", id, Newest)
	}
	sources := m.choose(state.Plugins)
	joined := join(sources)
	if len(state.Shipped.Recordings) > 0 {
		var err error
		if joined, err = joinWithOwn(sources, state); err != nil {
			return nil, err
		}
	}
	c := &Catalog{recordings: joined, id: id, installed: state.Plugins, shipped: state.Shipped}
	if state.Plugins == nil {
		c.installed = c.recorded
	}
	return c, nil
}

// ID names the catalog, as a state file does.
func (c *Catalog) ID() string { return c.id }

// Recorded maps each plugin to the version whose recording is in use. Pulpcore is "core".
func (c *Catalog) Recorded() map[string]string { return c.recorded }

// Installed maps each plugin of the site to its version.
func (c *Catalog) Installed() map[string]string { return c.installed }

// UnknownPlugins returns the site's plugins that the recording lacks, sorted.
func (c *Catalog) UnknownPlugins() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(c.installed)), func(plugin string) bool {
		_, known := c.recorded[plugin]
		return known
	})
}

// lacks reports whether a recorded plugin is missing. Django's own apps, such as auth, never are.
func (c *Catalog) lacks(plugin string) bool {
	_, recorded := c.recorded[plugin]
	_, installed := c.installed[plugin]
	return recorded && !installed
}

// Endpoint returns the endpoint of that name, or nil.
func (c *Catalog) Endpoint(name string) *Endpoint {
	if e := c.endpoints().get(name); e != nil && !c.lacks(e.Plugin) {
		return e
	}
	return nil
}

// EndpointNames returns every endpoint's name, sorted.
func (c *Catalog) EndpointNames() []string {
	return slices.DeleteFunc(slices.Clone(c.endpoints().names), func(name string) bool { return !c.hasEndpoint(name) })
}

// hasEndpoint decodes nothing, since every compiled site asks it of every endpoint.
func (c *Catalog) hasEndpoint(name string) bool {
	r := c.endpoints().rows[name]
	return r != nil && !c.lacks(r.plugin)
}

// EndpointAt returns the endpoint whose object an href or a PRN names, or nil.
func (c *Catalog) EndpointAt(address rbac.Address) *Endpoint {
	if address.Model == "" {
		if e := c.Endpoint(address.Path); e != nil && e.Model != "" {
			return e
		}
		return nil
	}
	if m := c.Model(address.Model); m != nil {
		return c.Endpoint(m.Endpoint)
	}
	return nil
}

// Model returns the model "app.model", or nil.
func (c *Catalog) Model(name string) *Model {
	if c.lacks(PluginOf(name)) {
		return nil
	}
	return c.models().get(name)
}

// ObjectModel returns the model of an object type, or nil when the endpoint keeps no
// objects of its own: it is nested, or general, or no endpoint at all.
func (c *Catalog) ObjectModel(typ string) *Model {
	e := c.Endpoint(typ)
	if e == nil || e.Parent != "" || len(e.Members) > 0 {
		return nil
	}
	return c.Model(e.Model)
}

// ObjectTypes returns every type that has an [Catalog.ObjectModel], sorted.
func (c *Catalog) ObjectTypes() []string {
	return slices.DeleteFunc(c.EndpointNames(), func(name string) bool { return c.ObjectModel(name) == nil })
}

// ModelOf returns the model that a permission applies to. It is nil for a permission
// that does not exist, and for one that the site has and the recording lacks.
func (c *Catalog) ModelOf(permission string) *Model {
	app, codename, _ := strings.Cut(permission, ".")
	// Most permissions end in their model's name.
	if m := c.Model(app + "." + codename[strings.LastIndexByte(codename, '_')+1:]); m != nil && slices.Contains(m.Permissions, permission) {
		return m
	}
	names := c.models().names
	for i, _ := slices.BinarySearch(names, app+"."); i < len(names) && PluginOf(names[i]) == app; i++ {
		if m := c.Model(names[i]); m != nil && slices.Contains(m.Permissions, permission) {
			return m
		}
	}
	return nil
}

// HasPermission reports whether the site has the permission.
func (c *Catalog) HasPermission(permission string) bool {
	return c.ModelOf(permission) != nil || slices.Contains(c.shipped.Permissions, permission)
}

// Permissions returns every permission, sorted.
func (c *Catalog) Permissions() []string {
	all := slices.Clone(c.shipped.Permissions)
	for _, name := range c.models().names {
		if m := c.Model(name); m != nil {
			all = append(all, m.Permissions...)
		}
	}
	return sortedSet(all)
}

// Role returns the locked role of that name, or nil.
func (c *Catalog) Role(name string) *rbac.Role {
	if i := slices.IndexFunc(c.shipped.Roles, func(r rbac.Role) bool { return r.Name == name }); i >= 0 {
		return &c.shipped.Roles[i]
	}
	if c.lacks(PluginOf(name)) || slices.Contains(c.shipped.AbsentRoles, name) {
		return nil
	}
	return c.roles().get(name)
}

// RoleNames returns every locked role's name, sorted.
func (c *Catalog) RoleNames() []string {
	names := slices.DeleteFunc(slices.Clone(c.roles().names), func(name string) bool {
		return c.lacks(PluginOf(name)) || slices.Contains(c.shipped.AbsentRoles, name)
	})
	for _, role := range c.shipped.Roles {
		names = append(names, role.Name)
	}
	return sortedSet(names)
}

// Policy returns an endpoint's shipped policy, stored or built in, or nil when it has none.
func (c *Catalog) Policy(name string) *rbac.Policy {
	if i := slices.IndexFunc(c.shipped.Policies, func(p rbac.Policy) bool { return p.ViewsetName == name }); i >= 0 {
		return &c.shipped.Policies[i]
	}
	if !c.hasEndpoint(name) || slices.Contains(c.shipped.AbsentPolicies, name) {
		return nil
	}
	return c.policies().get(name)
}

// PolicyNames returns the names of the policies that the API lists, sorted.
func (c *Catalog) PolicyNames() []string {
	names := slices.DeleteFunc(slices.Clone(c.policies().names), func(name string) bool {
		return !c.hasEndpoint(name) || c.Endpoint(name).Policy != Stored || slices.Contains(c.shipped.AbsentPolicies, name)
	})
	for _, policy := range c.shipped.Policies {
		names = append(names, policy.ViewsetName)
	}
	return sortedSet(names)
}

// PolicyIn returns the policy in force on an endpoint: the shipped one with the state's edits.
// It reports false for an endpoint with none, which admits superusers only.
func (c *Catalog) PolicyIn(state *rbac.State, name string) (policy rbac.Policy, ok bool) {
	if shipped := c.Policy(name); shipped != nil {
		policy, ok = *shipped, true
	}
	for _, edit := range state.Policies {
		if edit.ViewsetName == name {
			return edit.Over(policy), true
		}
	}
	return policy, ok
}

// Conditions returns those that the recordings of the site's plugins define, sorted.
func (c *Catalog) Conditions() []string {
	var names []string
	for plugin, s := range c.summaries() {
		if !c.lacks(plugin) {
			names = append(names, s.Conditions...)
		}
	}
	return sortedSet(names)
}

func sortedSet(names []string) []string {
	slices.Sort(names)
	return slices.Compact(names)
}
