package accessdiff

import (
	"context"
	"slices"
	"sync"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/alike"
	"pulp-rbac/pkg/rbac"
)

// The two sides, as indexes.
const (
	before = iota
	after
	bothSides
)

type comparison struct {
	sites [2]*evaluator.Site
	// reinstalled says that the sites run different software or settings, so that any verdict may differ.
	reinstalled bool
	// reachesEveryone says that something differs beside the callers' own records and roles.
	reachesEveryone bool

	users    *alike.Users
	objects  objectTable
	grants   grantTable
	policies policyTable
	forms    formTable

	callerClasses map[string]*callerClass
	objectClasses map[string]*objectClass
}

// Options say what is known of two sites, and how far to look.
type Options struct {
	// Reinstalled says that their software or settings differ.
	Reinstalled bool
	// Thorough also looks for gains of the callers who could come later, and on the requests that seldom differ from others.
	Thorough bool
}

// Compare returns the shifts between two sites.
func Compare(ctx context.Context, from, to *evaluator.Site, options Options) (*Result, error) {
	assignments := [2][]rbac.Assignment{from.State().Assignments, to.State().Assignments}
	c := newComparison([2]*evaluator.Site{from, to}, assignments, options.Reinstalled)
	callers := slices.DeleteFunc(c.callers(), func(who caller) bool { return !c.differs(&who) })

	// On a large site, looking up every assignment is a third of the work, so a second core starts on it from the other end.
	var reading sync.WaitGroup
	defer reading.Wait()
	reading.Go(func() {
		for i := range slices.Backward(callers) {
			c.holdersOf(&callers[i])
		}
	})

	result := newResult(c)
	for _, who := range callers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		result.add(c.examine(who, &c.forms.usual))
	}
	result.add(c.unstored())
	result.add(c.otherSettings())
	if options.Thorough {
		c.addGroups(result)
	}
	if options.Thorough && !result.gains() {
		if err := c.addUnusualGains(ctx, result, callers); err != nil {
			return nil, err
		}
	}
	result.sort()
	return result, nil
}

// Allowed returns all that a subject may do, as gains over a site where the caller does not exist.
// The subject is one of the site's own, or an imagined user with no roles of their own.
func Allowed(site *evaluator.Site, subject *evaluator.Subject) *Result {
	who := caller{users: [2]*rbac.User{after: subject.User()}, absentBefore: true}
	// Reading the assignments is most of the work on a large site, and some callers can hold none.
	var assignments []rbac.Assignment
	if user := subject.User(); user != nil {
		who.name = rbac.Caller(user.Username)
		who.imagined = !site.HasUser(user.Username)
		if !who.imagined || len(user.Groups) > 0 {
			assignments = site.State().Assignments
		}
	}
	c := newComparison([2]*evaluator.Site{site, site}, [2][]rbac.Assignment{assignments, assignments}, false)
	result := newResult(c)
	result.add(c.examine(who, &c.forms.usual))
	return result
}

func newComparison(sites [2]*evaluator.Site, assignments [2][]rbac.Assignment, reinstalled bool) *comparison {
	c := &comparison{
		sites:         sites,
		reinstalled:   reinstalled,
		callerClasses: map[string]*callerClass{},
		objectClasses: map[string]*objectClass{},
	}
	var objects sync.WaitGroup
	objects.Go(func() { c.objects.build(sites) })
	c.users = alike.In(sites[:]...)
	c.grants.build(sites, assignments)
	c.policies.build(sites, &c.grants)
	c.forms.build(c)
	objects.Wait()
	if c.objects.hasIndirect {
		c.forms.addIndirect(c)
	}
	c.reachesEveryone = reinstalled || c.objects.changed || c.policies.anyChanged() || c.grants.taskRolesChanged
	return c
}
