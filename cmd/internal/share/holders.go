package share

import (
	"context"
	"fmt"
	"slices"

	"pulp-rbac/cmd/internal/bypattern"
	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/selector"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// HoldersChange says whether a role is given or taken away.
type HoldersChange bool

// The two changes.
const (
	AddRole    HoldersChange = true
	RemoveRole HoldersChange = false
)

// changedHolders has the role last, as Pulp's answer to a change has. Object is set for a pattern's matches.
type changedHolders struct {
	Object string   `json:"object,omitempty"`
	Users  []string `json:"users"`
	Groups []string `json:"groups"`
	Role   string   `json:"role"`
}

func (c HoldersChange) apply(ctx context.Context, b backend.Backend, ref string, holders backend.RoleHolders) (changedHolders, error) {
	change := b.Objects().RemoveRole
	if c == AddRole {
		change = b.Objects().AddRole
	}
	done, err := change(ctx, ref, holders)
	return changedHolders{Users: append([]string{}, done.Users...), Groups: append([]string{}, done.Groups...), Role: done.Role}, err
}

// Run makes the change on the object of a type that a key picks, or on each that its name matches.
func (c HoldersChange) Run(ctx context.Context, app *frame.App, b backend.Backend, typ string, key backend.Key, holders backend.RoleHolders) (frame.Result, error) {
	return onObjects(ctx, app, b, typ, key, bypattern.Work{
		One: func(ref string) (frame.Result, error) { return frame.Shown(c.apply(ctx, b, ref, holders)) },
		Many: func(matches bypattern.Matches) (frame.Result, error) {
			if err := checkNames(ctx, b, holders); err != nil {
				return frame.Result{}, err
			}
			all := []changedHolders{}
			notes, err := matches.Write(ctx, app, b, func(o backend.Object) (bypattern.Step, error) {
				now, err := b.Objects().Holders(ctx, o.Href)
				left := c.notYetDone(holders, now)
				if len(left.Users)+len(left.Groups) == 0 {
					return bypattern.Step{Skip: map[HoldersChange]string{AddRole: "already assigned", RemoveRole: "not assigned"}[c]}, err
				}
				return bypattern.Step{Write: func() error {
					done, err := c.apply(ctx, b, o.Href, left)
					if done.Object = o.Reference; err == nil {
						all = append(all, done)
					}
					return err
				}}, err
			})
			// On a terminal, the list of matches has said it all.
			return frame.Result{Data: all, Notes: notes, List: true, Table: func(*render.Stream) error { return nil }}, err
		},
	})
}

// checkNames keeps a mistyped name from passing for one that holds nothing. An owner may not read
// users and roles, so any error but a name that is not found is left to the write.
func checkNames(ctx context.Context, b backend.Backend, holders backend.RoleHolders) error {
	if len(holders.Users)+len(holders.Groups) == 0 {
		return rbac.Invalidf("nobody is named; give --user or --group")
	}
	_, err := b.Roles().Find(ctx, frame.ByName(holders.Role))
	for _, name := range holders.Users {
		if err == nil {
			_, err = b.Users().Find(ctx, frame.ByName(name))
		}
	}
	for _, name := range holders.Groups {
		if err == nil {
			_, err = b.Groups().Find(ctx, frame.ByName(name))
		}
	}
	if selector.IsMissing(err) {
		return err
	}
	return nil
}

// notYetDone returns those of the wanted holders for whom the change would make a difference.
func (c HoldersChange) notYetDone(wanted backend.RoleHolders, now []backend.RoleHolders) backend.RoleHolders {
	var held backend.RoleHolders
	if i := slices.IndexFunc(now, func(h backend.RoleHolders) bool { return h.Role == wanted.Role }); i >= 0 {
		held = now[i]
	}
	left := func(names, holding []string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(holding, name) == (c == AddRole) })
	}
	return backend.RoleHolders{Role: wanted.Role, Users: left(wanted.Users, held.Users), Groups: left(wanted.Groups, held.Groups)}
}

// objectRoles is who holds which role on an object. Object is set for a pattern's matches.
type objectRoles struct {
	Object string                `json:"object,omitempty"`
	Roles  []backend.RoleHolders `json:"roles"`
}

func listHolders(ctx context.Context, b backend.Backend) bypattern.Work {
	result := func(data any, all ...objectRoles) frame.Result {
		table := render.Table{Header: []string{"OBJECT", "ROLE", "USERS", "GROUPS"}}
		first := 0
		if all[0].Object == "" {
			first = 1
		}
		table.Header = table.Header[first:]
		for _, on := range all {
			for _, h := range on.Roles {
				row := []render.Cell{render.Lines(on.Object), render.Lines(h.Role), render.Lines(h.Users...), render.Lines(h.Groups...)}
				table.Rows = append(table.Rows, row[first:])
			}
		}
		return frame.Result{Data: data, List: true, Table: func(out *render.Stream) error { return out.Table(table) }}
	}
	read := func(ref, shown string) (objectRoles, error) {
		roles, err := b.Objects().Holders(ctx, ref)
		return objectRoles{shown, append([]backend.RoleHolders{}, roles...)}, err
	}
	return bypattern.Work{
		One: func(ref string) (frame.Result, error) {
			roles, err := read(ref, "")
			return result(roles, roles), err
		},
		Many: func(matches bypattern.Matches) (frame.Result, error) {
			all, err := readEach(matches, read)
			return result(all, all...), err
		},
	}
}

// ownPermissions are the caller's on an object. Object is set for a pattern's matches.
type ownPermissions struct {
	Object      string   `json:"object,omitempty"`
	Permissions []string `json:"permissions"`
}

func listOwnPermissions(ctx context.Context, b backend.Backend) bypattern.Work {
	read := func(ref, shown string) (ownPermissions, error) {
		permissions, err := b.Objects().MyPermissions(ctx, ref)
		return ownPermissions{shown, append([]string{}, permissions...)}, err
	}
	return bypattern.Work{
		One:  func(ref string) (frame.Result, error) { return frame.Shown(read(ref, "")) },
		Many: func(matches bypattern.Matches) (frame.Result, error) { return frame.Shown(readEach(matches, read)) },
	}
}

// readEach reads one record about each match, which read finds by ref and labels with shown.
func readEach[T any](matches bypattern.Matches, read func(ref, shown string) (T, error)) (all []T, err error) {
	all = make([]T, len(matches.Objects))
	for i, o := range matches.Objects {
		if all[i], err = read(o.Href, o.Reference); err != nil {
			return all, fmt.Errorf("%s: %w", o.Reference, err)
		}
	}
	return all, nil
}
