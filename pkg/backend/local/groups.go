package local

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local/internal/fields"
	"pulp-rbac/pkg/backend/local/internal/listing"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

type groups struct{ *site }

func (s *site) Groups() backend.Collection[backend.Group, backend.GroupChange] { return groups{s} }

func groupName(g rbac.Group) string { return g.Name }

// anyGroup finds a group, whether or not the caller can list it.
func (s *site) anyGroup(key backend.Key) (rbac.Group, error) {
	return kind[rbac.Group]{
		word: rbac.KindGroup, path: rbac.TypeGroups, model: "core.group",
		byName: s.store.groupsByName.First,
		byID:   s.store.groupsByID.First,
		names:  func() []string { return mapped(s.store.groups.All(), groupName) },
	}.find(key)
}

func (s *site) groupRecord(g rbac.Group) backend.Group {
	return backend.Group{Name: g.Name, ID: g.ID, Identity: s.identity("", rbac.TypeGroups, "core.group", strconv.Itoa(g.ID))}
}

func (s *site) visibleGroups() ([]rbac.Group, error) {
	visible, err := s.visible(rbac.TypeGroups, "")
	return without(s.store.groups.All(), func(g rbac.Group) bool {
		_, seen := slices.BinarySearch(visible, refs.Group(g.Name))
		return !seen
	}), err
}

// group finds a group as a client does: by name among those that the caller can list.
func (s *site) group(key backend.Key) (rbac.Group, error) {
	if key.Name == "" {
		return s.anyGroup(key)
	}
	group, found := s.store.groupsByName.First(strings.TrimSpace(key.Name))
	if found && s.surelyVisible(rbac.TypeGroups, "", refs.Group(group.Name)) {
		return group, nil
	}
	visible, err := s.visibleGroups()
	if err != nil {
		return rbac.Group{}, err
	}
	if group, found = firstWith(visible, groupName, strings.TrimSpace(key.Name)); !found {
		return group, rbac.NotFound(rbac.KindGroup, key.Name, mapped(visible, groupName))
	}
	return group, nil
}

// groupFor finds a group, and authorises an action on it or, through a nested endpoint, under it.
func (s *site) groupFor(key backend.Key, endpoint, action string) (rbac.Group, error) {
	group, err := s.group(key)
	if err == nil {
		_, err = s.authorize(rbac.Question{Action: action, Type: endpoint, Object: refs.Group(group.Name)})
	}
	return group, err
}

func (c groups) List(_ context.Context, query backend.Query) (none backend.Page[backend.Group], err error) {
	var visible []rbac.Group
	if asksForAbsent(query, "name", c.store.groupsByName.Has) {
		_, err = c.authorize(rbac.Question{Action: "list", Type: rbac.TypeGroups})
	} else {
		visible, err = c.visibleGroups()
	}
	if err != nil {
		return none, err
	}
	type row = backend.Group
	return listing.New(func(g row) backend.Identity { return g.Identity }, func(a, b row) int { return a.ID - b.ID }).
		Text("name", func(g row) string { return g.Name }, listing.PlainLookups).
		Number("id", func(g row) int { return g.ID }).
		Apply(mapped(visible, c.groupRecord), query)
}

func (c groups) Find(_ context.Context, key backend.Key) (backend.Group, error) {
	if key.Name != "" {
		group, err := c.group(key)
		return c.groupRecord(group), err
	}
	group, err := c.groupFor(key, rbac.TypeGroups, "retrieve")
	return c.groupRecord(group), err
}

func (c groups) rename(group *rbac.Group, name string) error {
	var form fields.Form
	form.Name("name", &name, &group.Name, fields.ShortText, c.store.groupsByName.Has)
	return form.Err()
}

func (c groups) Create(_ context.Context, change backend.GroupChange) (backend.Group, error) {
	answer, err := c.authorize(rbac.Question{Action: "create", Type: rbac.TypeGroups})
	if err != nil {
		return backend.Group{}, err
	}
	group := rbac.Group{ID: c.store.nextGroupID()}
	if err := c.rename(&group, change.Name); err != nil {
		return backend.Group{}, err
	}
	return c.groupRecord(group), c.change(func() {
		c.store.addGroup(group)
		c.runHooks(answer, refs.Group(group.Name))
	})
}

func (c groups) Update(_ context.Context, key backend.Key, change backend.GroupChange) (backend.Group, error) {
	group, err := c.groupFor(key, rbac.TypeGroups, "partial_update")
	old := group.Name
	if err == nil {
		err = c.rename(&group, change.Name)
	}
	if err != nil {
		return backend.Group{}, err
	}
	return c.groupRecord(group), c.change(func() { c.store.renameGroup(old, group.Name) })
}

func (c groups) Destroy(_ context.Context, key backend.Key) error {
	group, err := c.groupFor(key, rbac.TypeGroups, "destroy")
	if err != nil {
		return err
	}
	return c.change(func() { c.store.renameGroup(group.Name, "") })
}
