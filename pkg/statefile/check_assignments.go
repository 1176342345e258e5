package statefile

import "pulp-rbac/pkg/rbac"

func (c *checker) needRole(name string) error {
	err := c.roles.need(rbac.KindRole, name, "roles")
	if err != nil && c.catalog.HasPermission(name) {
		return &rbac.NotFoundError{Kind: rbac.KindRole, Name: name, Hint: `it is a permission; put it in a role under "roles", and assign that`}
	}
	return err
}

func (c *checker) checkAssignments() *checkError {
	for i := range c.state.Assignments {
		a := &c.state.Assignments[i]
		var found *checkError
		switch {
		case a.Group != "":
			found = errorAt("assignments", i, "group", c.groups.need(rbac.KindGroup, a.Group, "groups"))
		case i == 0 || a.User != c.state.Assignments[i-1].User: // A user's assignments usually stand together.
			found = errorAt("assignments", i, "user", c.users.need(rbac.KindUser, a.User, "users"))
		}
		if found == nil {
			found = errorAt("assignments", i, "role", c.needRole(a.Role))
		}
		knownObject := a.Object == "" || c.objects.has(a.Object)
		if found == nil && (a.Domain != "" || !knownObject) {
			found = c.resolveTarget(i)
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// resolveTarget checks an assignment's object or domain, and writes it as a reference or a name.
func (c *checker) resolveTarget(i int) (found *checkError) {
	a := &c.state.Assignments[i]
	written := *a
	if a.Object != "" {
		found = errorAt("assignments", i, "object", c.resolve(&a.Object))
	} else {
		found = errorAt("assignments", i, "domain", c.resolveDomain(&a.Domain))
	}
	if created, known := c.state.AssignedAt[written]; known && written != *a {
		delete(c.state.AssignedAt, written)
		c.state.AssignedAt[*a] = created
	}
	return found
}
