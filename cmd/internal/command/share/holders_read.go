package share

import (
	"context"
	"fmt"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
)

// objectRoles is who holds which role on an object. Object is set for a pattern's matches.
type objectRoles struct {
	Object string                `json:"object,omitempty"`
	Roles  []backend.RoleHolders `json:"roles"`
}

func listHolders(ctx context.Context, b backend.Backend) writes.Work {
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
		return frame.Result{Data: data, List: true, Table: func(out *render.Stream) error { return out.Table(table) },
			Others: map[string]frame.Printer{frame.FormatCSV: func(out *render.Stream) error { return out.TableAsCSV(table) }}}
	}
	read := func(ref, shown string) (objectRoles, error) {
		roles, err := b.Objects().Holders(ctx, ref)
		return objectRoles{shown, append([]backend.RoleHolders{}, roles...)}, err
	}
	return writes.Work{
		One: func(ref string) (frame.Result, error) {
			roles, err := read(ref, "")
			return result(roles, roles), err
		},
		Many: func(matches writes.Matches) (frame.Result, error) {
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

func listOwnPermissions(ctx context.Context, b backend.Backend) writes.Work {
	read := func(ref, shown string) (ownPermissions, error) {
		permissions, err := b.Objects().MyPermissions(ctx, ref)
		return ownPermissions{shown, append([]string{}, permissions...)}, err
	}
	return writes.Work{
		One:  func(ref string) (frame.Result, error) { return frame.Shown(read(ref, "")) },
		Many: func(matches writes.Matches) (frame.Result, error) { return frame.Shown(readEach(matches, read)) },
	}
}

// readEach reads one record about each match, which read finds by ref and labels with shown.
func readEach[T any](matches writes.Matches, read func(ref, shown string) (T, error)) (all []T, err error) {
	all = make([]T, len(matches.Objects))
	for i, o := range matches.Objects {
		if all[i], err = read(o.Href, o.Reference); err != nil {
			return all, fmt.Errorf("%s: %w", o.Reference, err)
		}
	}
	return all, nil
}
