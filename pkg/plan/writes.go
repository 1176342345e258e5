package plan

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/rbac"
)

// writesFor returns the requests that make a change on a site as it is now.
func (r *simulator) writesFor(ctx context.Context, site siteCopy, c Change) ([]write, error) {
	switch c.Kind {
	case KindDomain:
		return r.createDomain(site, c.Name)
	case KindUser:
		return []write{recordWrite(backend.Backend.Users, c, r.userChange(c))}, nil
	case KindRole:
		return []write{recordWrite(backend.Backend.Roles, c, r.roleChange(c))}, nil
	case KindGroup:
		if c.Op == Add {
			return r.createGroup(site, c.Name)
		}
		if c.Op == Update {
			return r.renameGroup(ctx, site, c.OldName(), c.Name)
		}
		return []write{recordWrite(backend.Backend.Groups, c, backend.GroupChange{})}, nil
	case KindObject:
		return r.objectWrites(site, c)
	case KindMembership:
		return []write{membershipWrite(c)}, nil
	case KindAssignment:
		if site.IsAssigned(c.Assignment()) == (c.Op == Add) {
			return nil, nil // A creation hook has made it, or it went with its group or role.
		}
		return []write{assignmentWrite(c.Op, c.Assignment())}, r.checkPlace(c)
	default:
		return r.policyWrites(c)
	}
}

func recordWrite[T, C any](records func(backend.Backend) backend.Collection[T, C], c Change, change C) write {
	return func(ctx context.Context, b backend.Backend) (err error) {
		switch key := (backend.Key{Name: c.Name}); c.Op {
		case Add:
			_, err = records(b).Create(ctx, change)
		case Update:
			_, err = records(b).Update(ctx, key, change)
		case Remove:
			err = records(b).Destroy(ctx, key)
		}
		return err
	}
}

// objectsWrite is a write that takes a method beyond [backend.Objects]. job says what for, after "cannot".
func objectsWrite[W any](job string, do func(context.Context, W) error) write {
	return func(ctx context.Context, b backend.Backend) error {
		for objects := b.Objects(); ; {
			if writer, ok := objects.(W); ok {
				return do(ctx, writer)
			}
			wrapper, ok := objects.(interface{ Unwrap() backend.Objects })
			if !ok {
				return errors.New("this backend cannot " + job)
			}
			objects = wrapper.Unwrap()
		}
	}
}

// changed returns the value when the change has that field, so that a request sends no more than it must.
func changed[T any](c Change, key string, value T) *T {
	if c.has(key) {
		return &value
	}
	return nil
}

func (r *simulator) userChange(c Change) (change backend.UserChange) {
	if user := r.wantedUsers[c.Name]; user != nil {
		change = backend.UserChange{
			FirstName: changed(c, "first_name", user.FirstName), LastName: changed(c, "last_name", user.LastName),
			Email: changed(c, "email", user.Email), IsStaff: changed(c, "is_staff", user.IsStaff), IsActive: changed(c, "is_active", user.Active()),
		}
	}
	if c.Op == Add {
		change.Username = &c.Name
		if password := r.extras.Passwords[c.Name]; password != "" {
			change.Password = &password
		}
	}
	return change
}

func (r *simulator) roleChange(c Change) (change backend.RoleChange) {
	if role := r.wantedRoles[c.Name]; role != nil {
		change.Description = changed(c, "description", stored.Text(role.Description))
		if c.Op == Add || c.has("permissions") {
			change.Permissions = append([]string{}, role.Permissions...)
		}
	}
	if c.Op == Add {
		change.Name = &c.Name
	}
	return change
}

func membershipWrite(c Change) write {
	return func(ctx context.Context, b backend.Backend) error {
		members := b.Members(backend.Key{Name: c.Group})
		if c.Op == Remove {
			return members.Remove(ctx, c.User)
		}
		_, err := members.Add(ctx, c.User)
		return err
	}
}

