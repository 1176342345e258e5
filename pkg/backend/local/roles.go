package local

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local/internal/fields"
	"pulp-rbac/pkg/backend/local/internal/listing"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

type roles struct{ *site }

func (s *site) Roles() backend.Collection[backend.Role, backend.RoleChange] { return roles{s} }

func roleID(r rbac.Role) string {
	if r.ID != "" {
		return r.ID
	}
	return rbac.DerivedID("roles:" + r.Name)
}

// allRoles puts the site's own roles before the locked ones, which are older.
func (s *site) allRoles() []rbac.Role {
	own := slices.SortedFunc(slices.Values(s.store.roles.All()), func(a, b rbac.Role) int { return strings.Compare(a.Name, b.Name) })
	return append(own, mapped(s.catalog.RoleNames(), s.lockedRole)...)
}

func (s *site) lockedRole(name string) rbac.Role {
	role := *s.catalog.Role(name)
	role.ID = s.store.base.ShippedIDs.Roles[rbac.DerivedID(name)]
	return role
}

func (s *site) hasRole(name string) bool {
	return s.catalog.Role(name) != nil || s.store.rolesByName.Has(name)
}

func (s *site) role(key backend.Key) (rbac.Role, error) {
	if role, found := s.roleNamed(key.Name); found { // A hand-written name may have white space around it.
		return role, nil
	}
	return kind[rbac.Role]{
		word: rbac.KindRole, path: "roles", model: "core.role",
		byName: s.roleNamed,
		byID:   s.roleWithID,
		names:  func() []string { return mapped(s.allRoles(), func(r rbac.Role) string { return r.Name }) },
	}.find(key)
}

func (s *site) roleNamed(name string) (rbac.Role, bool) {
	if s.catalog.Role(name) != nil {
		return s.lockedRole(name), true
	}
	return s.store.rolesByName.First(name)
}

func (s *site) roleWithID(id string) (rbac.Role, bool) {
	if role, found := s.store.rolesByID.First(id); found {
		return role, true
	}
	return firstWith(mapped(s.catalog.RoleNames(), s.lockedRole), roleID, id)
}

func (c roles) record(r rbac.Role) backend.Role {
	id := roleID(r)
	return backend.Role{
		Identity: c.identity("", "roles", "core.role", id), Times: timesOf(id),
		Name: r.Name, Description: orNull(r.Description),
		Permissions: append([]string{}, r.Permissions...), Locked: c.catalog.Role(r.Name) != nil,
	}
}

func (c roles) List(_ context.Context, query backend.Query) (backend.Page[backend.Role], error) {
	if err := c.superusersOnly("roles", "list"); err != nil {
		return backend.Page[backend.Role]{}, err
	}
	var all []rbac.Role
	if !asksForAbsent(query, "name", c.hasRole) {
		all = c.allRoles()
	}
	type row = backend.Role
	byAge := func(a, b row) int { return compareAges(a.Times, b.Times, a.PRN, b.PRN) }
	return listing.New(func(r row) backend.Identity { return r.Identity }, byAge).
		Text("name", func(r row) string { return r.Name }, listing.NameLookups).
		Text("description", func(r row) string { return orEmpty(r.Description) }, "iexact contains icontains").
		Flag("locked", func(r row) bool { return r.Locked }).
		Filter("contains_permission", containsPermission).
		Filter("for_object_type", listing.OnLast(c.forObjectType)).
		Order(listing.ByOptional(func(r row) *string { return r.Description }), "description").
		Order(byAge, "pulp_created", "pulp_last_updated", "pulp_id", "pk").
		Apply(mapped(all, c.record), query)
}

// containsPermission keeps the roles that hold any of the permissions.
func containsPermission(wanted []string) (func(backend.Role) bool, error) {
	if listing.Last(wanted) == "" {
		return nil, nil
	}
	for _, permission := range wanted {
		if !strings.Contains(permission, ".") {
			return nil, rbac.Invalidf("contains_permission: write %q with its plugin, as in rpm.view_rpmrepository", permission)
		}
	}
	return func(r backend.Role) bool {
		return slices.ContainsFunc(r.Permissions, func(held string) bool { return slices.Contains(wanted, held) })
	}, nil
}

