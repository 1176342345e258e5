package review_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

var moreWorlds = flag.Uint64("reviews", 0, "on how many further random worlds reviews are checked; one can take minutes")

// quickWorlds are those of the default run. Each but the first has one plugin only.
func quickWorlds() []worlds.Options {
	return []worlds.Options{
		{},
		{Policies: worlds.Widened},
		{Policies: worlds.Edited, Domains: true},
		{Access: worlds.Direct},
		{Access: worlds.NoRoles},
		{Access: worlds.CodePolicies, Policies: worlds.Widened},
		{Access: worlds.SettingsPolicies, Policies: worlds.Widened},
	}
}

func optionsOf(t *testing.T, seed uint64) worlds.Options {
	quick := quickWorlds()
	if seed >= uint64(len(quick)) {
		options := worlds.Options{Domains: seed%8 == 2 || seed%8 == 5, Policies: worlds.Policies(seed % 3)}
		if seed%5 == 4 {
			options.Access = []worlds.Access{worlds.Direct, worlds.NoRoles, worlds.CodePolicies, worlds.SettingsPolicies}[seed/5%4]
		}
		return options
	}
	options := quick[seed]
	if seed > 0 {
		all, err := catalog.Of(&rbac.State{})
		if err == nil {
			options.Catalog, err = catalog.Of(&rbac.State{Plugins: map[string]string{"core": all.Installed()["core"], "rpm": all.Installed()["rpm"]}})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return options
}

// inEachDomain is held in each domain, and later globally, which is a gain only in a domain to come.
var inEachDomain = rbac.Assignment{User: "roamer", Role: "rpm.ulnremote_owner"}

// reviewedWorld has a user with nothing, one who is long absent, one with a role in each domain, and a date on every assignment.
func reviewedWorld(t *testing.T, seed uint64) (*worlds.World, []rbac.Caller) {
	options := optionsOf(t, seed)
	if seed%2 == 0 {
		options.Endpoints = []string{"groups", "groups/users", "repositories/rpm/rpm", "distributions/rpm/rpm"}
	}
	w := worlds.New(seed, options)
	// A report says that it leaves out single tasks.
	options.Endpoints = slices.DeleteFunc(w.Endpoints, func(name string) bool { return strings.HasPrefix(name, "task") })
	w = worlds.New(seed, options)
	w.State.Objects = append(w.State.Objects, rbac.Object{Type: "distributions/rpm/rpm", Name: "unguarded"})
	w.State.Users = append(w.State.Users, rbac.User{Username: nobody, ID: 99}, rbac.User{Username: "away", ID: 98, LastLogin: "2020-01-01", Groups: []string{"ops"}})
	if options.Domains {
		w.State.Users = append(w.State.Users, rbac.User{Username: inEachDomain.User, ID: 97})
	}
	for _, domain := range w.State.Domains {
		w.State.Assignments = append(w.State.Assignments, rbac.Assignment{User: inEachDomain.User, Role: inEachDomain.Role, Domain: domain})
	}
	w.State.AssignedAt = map[rbac.Assignment]string{}
	for i, a := range w.State.Assignments {
		w.State.AssignedAt[a] = fmt.Sprintf("2026-01-%02dT10:00:00.000000Z", 1+i%28)
	}
	callers := []rbac.Caller{rbac.Anonymous, rbac.Admin}
	for _, user := range w.State.Users {
		callers = append(callers, rbac.Caller(user.Username))
	}
	for _, group := range w.State.Groups {
		callers = append(callers, rbac.Caller("group:"+group.Name))
	}
	return w, callers
}