func holderOf(a rbac.Assignment) backend.Holder {
	return backend.Holder{User: backend.Key{Name: a.User}, Group: backend.Key{Name: a.Group}}
}

func assignmentWrite(op Op, a rbac.Assignment) write {
	holder := holderOf(a)
	grant := backend.Grant{Role: a.Role, Object: a.Object, Domain: a.Domain}
	return func(ctx context.Context, b backend.Backend) error {
		if op == Remove {
			return b.Assignments(holder).Remove(ctx, grant)
		}
		_, err := b.Assignments(holder).Add(ctx, grant)
		return err
	}
}

// removeAll returns the writes that take assignments off an object. One removal takes a duplicate along.
func removeAll(assignments []rbac.Assignment, object string) (writes []write) {
	for i, a := range assignments {
		if !slices.Contains(assignments[:i], a) {
			a.Object = object
			writes = append(writes, assignmentWrite(Remove, a))
		}
	}
	return writes
}

// unwanted returns those of the assignments that the file does not have on an object.
func (r *simulator) unwanted(assignments []rbac.Assignment, object string) []rbac.Assignment {
	return slices.DeleteFunc(slices.Clone(assignments), func(a rbac.Assignment) bool {
		a.Object = object
		return r.wantedAssignments[a] != nil
	})
}

// checkPlace refuses an assignment on something that the server lacks and that no push makes.
func (r *simulator) checkPlace(c Change) error {
	ref, err := rbac.ParseRef(c.Object)
	onStoredObject := err == nil && ref.Type != rbac.TypeGroups && ref.Type != rbac.TypeDomains
	switch {
	case c.Op == Remove:
		return nil
	case c.Domain != "" && c.Domain != rbac.DefaultDomain && !slices.Contains(r.wanted.Domains, c.Domain):
		return fmt.Errorf("the server has no domain %q, and a push creates none", c.Domain)
	case onStoredObject && r.serverObjects[ref] == nil && r.wantedObjects[ref] == nil:
		return errors.New("the server has no such object, and a push creates none")
	default:
		return nil
	}
}

func (r *simulator) policyWrites(c Change) (writes []write, err error) {
	key := backend.Key{Name: c.Name}
	shipped := r.catalog.Policy(c.Name)
	if shipped == nil {
		return nil, errors.New("the server has no such access policy")
	}
	wanted, _ := r.catalog.PolicyIn(r.wanted, c.Name)
	fromShipped, edited := changeOf(c.Record, shipped, &wanted, policyValues)
	if turnsScopingOff(c) && turnsScopingOff(fromShipped) {
		return nil, errors.New("Pulp's API cannot turn queryset_scoping off") //nolint:staticcheck // Pulp is a name.
	}
	if !edited || turnsScopingOff(c) {
		c = fromShipped
		writes = append(writes, func(ctx context.Context, b backend.Backend) error {
			_, err := ResetPolicy(ctx, b, key)
			return err
		})
	}
	if !edited {
		return writes, nil
	}
	return append(writes, policyWrite(key, policyUpdate(c))), nil
}

func policyWrite(key backend.Key, update rbac.Policy) write {
	return func(ctx context.Context, b backend.Backend) error {
		_, err := b.Policies().Update(ctx, key, update)
		return err
	}
}

// turnsScopingOff reports whether a policy's change needs a reset, since the API refuses null for scoping.
func turnsScopingOff(c Change) bool {
	return slices.ContainsFunc(c.Fields, func(f Field) bool { return f.Key == "queryset_scoping" && string(f.To) == "null" })
}

// policyUpdate returns the parts of a policy that a change sets.
func policyUpdate(c Change) (update rbac.Policy) {
	parts := map[string]*json.RawMessage{
		"statements":       &update.Statements,
		"creation_hooks":   &update.CreationHooks,
		"queryset_scoping": &update.QuerysetScoping,
	}
	for _, field := range c.Fields {
		*parts[field.Key] = field.To
	}
	return update
}
