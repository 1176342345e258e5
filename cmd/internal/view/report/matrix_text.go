package report

import (
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// WriteText prints each sheet as a table, in several parts when it is wider than the terminal.
func (m *Matrix) WriteText(out *render.Stream) error {
	marks := map[rbac.Verdict]render.Cell{
		rbac.Allow:   {Items: []string{"✓"}, Style: render.Green},
		rbac.Deny:    {Items: []string{"·"}, Style: render.Dim},
		rbac.Unknown: {Items: []string{"?"}, Style: render.Yellow},
	}
	for _, s := range m.sheets {
		out.Printf("%s\n", out.Paint(render.Bold, s.title))
		rows := m.rows(s)
		nameWidth := len("user")
		for caller := range rows {
			nameWidth = max(nameWidth, len(names.DescribeCaller(caller)))
		}
		for from, to := 0, 0; from < len(s.actions); from = to {
			to = s.fit(from, nameWidth, out.Width)
			table := render.Table{Header: append([]string{"user"}, s.actions[from:to]...)}
			for caller, decisions := range rows {
				cells := []render.Cell{render.Lines(names.DescribeCaller(caller))}
				for _, decision := range decisions[from:to] {
					cells = append(cells, marks[decision.Verdict])
				}
				table.Rows = append(table.Rows, cells)
			}
			if err := out.Table(table); err != nil {
				return err
			}
			out.Printf("\n")
		}
		if err := out.Flush(); err != nil {
			return err
		}
	}
	out.Printf("✓ allowed   · denied   ? cannot tell\n")
	return nil
}

// fit returns the end of the actions, starting at from, that fit in the width beside what is used; zero is no limit.
func (s *sheet) fit(from, used, width int) int {
	const gap = 3
	for to := from; to < len(s.actions); to++ {
		if used += gap + len(s.actions[to]); width > 0 && used > width && to > from {
			return to
		}
	}
	return len(s.actions)
}
