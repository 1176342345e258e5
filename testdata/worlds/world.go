// Package worlds makes seeded random sites, and questions about them, for property and differential tests.
// A world is about a few endpoints, so that its grants, policies and questions meet often.
package worlds

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// Policies says how far a world's policies stray from the shipped ones. Each level includes those before it.
type Policies int

const (
	// Shipped policies are left alone.
	Shipped Policies = iota
	// Widened policies get more allowing statements and hooks, and may lose their scoping.
	Widened
	// Edited policies also get deny statements and "not", so that a further role can take access away.
	Edited
	// Faulty policies also get misspelt, misplaced and malformed parts.
	Faulty
)

// Options shape a world. The zero value gives shipped policies on random endpoints, with domains off.
type Options struct {
	Domains  bool
	Policies Policies
	// Endpoints are those that the world is about. Nil picks a few at random.
	Endpoints []string
	// Catalog is what the site ships. Nil means what a state file that lists no plugins has.
	Catalog *catalog.Catalog
	// Access is what decides on the site, if not Pulp's default.
	Access Access
}

// World is a random site. The same seed and options give the same world, and the same questions in the same order.
type World struct {
	State *rbac.State
	// Endpoints are those that the questions are about.
	Endpoints []string

	dice
	catalog     *catalog.Catalog
	level       Policies
	objectTypes []string
	// carriers are all roles, the custom ones first.
	carriers []carrier
	// refs has each type's objects.
	refs map[string][]rbac.Ref
	// governing are the endpoints whose policies can decide the questions.
	governing []string
	// permissions are those that can matter to the questions.
	permissions []string
}

// New makes a world.
func New(seed uint64, options Options) *World {
	w := &World{
		State:     &rbac.State{Format: 1},
		Endpoints: options.Endpoints,
		dice:      dice{rand.New(rand.NewPCG(seed, 0))},
		catalog:   options.Catalog,
		level:     options.Policies,
		refs:      map[string][]rbac.Ref{},
	}
	implied, err := catalog.Of(w.State)
	if err != nil {
		panic(err)
	}
	if w.catalog == nil {
		w.catalog = implied
	} else if !maps.Equal(w.catalog.Installed(), implied.Installed()) {
		w.State.Plugins = maps.Clone(w.catalog.Installed())
	}
	if w.catalog.ID() != implied.ID() {
		w.State.Catalog = w.catalog.ID()
	}
	w.objectTypes = slices.DeleteFunc(w.catalog.ObjectTypes(), func(name string) bool {
		return w.catalog.Endpoint(name).Policy == catalog.Stored && w.catalog.Policy(name) == nil // An older Pulp lacks it.
	})
	if w.Endpoints == nil {
		w.Endpoints = w.randomEndpoints()
	}
	if options.Domains {
		w.State.Domains = []string{rbac.DefaultDomain, "east", "west"}
	}
	w.State.Settings.TokenAuthDisabled = new(w.percent(20))
	w.addPeople()
	w.addObjects()
	w.findGoverning()
	w.addRoles()
	w.findCarriers()
	w.editPolicies()
	w.addAssignments()
	w.authorize(options.Access)
	return w
}

// randomEndpoints picks a plugin's repository, remote and distribution, and a few others that have policies.
func (w *World) randomEndpoints() []string {
	all := w.catalog.PolicyNames()
	all = slices.DeleteFunc(all, func(name string) bool { return w.catalog.Endpoint(name) == nil })
	plugin := w.catalog.Endpoint(pick(w.dice, all)).Plugin
	chosen := some(w.dice, all, 3)
	for _, kind := range []string{"repositories/", "remotes/", "distributions/"} {
		chosen = append(chosen, some(w.dice, w.typesOf(kind, plugin), 1)...)
	}
	return sortedSet(chosen)
}

// typesOf returns a plugin's object types of one kind, such as "remotes/".
func (w *World) typesOf(kind, plugin string) []string {
	return slices.DeleteFunc(slices.Clone(w.objectTypes), func(name string) bool {
		return !strings.HasPrefix(name, kind) || w.catalog.Endpoint(name).Plugin != plugin
	})
}

func (w *World) addPeople() {
	groups := []string{"ops", "qa team", "release"}
	for i, name := range groups {
		w.State.Groups = append(w.State.Groups, rbac.Group{Name: name, ID: i + 1})
		w.refs[rbac.TypeGroups] = append(w.refs[rbac.TypeGroups], rbac.Ref{Type: rbac.TypeGroups, Name: name})
	}
	for i, name := range []string{"bob", "carol", "dave", "erin", "gone", "root2", "staffer"} {
		user := rbac.User{Username: name, ID: i + 2, IsSuperuser: name == "root2", IsStaff: name == "staffer"}
		user.Groups = sortedSet(some(w.dice, groups, w.IntN(3)))
		if name == "gone" {
			user.IsActive = new(false)
		}
		w.State.Users = append(w.State.Users, user)
	}
}

// domain picks where an object or a request is. It is empty for the default domain.
func (w *World) domain() string {
	if len(w.State.Domains) == 0 {
		return ""
	}
	return pick(w.dice, []string{"", "east"})
}

// dice is a world's one source of chance.
type dice struct{ *rand.Rand }

func (d dice) percent(chance int) bool { return d.IntN(100) < chance }

func pick[T any](d dice, choices []T) T { return choices[d.IntN(len(choices))] }

// some returns up to count different choices.
func some[T any](d dice, choices []T, count int) []T {
	var chosen []T
	for _, i := range d.Perm(len(choices))[:min(count, len(choices))] {
		chosen = append(chosen, choices[i])
	}
	return chosen
}

func sortedSet(names []string) []string {
	slices.Sort(names)
	return slices.Compact(names)
}
