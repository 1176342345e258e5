package review_test

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// unowned checks that a repository or a remote is listed just when no active user's roles let them list its roles, under the
// shipped policies.
func (c *reportCheck) unowned() {
	if c.state.Authorization.NoRoleBackend {
		if len(c.Unowned) > 0 {
			c.t.Errorf("roles count for nothing, and the report has %v", c.Unowned)
		}
		return
	}
	shipped := *c.state
	shipped.Policies = nil
	shipped.Authorization = rbac.Authorization{}
	shipped.Users = slices.Clone(shipped.Users)
	if !slices.ContainsFunc(shipped.Users, func(user rbac.User) bool { return user.Username == rbac.Admin }) {
		shipped.Users = append(shipped.Users, rbac.ImpliedAdmin())
	}
	for i := range shipped.Users {
		shipped.Users[i].IsSuperuser = false
	}
	// The right to see the object is beside the point, so everyone has it.
	viewer := rbac.Role{Name: "sees-all"}
	for _, permission := range c.site.Catalog().Permissions() {
		if strings.Contains(permission, ".view_") {
			viewer.Permissions = append(viewer.Permissions, permission)
		}
	}
	shipped.Roles = append(slices.Clip(shipped.Roles), viewer)
	for _, user := range shipped.Users {
		shipped.Assignments = append(slices.Clip(shipped.Assignments), rbac.Assignment{User: user.Username, Role: viewer.Name})
	}
	site := siteOf(c.t, &shipped)
	for _, o := range slices.Concat(site.Objects("repositories/rpm"), site.Objects("remotes/rpm")) {
		ref := o.Ref().String()
		owned := slices.ContainsFunc(shipped.Users, func(user rbac.User) bool {
			decision, err := site.Decide(rbac.Question{User: rbac.Caller(user.Username), Action: "list_roles", Object: ref})
			return err == nil && decision.Allowed()
		})
		if listed := slices.ContainsFunc(c.Unowned, func(u review.Unowned) bool { return u.Object == ref && !u.WideOwner }); listed == owned {
			c.t.Errorf("%s has an owner: %t, and is listed as having none: %t", ref, owned, listed)
		}
		c.checked[map[bool]string{true: "owned", false: "unowned"}[owned]]++
	}
}
