package difftext

import (
	"iter"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// sharedShifts are the requests about types and new objects that shift for a signed-in user with no role.
// Two versions of Pulp differ in many, which would otherwise be repeated for every cohort.
type sharedShifts map[audit.Detail]bool

func withoutReason(d audit.Detail) audit.Detail {
	d.Reason = ""
	return d
}

// printShared writes the shared shifts once, if the sides have different catalogs.
func printShared(out *render.Stream, diff *plan.Diff, w wording, cohorts []plan.Cohort) sharedShifts {
	if diff.From.Catalog().ID() == diff.To.Catalog().ID() || w.shift != plan.Gained && w.shift != plan.Lost {
		return nil
	}
	having, lacking := diff.To, diff.From
	if w.shift == plan.Lost {
		having, lacking = lacking, having
	}
	open, closed := audit.CommonsOf(having), audit.CommonsOf(lacking)
	shared := sharedShifts{}
	var all audit.Block
	for _, cohort := range cohorts {
		for block := range cohort.EachBlock {
			if len(block.Objects) > 0 || cohort.Callers[0] == rbac.Anonymous {
				continue
			}
			for _, d := range block.Questions {
				if d = withoutReason(d); !shared[d] && open.Has(d) && !closed.Has(d) {
					shared[d] = true
					all.Questions = append(all.Questions, d)
				}
			}
		}
	}
	if len(shared) > 0 {
		out.Printf("  any signed-in user %s\n", out.Paint(w.style, w.one))
	}
	for _, line := range summary(having.Catalog(), slices.Values([]audit.Block{all}), func(audit.Detail) bool { return false }) {
		out.Wrap("      ", 6, line)
	}
	return shared
}

// removeFrom returns a cohort's blocks without the shared shifts.
func (s sharedShifts) removeFrom(cohort plan.Cohort) iter.Seq[audit.Block] {
	return func(yield func(audit.Block) bool) {
		for block := range cohort.EachBlock {
			if len(block.Objects) == 0 && cohort.Callers[0] != rbac.Anonymous {
				block.Questions = slices.DeleteFunc(block.Questions, func(d audit.Detail) bool { return s[withoutReason(d)] })
			}
			if !yield(block) {
				return
			}
		}
	}
}
