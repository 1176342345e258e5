package plan

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// presence is what a site shows of a change.
type presence int

const (
	// missing means that the record is as it was before the change.
	missing presence = iota
	present
	// overtaken means that the record is neither as it was nor as planned, so someone else has changed it.
	overtaken
)

func presentIf(there bool) presence {
	if there {
		return present
	}
	return missing
}

// readBack asks the site about the one record that a change is to.
func (r *simulator) readBack(ctx context.Context, b backend.Backend, c Change) (presence, error) {
	record, err := readRecord(ctx, b, c)
	notFound, absent := errors.AsType[*rbac.NotFoundError](err)
	switch {
	case absent:
		return r.presenceWithout(ctx, b, c, notFound), nil
	case err != nil:
		return missing, err
	case c.Kind == KindMembership || c.Kind == KindAssignment:
		return presentIf(record.held == (c.Op == Add)), nil
	case c.Op == Remove && c.Kind != KindPolicy:
		// A sign-in can make a user or a group again, with a new id.
		if planned := r.numberOf(c.Kind, c.Name); planned != 0 && record.id != planned {
			return overtaken, nil
		}
		return missing, nil
	case c.OldName() != "":
		return r.presenceOfRename(c, record.id), nil
	case c.Op == Add && c.Kind == KindGroup:
		// If its draft is left, the group is someone else's work.
		err := checkListed(ctx, b.Groups(), rbac.KindGroup, "name", draftName(c.Name))
		if isNotFound(err) {
			return present, nil
		}
		return overtaken, err
	default:
		return presenceOfFields(c, record.values), nil
	}
}

// presenceWithout is for when the record, or one that it hangs on, is not found by its name.
func (r *simulator) presenceWithout(ctx context.Context, b backend.Backend, c Change, notFound *rbac.NotFoundError) presence {
	switch {
	case c.Op == Add && c.Kind != KindMembership && c.Kind != KindAssignment, c.OldName() != "":
		return missing
	case c.Op == Remove && r.isDeleted(ctx, b, c, notFound):
		return present
	default:
		return overtaken
	}
}

func presenceOfFields(c Change, values []value) presence {
	found := present
	for _, field := range c.Fields {
		now := values[slices.IndexFunc(values, func(v value) bool { return v.key == field.Key })].text
		switch {
		case bytes.Equal(now, field.To):
		case bytes.Equal(now, field.From):
			return missing
		default:
			found = overtaken
		}
	}
	return found
}

// storedRecord is a record as a site has it now.
type storedRecord struct {
	values []value
	// id is that of a user or a group.
	id int
	// held is for a membership or an assignment, which has no values.
	held bool
}

func readRecord(ctx context.Context, b backend.Backend, c Change) (storedRecord, error) {
	if err := checkNotRemoved(ctx, b, c); err != nil {
		return storedRecord{}, err
	}
	key := backend.Key{Name: c.Name}
	switch c.Kind {
	case KindUser:
		u, err := b.Users().Find(ctx, key)
		user := rbac.User{IsStaff: u.IsStaff, IsActive: &u.IsActive, FirstName: u.FirstName, LastName: u.LastName, Email: u.Email}
		return storedRecord{values: userValues(&user), id: u.ID}, err
	case KindGroup:
		group, err := b.Groups().Find(ctx, key)
		return storedRecord{id: group.ID}, err
	case KindRole:
		role, err := b.Roles().Find(ctx, key)
		description := *cmp.Or(role.Description, new(string))
		return storedRecord{values: roleValues(&rbac.Role{Description: description, Permissions: role.Permissions})}, err
	case KindDomain:
		_, err := b.Objects().Find(ctx, refs.Domain(c.Name))
		return storedRecord{}, err
	case KindObject:
		object, err := b.Objects().Find(ctx, c.Name)
		return storedRecord{values: objectValues(&object.Object)}, err
	case KindMembership:
		held, err := isMember(ctx, b, c.User, c.Group)
		return storedRecord{held: held}, err
	case KindAssignment:
		held, err := isAssigned(ctx, b, c.Assignment())
		return storedRecord{held: held}, err
	default:
		policy, err := b.Policies().Find(ctx, key)
		return storedRecord{values: policyValues(partsOf(policy))}, err
	}
}

// checkNotRemoved returns a [rbac.NotFoundError] if the change removes a user, a group or a role, and that is gone.
func checkNotRemoved(ctx context.Context, b backend.Backend, c Change) error {
	switch {
	case c.Op != Remove:
		return nil
	case c.Kind == KindUser:
		return checkListed(ctx, b.Users(), rbac.KindUser, "username", c.Name)
	case c.Kind == KindGroup:
		return checkListed(ctx, b.Groups(), rbac.KindGroup, "name", c.Name)
	case c.Kind == KindRole:
		return checkListed(ctx, b.Roles(), rbac.KindRole, "name", c.Name)
	default:
		return nil
	}
}

// checkListed is Find for a record that should be gone. It lists first, since a Find that misses reads every other name to suggest one.
func checkListed[T any](ctx context.Context, records backend.Finder[T], kind, field, name string) error {
	page, err := records.List(ctx, backend.Query{Filters: url.Values{field: {name}}, Limit: 1})
	switch {
	case err != nil:
		return err
	case len(page.Rows) == 0:
		return &rbac.NotFoundError{Kind: kind, Name: name}
	default:
		_, err = records.Find(ctx, backend.Key{Name: name}) // A proxy may have dropped the filter.
		return err
	}
}

// isMember reads the user, since a policy can close a group's list of members even to a superuser.
func isMember(ctx context.Context, b backend.Backend, username, group string) (bool, error) {
	user, err := b.Users().Find(ctx, backend.Key{Name: username})
	if err != nil {
		return false, err
	}
	if slices.ContainsFunc(user.Groups, func(g backend.UserGroup) bool { return g.Name == group }) {
		return true, nil
	}
	_, err = b.Groups().Find(ctx, backend.Key{Name: group})
	return false, err
}

func isAssigned(ctx context.Context, b backend.Backend, a rbac.Assignment) (bool, error) {
	filters := url.Values{"role": {a.Role}, "content_object": {cmp.Or(a.Object, "null")}}
	if a.Domain != "" {
		filters.Set("domain", a.Domain)
	}
	held, err := b.Assignments(holderOf(a)).List(ctx, backend.Query{Filters: filters})
	if err != nil {
		return false, err
	}
	if slices.ContainsFunc(held.Rows, func(row backend.Assignment) bool {
		return row.Role == a.Role && (row.Domain == nil) == (a.Domain == "")
	}) {
		return true, nil
	}
	_, err = b.Roles().Find(ctx, backend.Key{Name: a.Role})
	return false, err
}
