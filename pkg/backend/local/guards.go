package local

import (
	"cmp"
	"context"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local/internal/fields"
	"pulp-rbac/pkg/backend/local/internal/listing"
	"pulp-rbac/pkg/rbac"
)

const downloadPermission = "core.download_rbaccontentguard"

type guards struct{ *site }

func (s *site) Guards() backend.Collection[backend.Guard, backend.GuardChange] { return guards{s} }

// records shows guards, each with the holders of its download permission.
func (c guards) records(all ...rbac.Object) []backend.Guard {
	downloads := map[string]bool{}
	for _, role := range c.allRoles() {
		downloads[role.Name] = slices.Contains(role.Permissions, downloadPermission)
	}
	wide := c.store.byObject.Find("")
	return mapped(all, func(o rbac.Object) backend.Guard {
		users, groups := map[string]bool{}, map[string]bool{}
		for _, a := range slices.Concat(wide, c.store.byObject.Find(o.Ref().String())) {
			// Pulp shows a group whose role is in any domain, and a user only for the guard's own.
			inReach := a.Domain == "" || a.Domain == cmp.Or(o.Domain, rbac.DefaultDomain) || a.Group != ""
			if downloads[a.Role] && inReach {
				users[a.User], groups[a.Group] = true, true
			}
		}
		return backend.Guard{
			Identity: c.objectIdentity(&o), Times: timesOf(o.ID), Name: o.Name, Description: orNull(o.Description),
			Users:  c.memberRecords(without(c.store.allUsers(), func(u rbac.User) bool { return !users[u.Username] })),
			Groups: mapped(without(c.store.groups.All(), func(g rbac.Group) bool { return !groups[g.Name] }), c.groupRecord),
		}
	})
}

func (c guards) listed() ([]rbac.Object, error) {
	visible, err := c.visible(rbac.TypeRBACGuards, "")
	return without(c.store.objects.All(), func(o rbac.Object) bool {
		_, seen := slices.BinarySearch(visible, o.Ref().String())
		return !seen
	}), err
}

func (c guards) List(_ context.Context, query backend.Query) (backend.Page[backend.Guard], error) {
	listed, err := c.listed()
	if err != nil {
		return backend.Page[backend.Guard]{}, err
	}
	type row = backend.Guard
	byAge := func(a, b row) int { return compareAges(a.Times, b.Times, a.PRN, b.PRN) }
	return listing.New(func(g row) backend.Identity { return g.Identity }, byAge).
		Text("name", func(g row) string { return g.Name }, listing.NameLookups).
		Order(listing.ByOptional(func(g row) *string { return g.Description }), "description").
		Order(byAge, "pulp_created", "pulp_last_updated", "pulp_id", "pk").
		Order(func(row, row) int { return 0 }, "pulp_type").
		Apply(c.records(listed...), query)
}

// find returns a guard, after authorising an action on it. Showing one by its name takes the list alone.
func (c guards) find(key backend.Key, action string) (guard rbac.Object, err error) {
	candidates := without(c.store.objects.All(), func(o rbac.Object) bool { return o.Type != rbac.TypeRBACGuards })
	if key.Name != "" {
		if candidates, err = c.listed(); err != nil {
			return guard, err
		}
	}
	guard, err = kind[rbac.Object]{word: "content guard", path: rbac.TypeRBACGuards, model: "core.rbaccontentguard"}.
		among(candidates, func(o rbac.Object) string { return o.Name }, func(o rbac.Object) string { return o.PrimaryKey() }).
		find(key)
	if err == nil && (key.Name == "" || action != "retrieve") {
		_, err = c.authorize(rbac.Question{Action: action, Type: guard.Type, Object: guard.Ref().String()})
	}
	return guard, err
}

func (c guards) Find(_ context.Context, key backend.Key) (backend.Guard, error) {
	guard, err := c.find(key, "retrieve")
	if err != nil {
		return backend.Guard{}, err
	}
	return c.records(guard)[0], nil
}

func (c guards) Create(ctx context.Context, change backend.GuardChange) (backend.Guard, error) {
	added, err := c.Objects().Add(ctx, rbac.Object{
		Type: rbac.TypeRBACGuards, Name: orEmpty(change.Name), Description: orEmpty(change.Description),
	})
	if err != nil {
		return backend.Guard{}, err
	}
	return c.records(added.Object)[0], nil
}

func (c guards) Update(_ context.Context, key backend.Key, change backend.GuardChange) (backend.Guard, error) {
	old, err := c.find(key, "partial_update")
	if err != nil {
		return backend.Guard{}, err
	}
	guard := old
	var form fields.Form
	form.Name("name", change.Name, &guard.Name, fields.AnyLength, func(name string) bool { return c.nameTaken(&old, name) })
	form.Description(change.Description, &guard.Description)
	if err := form.Err(); err != nil {
		return backend.Guard{}, err
	}
	guard.ID = old.PrimaryKey() // An href outlives a name.
	err = c.change(func() {
		c.store.objectsByRef.Put(old.Ref(), guard)
		c.store.renameInReferences(old.Ref().String(), guard.Ref().String())
	})
	return c.records(guard)[0], err
}

func (c guards) Destroy(_ context.Context, key backend.Key) error {
	guard, err := c.find(key, "destroy")
	if err != nil {
		return err
	}
	return c.change(func() { c.remove(&guard) })
}
