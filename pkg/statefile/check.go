package statefile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// checkError is a mistake in a file whose JSON is well formed, such as an undefined name.
type checkError struct {
	place
	error
}

func errorAt(list string, index int, key string, err error) *checkError {
	if err == nil {
		return nil
	}
	return &checkError{place{list, index, key}, err}
}

// names is a set of defined names.
type names map[string]struct{}

// define adds a name, and refuses one that is there already.
func (n names) define(kind, name string) error {
	before := len(n)
	n[name] = struct{}{}
	if len(n) == before {
		return fmt.Errorf("the %s %q is listed twice; keep one", kind, name)
	}
	return nil
}

func (n names) has(name string) bool {
	_, ok := n[name]
	return ok
}

// need refuses a name that is not defined under the given top-level key.
func (n names) need(kind, name, list string) error {
	if n.has(name) {
		return nil
	}
	err := rbac.NotFound(kind, name, slices.Collect(maps.Keys(n)))
	err.Hint = fmt.Sprintf("add it to %q", list)
	return err
}

// checker finds repeated and dangling names, and puts a decoded state into its canonical form.
type checker struct {
	state                         *rbac.State
	catalog                       *catalog.Catalog
	domains, groups, users, roles names
	objects                       names
	addresses                     map[rbac.Address]string // built for the first href or PRN
}

func check(state *rbac.State) *checkError {
	shipped, err := catalog.Of(state)
	if err != nil {
		key := "shipped"
		if _, unknown := catalog.Of(&rbac.State{Catalog: state.Catalog}); unknown != nil {
			key = "catalog"
		}
		return errorAt(key, -1, "", err)
	}
	state.Catalog = shipped.ID()
	c := &checker{state: state, catalog: shipped}
	for _, step := range []func() *checkError{
		c.checkShipped, c.checkDomains, c.checkGroups, c.checkUsers, c.checkRoles,
		c.checkObjects, c.checkLinks, c.checkAssignments, c.checkPolicies, c.checkAuthorization, c.checkPrefixes,
	} {
		if found := step(); found != nil {
			return found
		}
	}
	return nil
}

func (c *checker) checkShipped() *checkError {
	if _, ok := c.catalog.Installed()["core"]; !ok {
		return errorAt("plugins", -1, "", errors.New(`"plugins" must hold "core"; leave the key out to have every plugin`))
	}
	roles, policies := names{}, names{}
	shipped := &c.state.Shipped
	for i, role := range shipped.Roles {
		shipped.Roles[i].Permissions = set.Sorted(role.Permissions)
		if err := roles.define(rbac.KindRole, role.Name); err != nil {
			return errorAt("shipped", -1, "", err)
		}
	}
	for _, policy := range shipped.Policies {
		if err := policies.define(rbac.KindPolicy, policy.ViewsetName); err != nil {
			return errorAt("shipped", -1, "", err)
		}
	}
	return nil
}

func (c *checker) checkDomains() *checkError {
	c.domains = names{}
	for i, name := range c.state.Domains {
		err := c.domains.define(rbac.KindDomain, name)
		if name == "" || strings.ContainsAny(name, "@:/") {
			err = fmt.Errorf("%q cannot name a domain; use letters, digits, - and _", name)
		}
		if err != nil {
			return errorAt("domains", i, "", err)
		}
	}
	if len(c.state.Domains) > 0 && !c.domains.has(rbac.DefaultDomain) {
		c.state.Domains = append(c.state.Domains, rbac.DefaultDomain)
	}
	c.domains[rbac.DefaultDomain] = struct{}{}
	return nil
}

func (c *checker) checkGroups() *checkError {
	groups := c.state.Groups
	c.groups = make(names, len(groups))
	for i, group := range groups {
		if err := c.groups.define(rbac.KindGroup, group.Name); err != nil {
			return errorAt("groups", i, "name", err)
		}
	}
	return assignIDs("groups", len(groups), 0, func(i int) *int { return &groups[i].ID })
}

func (c *checker) checkUsers() *checkError {
	c.users = make(names, len(c.state.Users)+1)
	for i := range c.state.Users {
		user := &c.state.Users[i]
		if err := c.users.define(rbac.KindUser, user.Username); err != nil {
			return errorAt("users", i, "username", err)
		}
		for _, group := range user.Groups {
			if err := c.groups.need(rbac.KindGroup, group, "groups"); err != nil {
				return errorAt("users", i, "groups", err)
			}
		}
		if err := checkTime(user.DateJoined); err != nil {
			return errorAt("users", i, "date_joined", err)
		}
		if err := checkDay(user.LastLogin); err != nil {
			return errorAt("users", i, "last_login", err)
		}
		user.Groups = sortedSet(user.Groups)
		if user.Active() {
			user.IsActive = nil
		}
	}
	c.users[rbac.Admin] = struct{}{}
	return assignUserIDs(c.state)
}

func (c *checker) checkRoles() *checkError {
	c.roles = names{}
	for _, name := range c.catalog.RoleNames() {
		c.roles[name] = struct{}{}
	}
	ids, permissions := names{}, names{}
	for i := range c.state.Roles {
		role := &c.state.Roles[i]
		if c.catalog.Role(role.Name) != nil {
			return errorAt("roles", i, "name", fmt.Errorf("the role %q is locked, and implied; remove it or give it another name", role.Name))
		}
		if found := cmp.Or(
			errorAt("roles", i, "name", c.roles.define(rbac.KindRole, role.Name)),
			errorAt("roles", i, "id", checkID(role.ID, ids)),
		); found != nil {
			return found
		}
		for _, permission := range role.Permissions {
			if _, checked := permissions[permission]; !checked && !c.catalog.HasPermission(permission) {
				return errorAt("roles", i, "permissions", c.noPermission(permission))
			}
			permissions[permission] = struct{}{}
		}
		role.Permissions = set.Sorted(role.Permissions)
	}
	return nil
}

func (c *checker) noPermission(name string) error {
	if role := c.catalog.Role(name); role != nil {
		return &rbac.NotFoundError{Kind: rbac.KindPermission, Name: name, Hint: "it is a role, whose permissions are " + strings.Join(role.Permissions, ", ")}
	}
	return rbac.NotFound(rbac.KindPermission, name, c.catalog.Permissions())
}

func checkTime(text string) error {
	if text == "" {
		return nil
	}
	if _, err := time.Parse(time.RFC3339, text); err != nil {
		return fmt.Errorf("%q is not a time; write one as 2026-01-31T09:30:00Z", text)
	}
	return nil
}

// sortedSet is [set.Sorted], but spares the copy of a list that needs none, as nearly all in a file do.
func sortedSet(names []string) []string {
	for i := 1; i < len(names); i++ {
		if names[i-1] >= names[i] {
			return set.Sorted(names)
		}
	}
	return names
}

func checkDay(text string) error {
	if text == "" {
		return nil
	}
	if _, err := time.Parse(time.DateOnly, text); err != nil {
		return fmt.Errorf("%q is not a day such as 2026-01-31", text)
	}
	return nil
}
