package rules

import (
	"context"
	"slices"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// Comparison is how one rules file differs in meaning from an earlier one.
type Comparison struct {
	// Diff is from the site as the earlier file wants it to the site as the later one does.
	// Both sides have examples of the names still to come.
	Diff *plan.Diff
	// Uncovered, when set, is why the examples are left out, so that Diff covers today's names alone.
	Uncovered error
	// Unusable, when set, is why the earlier file cannot be applied. Diff is then from the site as it is,
	// and does not show what only the earlier file would have closed.
	Unusable error
}

// IsComplete reports whether Diff shows every difference between the files.
func (c *Comparison) IsComplete() bool { return c.Uncovered == nil && c.Unusable == nil }

// LaterDiff is how two rules files differ from a day on, once some access in them has ended.
type LaterDiff struct {
	// From is the day after a last day.
	From string
	Diff *plan.Diff
	// Lasting is what the file then gives, and the base no longer does.
	Lasting []Term
}

// compare sets what the file gives that the base does not, and the reverse, on a site and on whatever it can become.
func (p *Proposal) compare(ctx context.Context, f, base *File, caller string) error {
	c := &Comparison{}
	p.Base = c
	var later *Wanted
	wider, err := withLaterNames(p.Site, base, f)
	if err == nil {
		later, err = f.expand(ctx, f.stillToCreate(wider, p.Site), caller)
	}
	if err != nil {
		c.Uncovered = err
		wider = p.Site
		later = p.Wanted
	}
	baseSite := base.withGoneHolders(f.asKnownTo(base, base.stillToCreate(wider, p.Site)))
	earlier, err := base.on(f.day()).expandWith(ctx, baseSite, caller, true)
	if err != nil {
		c.Unusable = err
		earlier = &Wanted{State: wider, managedObjects: later.managedObjects}
	}
	if c.Diff, err = effectOf(ctx, earlier, later); err != nil || c.Unusable != nil {
		return err
	}
	ownSite := f.stillToCreate(wider, p.Site)
	return p.compareLater(ctx, f, base, func(day string) (earlier, later *Wanted, err error) {
		if earlier, err = base.on(day).expandWith(ctx, baseSite, caller, true); err != nil {
			return nil, nil, err
		}
		later, err = f.on(day).expand(ctx, ownSite, caller)
		return earlier, later, err
	})
}

// compareLater compares the two files on the day after each of their last days that is still to come.
func (p *Proposal) compareLater(ctx context.Context, f, base *File, expandOn func(day string) (earlier, later *Wanted, err error)) error {
	shown := shiftSet{}
	differing := map[plan.Record]bool{}
	note := func(changes []plan.Change) {
		for _, change := range changes {
			differing[change.Record] = true
		}
	}
	note(p.Base.Diff.Changes)
	for _, lastDay := range set.Sorted(append(base.lastDays(), f.lastDays()...)) {
		day := daysAfter(lastDay, 1)
		// The day after 9999-12-31 sorts before today, and never comes.
		if day <= f.day() {
			continue
		}
		earlier, later, err := expandOn(day)
		if err != nil {
			return err
		}
		diff, err := effectOf(ctx, earlier, later)
		if err != nil {
			return err
		}
		if len(shown) == 0 {
			shown.add(p.Base.Diff)
		}
		if shown.add(diff) {
			fresh := slices.DeleteFunc(slices.Clone(diff.Changes), func(c plan.Change) bool { return differing[c.Record] })
			p.Later = append(p.Later, LaterDiff{day, diff, later.termsOf(fresh)})
			note(fresh)
		}
	}
	return nil
}

func effectOf(ctx context.Context, earlier, later *Wanted) (*plan.Diff, error) {
	from, to, err := withRolesByHand(earlier, later)
	if err != nil {
		return nil, err
	}
	return plan.EffectRenaming(ctx, from, to, renamesBetween(earlier, later))
}

// shiftSet has the gains and losses of some diffs.
type shiftSet map[shiftOf]bool

type shiftOf struct {
	shift    plan.Shift
	question rbac.Question
}

// add reports whether the diff has any that the set lacked.
func (s shiftSet) add(diff *plan.Diff) bool {
	before := len(s)
	for _, shift := range []plan.Shift{plan.Gained, plan.Lost, plan.MaybeGained, plan.MaybeLost} {
		for q := range diff.Questions(shift) {
			s[shiftOf{shift, q}] = true
		}
	}
	return len(s) > before
}

// withGoneHolders adds to a site the users and groups that the file names, does not declare, and does not find.
// The users are inactive, so that to bring one back is still a gain.
func (f *File) withGoneHolders(site *rbac.State) *rbac.State {
	users := map[string]bool{rbac.Admin: true}
	groups := map[string]bool{}
	for _, u := range site.Users {
		users[u.Username] = true
	}
	for _, u := range f.users {
		users[u.name.text] = true
	}
	for _, g := range site.Groups {
		groups[g.Name] = true
	}
	var namedUsers, namedGroups []word
	for _, g := range f.groups {
		groups[g.name.text] = true
		for _, m := range g.members {
			namedUsers = append(namedUsers, m.word)
		}
	}
	for _, g := range f.grants {
		namedUsers = append(namedUsers, g.users...)
		namedGroups = append(namedGroups, g.groups...)
	}
	whole := *site
	whole.Users, whole.Groups = slices.Clip(site.Users), slices.Clip(site.Groups)
	for _, name := range namedUsers {
		if !users[name.text] {
			users[name.text] = true
			whole.Users = append(whole.Users, rbac.User{Username: name.text, IsActive: new(false)})
		}
	}
	for _, name := range namedGroups {
		if !groups[name.text] {
			groups[name.text] = true
			whole.Groups = append(whole.Groups, rbac.Group{Name: name.text})
		}
	}
	return &whole
}

// HasPatterns reports whether the file says anything about names still to come.
func (f *File) HasPatterns() bool {
	isPattern := func(p place) bool { return !p.IsExact() }
	return slices.ContainsFunc(f.grants, func(g grant) bool { return slices.ContainsFunc(g.places, isPattern) }) ||
		slices.ContainsFunc(f.guards, func(g guard) bool { return slices.ContainsFunc(g.protects, isPattern) })
}
