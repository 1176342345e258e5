// Package accessdiff finds who gains and who loses access between two sites, and leaves no request out.
//
// There are too many requests to ask one by one, and some are about objects that do not exist yet. So
// callers and objects are sorted into classes whose members get the same verdicts, and the evaluator is
// asked about one member of each class:
//
//   - objects.go gives each object a shape, which is all that a verdict can read of it, roles apart;
//   - callers.go sorts callers by what they hold everywhere, and each caller's objects by shape and by the roles on them;
//   - candidates.go adds the objects that could still be made;
//   - forms.go lists the kinds of request, and bodies.go all that their bodies can name;
//   - indirect.go adds the paths and the repositories that lead to other objects than before;
//   - later.go adds the callers who could still come;
//   - search.go asks those combinations that a difference between the sites can reach;
//   - unknown.go says what may move where the evaluator cannot tell;
//   - person.go and result.go turn classes back into users and questions.
package accessdiff

import (
	"context"
	"slices"
	"sync"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// The two sides, as indexes.
const (
	before = iota
	after
	bothSides
)

// newDomain is a domain that is still to come. No real one has brackets in its name.
const newDomain = rbac.NewName

type comparison struct {
	sites [2]*evaluator.Site
	// reinstalled says that the sites run different software or settings, so that any verdict may differ.
	reinstalled bool
	// reachesEveryone says that something differs beside the callers' own records and roles.
	reachesEveryone bool
	// domains has "" for the default domain first, and newDomain last.
	domains []string
	// ambientChanged has the domains in which something differs that any request can read.
	ambientChanged map[string]bool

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
	c := newComparison([2]*evaluator.Site{from, to}, [2][]rbac.Assignment{from.State().Assignments, to.State().Assignments}, options.Reinstalled)
	c.reachesEveryone = c.reinstalled || c.objects.changed || c.policies.anyChanged() || c.grants.taskRolesChanged
	callers := slices.DeleteFunc(c.callers(), func(who caller) bool { return !c.differs(&who) })
	// On a large site, looking up every assignment is a third of the work, so a second core starts on it from the other end.
	var reading sync.WaitGroup
	defer reading.Wait()
	reading.Go(func() {
		for i := range slices.Backward(callers) {
			c.holdersOf(&callers[i])
		}
	})
	result := &Result{}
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
	var assignments []rbac.Assignment // Reading them is most of the work on a large site, and some callers can hold none.
	if user := subject.User(); user != nil {
		who.name, who.imagined = rbac.Caller(user.Username), !site.HasUser(user.Username)
		if !who.imagined || len(user.Groups) > 0 {
			assignments = site.State().Assignments
		}
	}
	c := newComparison([2]*evaluator.Site{site, site}, [2][]rbac.Assignment{assignments, assignments}, false)
	result := &Result{}
	result.add(c.examine(who, &c.forms.usual))
	return result
}

func newComparison(sites [2]*evaluator.Site, assignments [2][]rbac.Assignment, reinstalled bool) *comparison {
	c := &comparison{sites: sites, reinstalled: reinstalled, callerClasses: map[string]*callerClass{}, objectClasses: map[string]*objectClass{}}
	from, to := sites[before].State().Domains, sites[after].State().Domains
	c.domains = append([]string{""}, slices.DeleteFunc(set.Sorted(slices.Concat(from, to)), func(name string) bool { return name == rbac.DefaultDomain })...)
	if len(from) > 0 && len(to) > 0 {
		c.domains = append(c.domains, newDomain)
	}
	var tables sync.WaitGroup
	tables.Go(func() { c.objects.build(sites) })
	c.grants.build(sites, assignments)
	c.policies.build(sites, &c.grants)
	c.forms.build(c)
	tables.Wait()
	if c.objects.hasIndirect {
		c.forms.addIndirect(c)
	}
	c.ambientChanged = map[string]bool{}
	for _, domain := range c.domains {
		c.ambientChanged[domain] = slices.ContainsFunc(c.objects.ambient(domain), func(o *object) bool { return o.shape.changed })
	}
	return c
}
