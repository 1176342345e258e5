package report

import (
	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
)

// unownedFindings has one for the objects with names, one that counts the others, such as publications, and one for
// those that only global roles own.
func (r *Review) unownedFindings(f *fold.Folder) (all []finding) {
	named, unnamed, wide := r.splitUnowned()
	if !f.All {
		unnamed.remedy = "--all has the commands that give each an owner."
		unnamed.lines = nil
	}
	for _, found := range []finding{named, unnamed} {
		if len(found.objects) > 0 {
			found.title = "No active user owns " + f.Namer().Objects(found.objects, f.Most(2*mostNames))
			all = append(all, found)
		}
	}
	if len(wide.objects) > 0 {
		wide.title = "No active user owns " + f.Namer().Objects(wide.objects, f.Most(2*mostNames)) + ", other than by a global role"
		all = append(all, wide)
	}
	return all
}

// splitUnowned returns those findings without their titles.
func (r *Review) splitUnowned() (named, unnamed, wide finding) {
	const remedy = "To give each an owner, put a group's name in place of GROUP:"
	named = finding{kind: idUnowned, remedy: remedy}
	unnamed = finding{remedy: remedy}
	wide = finding{remedy: remedy}
	for _, each := range r.Findings.Unowned {
		found := &unnamed
		if each.WideOwner {
			found = &wide
		} else if words.HasName(each.Object) {
			found = &named
		}
		found.objects = append(found.objects, each.Object)
		found.lines = append(found.lines, each.Command)
	}
	return named, unnamed, wide
}
