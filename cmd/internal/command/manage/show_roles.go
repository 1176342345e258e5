package manage

import (
	"cmp"
	"context"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// heldRole is every assignment of one role, from one source, at one level.
type heldRole struct {
	role, group string
	level       rbac.Level
	// hrefs are those of the objects or the domains.
	hrefs []string
}

// heldRoles are the roles that reach a user or a group.
type heldRoles struct {
	rows    []*heldRole
	objects objectNames
	// refused are the sources whose roles the caller may not see.
	refused []roleSource
}

// readRoles puts the widest roles first, and a holder's own before those of groups.
func readRoles(ctx context.Context, b backend.Backend, sources []roleSource) (*heldRoles, error) {
	held := &heldRoles{}
	var hrefs []string
	for _, source := range sources {
		page, err := b.Assignments(source.holder).List(ctx, backend.Query{})
		if isRefusal(err) {
			held.refused = append(held.refused, source)
			continue
		}
		if err != nil {
			return nil, err
		}
		for _, a := range page.Rows {
			switch {
			case a.Object != nil:
				held.add(a.Role, source.group, rbac.LevelObject, *a.Object)
			case a.Domain != nil:
				held.add(a.Role, source.group, rbac.LevelDomain, *a.Domain)
			default:
				held.add(a.Role, source.group, rbac.LevelGlobal)
			}
		}
	}
	levels := []rbac.Level{rbac.LevelGlobal, rbac.LevelDomain, rbac.LevelObject}
	slices.SortFunc(held.rows, func(a, b *heldRole) int {
		return cmp.Or(slices.Index(levels, a.level)-slices.Index(levels, b.level), cmp.Compare(a.group, b.group), cmp.Compare(a.role, b.role))
	})
	for _, row := range held.rows {
		slices.Sort(row.hrefs)
		row.hrefs = slices.Compact(row.hrefs) // Hooks can give a role twice.
		hrefs = append(hrefs, row.hrefs...)
	}
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	held.objects = readNames(ctx, b, info.Catalog, hrefs)
	return held, ctx.Err()
}

func (h *heldRoles) add(role, group string, level rbac.Level, hrefs ...string) {
	at := slices.IndexFunc(h.rows, func(row *heldRole) bool { return row.role == role && row.group == group && row.level == level })
	if at < 0 {
		at = len(h.rows)
		h.rows = append(h.rows, &heldRole{role: role, group: group, level: level})
	}
	h.rows[at].hrefs = append(h.rows[at].hrefs, hrefs...)
}

func (h *heldRoles) print(out *render.Stream, none string) error {
	out.Printf("\n")
	table := render.Table{Header: []string{"ROLE", "FROM", "WHERE"}}
	folded := false
	for _, row := range h.rows {
		from := "own"
		if row.group != "" {
			from = "group " + row.group
		}
		where := "everywhere"
		switch row.level {
		case rbac.LevelDomain:
			where = "in " + h.objects.describe(row.hrefs)
		case rbac.LevelObject:
			where = "on " + h.objects.describe(row.hrefs)
		}
		folded = folded || len(row.hrefs) > mostPlacesNamed || slices.ContainsFunc(row.hrefs, h.objects.lacks)
		table.Add(row.role, from, where)
	}
	if len(h.rows) > 0 {
		if err := out.Table(table); err != nil {
			return err
		}
	} else if len(h.refused) == 0 {
		out.Prosef("%s", none)
	}
	if folded {
		out.Prosef(`"role-assignment list --all" lists each assignment of a user or a group.`)
	}
	for _, source := range h.refused {
		if source.group == "" {
			out.Prosef("You may not see their own roles.")
		} else {
			out.Prosef("You may not see the roles of group %s.", source.group)
		}
	}
	return nil
}
