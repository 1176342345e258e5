package local

import (
	"cmp"
	"context"
	"strconv"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local/internal/fields"
	"pulp-rbac/pkg/backend/local/internal/listing"
	"pulp-rbac/pkg/rbac"
)

type users struct{ *site }

func (s *site) Users() backend.Collection[backend.User, backend.UserChange] { return users{s} }

func (s *site) user(key backend.Key) (rbac.User, error) {
	return kind[rbac.User]{
		word: rbac.KindUser, path: "users", model: "auth.user",
		byName: s.store.userNamed,
		byID:   s.store.userWithID,
		names:  func() []string { return mapped(s.store.allUsers(), func(u rbac.User) string { return u.Username }) },
	}.find(key)
}

func (s *site) member(u rbac.User) backend.Member {
	return backend.Member{Username: u.Username, Identity: s.identity("", "users", "auth.user", strconv.Itoa(u.ID))}
}

func (c users) records(all ...rbac.User) []backend.User {
	return mapped(all, func(u rbac.User) backend.User {
		return backend.User{
			Identity: c.member(u).Identity, ID: u.ID, Username: u.Username,
			FirstName: u.FirstName, LastName: u.LastName, Email: u.Email,
			IsStaff: u.IsStaff, IsActive: u.Active(), DateJoined: cmp.Or(u.DateJoined, unknownTime),
			// Here alone, Pulp names a group by Django's model.
			Groups: mapped(u.Groups, func(name string) backend.UserGroup {
				group, _ := c.store.groupsByName.First(name)
				return backend.UserGroup{Name: name, Identity: c.identity("", rbac.TypeGroups, "auth.group", strconv.Itoa(group.ID))}
			}),
			// Pulp stores a marker for "no password", and so reports one as set for every user.
			HiddenFields: []backend.HiddenField{{Name: "password", IsSet: true}},
		}
	})
}

func (c users) List(_ context.Context, query backend.Query) (backend.Page[backend.User], error) {
	if err := c.superusersOnly("users", "list"); err != nil {
		return backend.Page[backend.User]{}, err
	}
	var all []rbac.User
	if !asksForAbsent(query, "username", c.store.hasUser) {
		all = c.store.allUsers()
	}
	superusers := map[string]bool{}
	for _, u := range all {
		if u.IsSuperuser {
			superusers[u.Username] = true
		}
	}
	type row = backend.User
	byID := func(a, b row) int { return a.ID - b.ID }
	return listing.New(func(u row) backend.Identity { return u.Identity }, byID).
		Text("username", func(u row) string { return u.Username }, listing.PlainLookups).
		Text("first_name", func(u row) string { return u.FirstName }, listing.PlainLookups).
		Text("last_name", func(u row) string { return u.LastName }, listing.PlainLookups).
		Text("email", func(u row) string { return u.Email }, listing.PlainLookups).
		Flag("is_active", func(u row) bool { return u.IsActive }).
		Flag("is_staff", func(u row) bool { return u.IsStaff }).
		Order(byID, "id").
		Order(listing.ByFlag(func(u row) bool { return superusers[u.Username] }), "is_superuser").
		Order(func(a, b row) int { return cmp.Or(cmp.Compare(a.DateJoined, b.DateJoined), byID(a, b)) }, "date_joined").
		Order(func(row, row) int { return 0 }, "password", "last_login"). // A state holds neither.
		Apply(c.records(all...), query)
}

func (s *site) findUser(key backend.Key, action string) (rbac.User, error) {
	if err := s.superusersOnly("users", firstAction(key, action)); err != nil {
		return rbac.User{}, err
	}
	return s.user(key)
}

func (c users) Find(_ context.Context, key backend.Key) (backend.User, error) {
	user, err := c.findUser(key, "retrieve")
	if err != nil {
		return backend.User{}, err
	}
	return c.records(user)[0], nil
}

func (c users) Create(_ context.Context, change backend.UserChange) (backend.User, error) {
	if err := c.superusersOnly("users", "create"); err != nil {
		return backend.User{}, err
	}
	return c.save(rbac.User{ID: c.store.nextUserID(), DateJoined: now()}, change)
}

func (c users) Update(_ context.Context, key backend.Key, change backend.UserChange) (backend.User, error) {
	user, err := c.findUser(key, "partial_update")
	if err != nil {
		return backend.User{}, err
	}
	return c.save(user, change)
}

func (c users) save(user rbac.User, change backend.UserChange) (backend.User, error) {
	old := user.Username
	var form fields.Form
	form.Require("username", old != "" || change.Username != nil)
	form.Name("username", change.Username, &user.Username, fields.ShortText, c.store.hasUser)
	form.Password(change.Password)
	form.Text("first_name", change.FirstName, &user.FirstName, fields.ShortText)
	form.Text("last_name", change.LastName, &user.LastName, fields.ShortText)
	form.Email(change.Email, &user.Email)
	if err := form.Err(); err != nil {
		return backend.User{}, err
	}
	if old == rbac.Admin && user.Username != old {
		return backend.User{}, adminStays()
	}
	if change.Password != nil && c.options.Path != "" {
		c.notice("A state file keeps no password, so this one is not saved, and a push will not set it.")
	}
	if change.IsStaff != nil {
		user.IsStaff = *change.IsStaff
	}
	if change.IsActive != nil {
		user.IsActive = nil
		if !*change.IsActive {
			user.IsActive = new(false)
		}
	}
	err := c.change(func() { c.store.putUser(cmp.Or(old, user.Username), user) })
	return c.records(user)[0], err
}

func (c users) Destroy(_ context.Context, key backend.Key) error {
	user, err := c.findUser(key, "destroy")
	if err != nil {
		return err
	}
	if user.Username == rbac.Admin {
		return adminStays()
	}
	return c.change(func() { c.store.removeUser(user.Username) })
}

func adminStays() error {
	return rbac.Invalidf("the user admin cannot be renamed or deleted in a state file, nor in the copy that a dry run works on; make it inactive instead")
}
