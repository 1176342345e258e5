package rules

import (
	"context"
	"slices"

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

// compare returns what the file gives that the base does not, and the reverse, on a site and on whatever it can become.
func (f *File) compare(ctx context.Context, base *File, site *rbac.State, caller string) (*Comparison, error) {
	c := &Comparison{}
	var later *Wanted
	wider, err := withLaterNames(site, base, f)
	if err == nil {
		later, err = f.expand(ctx, wider, caller)
	}
	if err != nil {
		c.Uncovered = err
		wider = site
		if later, err = f.expand(ctx, site, caller); err != nil {
			return nil, err
		}
	}
	earlier, err := base.expandWith(ctx, base.withGoneHolders(wider), caller, true)
	if err != nil {
		c.Unusable = err
		earlier = &Wanted{State: wider}
	}
	c.Diff, err = plan.Effect(ctx, earlier.State, later.State)
	return c, err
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
		namedUsers = append(namedUsers, g.members...)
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