// forObjectType keeps the roles whose permissions are all for the objects at an href.
func (c roles) forObjectType(href string) (func(backend.Role) bool, error) {
	_, path, _ := strings.Cut(href, "/api/v3/")
	endpoint := c.catalog.Endpoint(strings.TrimSuffix(path, "/"))
	if address, err := rbac.ParseAddress(href); endpoint == nil && err == nil {
		endpoint = c.catalog.EndpointAt(address)
	}
	if endpoint == nil {
		return nil, rbac.Invalidf("URI not valid: %s", href)
	}
	return func(r backend.Role) bool {
		return len(r.Permissions) > 0 && len(c.permissionsFor(endpoint.Name, r.Permissions)) == len(r.Permissions)
	}, nil
}

// permissionsFor returns those of the permissions that apply to a type of object.
func (s *site) permissionsFor(typ string, permissions []string) []string {
	endpoint := s.catalog.Endpoint(typ)
	return without(permissions, func(permission string) bool {
		model := s.catalog.ModelOf(permission)
		return endpoint == nil || model == nil || model.Name != endpoint.Model
	})
}

func (c roles) find(key backend.Key, action string) (rbac.Role, error) {
	if err := c.superusersOnly("roles", firstAction(key, action)); err != nil {
		return rbac.Role{}, err
	}
	role, err := c.role(key)
	if err == nil && action != "retrieve" && c.catalog.Role(role.Name) != nil {
		err = &rbac.ForbiddenError{Operation: operation("roles", action), Reason: "The role is locked."}
	}
	return role, err
}

func (c roles) Find(_ context.Context, key backend.Key) (backend.Role, error) {
	role, err := c.find(key, "retrieve")
	return c.record(role), err
}

func (c roles) Create(_ context.Context, change backend.RoleChange) (backend.Role, error) {
	if err := c.superusersOnly("roles", "create"); err != nil {
		return backend.Role{}, err
	}
	return c.save(rbac.Role{ID: newID()}, change)
}

func (c roles) Update(_ context.Context, key backend.Key, change backend.RoleChange) (backend.Role, error) {
	role, err := c.find(key, "partial_update")
	if err != nil {
		return backend.Role{}, err
	}
	return c.save(role, change)
}

func (c roles) save(role rbac.Role, change backend.RoleChange) (backend.Role, error) {
	old := role
	var form fields.Form
	form.Require("name", old.Name != "" || change.Name != nil)
	form.Name("name", change.Name, &role.Name, fields.AnyLength, c.hasRole)
	form.Description(change.Description, &role.Description)
	form.Require("permissions", old.Name != "" || change.Permissions != nil)
	if err := form.Err(); err != nil {
		return backend.Role{}, err
	}
	for _, permission := range change.Permissions {
		if !c.catalog.HasPermission(permission) {
			return backend.Role{}, rbac.NotFound(rbac.KindPermission, permission, c.catalog.Permissions())
		}
	}
	if change.Permissions != nil {
		role.Permissions = set.Sorted(change.Permissions)
	}
	if role.Name != old.Name {
		role.ID = roleID(old) // An href outlives a name.
	}
	return c.record(role), c.change(func() {
		c.store.rolesByName.Put(old.Name, role)
		if old.Name != "" {
			c.store.renameInAssignments(c.store.byRole, old.Name, role.Name)
		}
	})
}

func (c roles) Destroy(_ context.Context, key backend.Key) error {
	role, err := c.find(key, "destroy")
	if err != nil {
		return err
	}
	return c.change(func() {
		c.store.rolesByName.Remove(role.Name)
		c.store.renameInAssignments(c.store.byRole, role.Name, "")
	})
}
