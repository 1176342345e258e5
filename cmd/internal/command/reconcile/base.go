package reconcile

import (
	"fmt"

	"pulp-rbac/cmd/internal/rules"
	"pulp-rbac/cmd/internal/view/plantext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/plan"
)

// This file has what --base adds to a plan.

const onlyTodaysNames = "Note: this covers only the objects that exist today. A pattern also grants whatever it matches later, " +
	"with no review; add --base with the file's earlier version to check that too."

func readBase(path string) (*rules.File, error) {
	file, err := rules.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf(`--base: %w; where there is no earlier version, give a file that has only "format: 1"`, err)
	}
	return file, nil
}

// access is who gains and loses: against the base where there is one, and otherwise against the site.
func (p *proposal) access() *plan.Diff {
	if p.base != nil {
		return p.base.Diff
	}
	return p.preview.Diff
}

// hasEffect reports whether the file changes the site, or means something else than its base.
func (p *proposal) hasEffect() bool { return len(p.changes())+len(p.access().Changes) > 0 }

// baseNotes says what the comparison with the base lacks.
func (p *proposal) baseNotes() (notes []string) {
	if p.base == nil {
		return nil
	}
	if err := p.base.Unusable; err != nil {
		notes = append(notes, fmt.Sprintf("The base cannot be applied to this site, so this compares with the site as it is, and cannot tell what the base would close: %v.", err))
	}
	if err := p.base.Uncovered; err != nil {
		notes = append(notes, fmt.Sprintf("Cannot tell who gains on names still to come: %v.", err))
	}
	return notes
}

func (p *proposal) printAccess(out *render.Stream, whole bool) {
	if p.base != nil {
		out.Wrap("", 0, fmt.Sprintf(`Compared with %s. A name with "(any)" in it stands for those still to come.`, p.basePath))
	}
	for _, note := range p.baseNotes() {
		out.Wrap("", 0, note)
	}
	plantext.PrintAccess(out, p.access(), "rules plan", whole)
}
