package manage

import (
	"context"
	"maps"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// tasksNote follows a table that counts roles on tasks. Pulp gives some to whoever starts a task, so they outnumber all others.
const tasksNote = "Roles on tasks are counted. Add --all to list them."

// isTask reports whether a reference or an href is a task's.
func isTask(object string) bool { return object != "" && names.IsAbout(object, rbac.TypeTasks) }

// countTasks replaces the roles on tasks with a row for each role, unless a filter asked for nothing else.
func countTasks(rows []backend.Assignment, filtered bool) (f folded[backend.Assignment]) {
	tasks := map[string]int{}
	for _, row := range rows {
		if row.Object != nil && isTask(*row.Object) {
			tasks[row.Role]++
		} else {
			f.listed = append(f.listed, row)
		}
	}
	if filtered && len(f.listed) == 0 {
		return folded[backend.Assignment]{listed: rows}
	}
	for _, role := range slices.Sorted(maps.Keys(tasks)) {
		f.counts = append(f.counts, []string{role, string(rbac.LevelObject), vocabulary.Count(tasks[role], "task")})
		f.note = tasksNote
	}
	return f
}

func assignmentTable(ctx context.Context, b backend.Backend, rows []backend.Assignment) render.Table {
	known := map[string]backend.Object{}
	// An object that is gone, or hidden, keeps its href. Tasks have no names, and there may be thousands.
	find := func(href string) backend.Object {
		if _, ok := known[href]; ok {
			return known[href]
		}
		object := backend.Object{Reference: href, Object: rbac.Object{Name: href}}
		if address, err := rbac.ParseAddress(href); err == nil && address.Path == rbac.TypeTasks {
			object.Reference = rbac.NewRef("", rbac.TypeTasks, address.ID).String()
		} else if found, err := b.Objects().Find(ctx, href); err == nil {
			object = found
		}
		known[href] = object
		return object
	}
	table := render.Table{Header: []string{"ROLE", "LEVEL", "WHERE"}}
	for _, row := range rows {
		switch {
		case row.Object != nil:
			table.Add(row.Role, string(rbac.LevelObject), find(*row.Object).Reference)
		case row.Domain != nil:
			table.Add(row.Role, string(rbac.LevelDomain), find(*row.Domain).Name)
		default:
			table.Add(row.Role, string(rbac.LevelGlobal), "everywhere")
		}
	}
	return table
}
