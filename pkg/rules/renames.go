package rules

import (
	"cmp"
	"maps"
	"slices"

	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/renames"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// This file is about "was".

// renames returns all that the file has, whether or not they are made already.
func (f *File) renames() renames.Groups {
	all := renames.Groups{}
	for _, g := range f.groups {
		if g.was.text != "" {
			all[g.was.text] = g.name.text
		}
	}
	return all
}

// groupWords returns the names of the groups that the file declares or gives a grant to.
func (f *File) groupWords() (words []word) {
	for _, g := range f.groups {
		words = append(words, g.name)
	}
	for _, g := range f.grants {
		words = append(words, g.groups...)
	}
	return words
}

// renameGroups comes first, so that all other steps see the site under its new names.
func (e *expansion) renameGroups() error {
	e.oldNames = e.renames()
	if len(e.oldNames) == 0 {
		return nil
	}
	existing := positions(e.site.Groups, func(g *rbac.Group) string { return g.Name })
	for _, g := range e.groups {
		old, name := g.was.text, g.name.text
		_, hasOld := existing[old]
		_, hasNew := existing[name]
		switch {
		case old == "":
		case old == name:
			return g.was.faultf(`"was" is the group's old name, and %q is its name now`, name)
		case e.oldNames[old] != name:
			return g.was.faultf(`both %q and %q say that they were %q; a group can have only one new name`, name, e.oldNames[old], old)
		case hasOld && hasNew:
			e.warnf(g.was, `both %q and %q exist, so %[1]q is not renamed, and is left alone; to rename it, first delete %[2]q, or else drop "was"`, old, name)
		case !hasOld && !hasNew:
			e.warnf(g.was, "there is no group %q to rename, so %q is created", old, name)
		}
	}
	for _, used := range e.groupWords() {
		if name := e.oldNames[used.text]; name != "" {
			return used.faultf(`%q is the old name of %q, so write that; to use the name again, apply the rename first and then drop "was"`, used.text, name)
		}
	}
	e.renamed = e.oldNames.Pending(e.site)
	e.site = e.renamed.Apply(e.site)
	*e.State = *e.site
	return nil
}

// managesGroup reports whether "manages" matches a group. It never matches an old name.
func (e *expansion) managesGroup(name string) bool {
	return e.manages.groups.match(name) && e.oldNames[name] == ""
}

// checkOldNames refuses a policy that names a group by its old name, since Pulp would no longer find the group.
// A base may have one, which the later file mends.
func (e *expansion) checkOldNames() error {
	if len(e.oldNames) == 0 || e.skipGone {
		return nil
	}
	inForce := slices.Clone(e.State.Authorization.Policies)
	for _, p := range slices.Concat(e.State.Policies, e.State.Shipped.Policies) {
		whole, _ := e.catalog.PolicyIn(e.State, p.ViewsetName)
		inForce = append(inForce, whole)
	}
	for _, p := range inForce {
		named := lint.MentionsOf(p).Groups
		for _, g := range e.groups {
			if g.was.text != "" && slices.Contains(named, g.was.text) {
				return g.was.faultf(`the access policy of %s names the group %q, and would not follow it to %q; `+
					`give that policy the new name under "policies"`, p.ViewsetName, g.was.text, g.name.text)
			}
		}
	}
	return nil
}

// expiredBeforeRenames returns [Wanted.expired] under the names that the site has.
func (w *Wanted) expiredBeforeRenames() map[plan.Record]*Source {
	oldNames := w.renamed.Reversed()
	oldRefs := map[string]string{}
	for name, old := range oldNames {
		oldRefs[refs.Group(name)] = refs.Group(old)
	}
	expired := make(map[plan.Record]*Source, len(w.expired))
	for record, source := range w.expired {
		record.Group = cmp.Or(oldNames[record.Group], record.Group)
		record.Object = cmp.Or(oldRefs[record.Object], record.Object)
		expired[record] = source
	}
	return expired
}

// asKnownTo returns a site with those of the file's renames taken back that are made already, and that a base knows nothing of.
func (f *File) asKnownTo(base *File, site *rbac.State) *rbac.State {
	back := f.renames().Reversed()
	for _, used := range base.groupWords() {
		delete(back, used.text)
	}
	maps.DeleteFunc(back, func(_, old string) bool { return !base.namesGroup(old) })
	return back.Relabel(site)
}

// namesGroup reports whether the file has a name as that of a group, of a grant's place, or in a policy.
func (f *File) namesGroup(name string) bool {
	isPlace := func(p place) bool {
		exact, _ := p.Name.Exact()
		return exact == name
	}
	inPolicy := func(p policy) bool {
		added := rbac.Policy{Statements: jsonform.Of(rawOf(p.added))}
		return slices.Contains(lint.MentionsOf(p.parts, added).Groups, name)
	}
	return slices.ContainsFunc(f.groupWords(), func(w word) bool { return w.text == name }) ||
		slices.ContainsFunc(f.grants, func(g grant) bool { return slices.ContainsFunc(g.places, isPlace) }) ||
		slices.ContainsFunc(f.policies, inPolicy)
}

// renamesBetween maps what one file calls a group to what a later one calls it.
func renamesBetween(earlier, later *Wanted) renames.Groups {
	between := renames.Groups{}
	maps.Copy(between, later.oldNames)
	for old, name := range earlier.renamed {
		delete(between, old)
		if laterName := cmp.Or(later.renamed[old], old); laterName != name {
			between[name] = laterName
		}
	}
	return between
}

// warnOfRenamesWithoutWas is for a new group that has just the members of one that the file deletes.
func (e *expansion) warnOfRenamesWithoutWas() {
	membersIn := func(state *rbac.State, group string) (members []string) {
		for _, u := range state.Users {
			if slices.Contains(u.Groups, group) {
				members = append(members, u.Username)
			}
		}
		return members
	}
	var dropped []string
	for _, g := range e.site.Groups {
		if e.dropsGroup(g.Name) {
			dropped = append(dropped, g.Name)
		}
	}
	for _, g := range e.groups {
		if len(dropped) == 0 || len(g.members) == 0 || !slices.Contains(e.created, rbac.NewRef("", rbac.TypeGroups, g.name.text)) {
			continue
		}
		members := membersIn(e.State, g.name.text)
		if i := slices.IndexFunc(dropped, func(old string) bool { return slices.Equal(membersIn(e.site, old), members) }); i >= 0 {
			e.warnf(g.name, `%q has the members of %q, which is deleted; to rename that group instead, add "was: %[2]s"`, g.name.text, dropped[i])
		}
	}
}
