package escalation

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/alike"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Chain is a way to gain more that starts by making or editing something.
type Chain struct {
	// Users each gain Action, on the endpoint Type, on at least one of Objects. Anyone says that it takes no role and no group.
	Users        []string
	Anyone       bool
	Action, Type string
	Objects      []string
	// Proof is for one user and one object.
	Proof
	// Link is set if the chain goes through a distribution. Otherwise Group is a missing group that the policy Policy names.
	Link          *Link
	Group, Policy string
	// Cases stand for all of the users and objects.
	Cases []Case
}

// Case is one user's attempt, which can be tried again to see whether a change has ended it.
type Case struct {
	Subject *evaluator.Subject
	// Try takes a site that has the policies to go by. It returns nil if the subject gains nothing.
	Try func(*evaluator.Site, *evaluator.Subject) *Proof
}

// Chains finds the chains of one site. It is not safe for concurrent use.
type Chains struct {
	site  *evaluator.Site
	users *alike.Users
	links []*linkTargets
	// unused is a name that no object has, and that no path starts with.
	unused string
	// gained has the action that each part's key gains by a link, or "".
	gained map[partKey]string
}

type partKey struct {
	link *linkTargets
	key  string
}

// NewChains indexes the repositories of a site that a chain could reach.
func NewChains(site *evaluator.Site) *Chains {
	c := &Chains{site: site, gained: map[partKey]string{}}
	// Most sites have nothing for most links to open, and this spares them the index.
	present, guarded := map[string]bool{}, map[string]bool{}
	for i := range site.State().Objects {
		o := &site.State().Objects[i]
		present[o.Type] = true
		if o.ContentGuard != "" {
			guarded[refs.Type(cmp.Or(o.Serves, o.Repository))] = true
		}
	}
	for _, link := range linksOf(site) {
		if !guarded[link.Repository] && (!link.opensRepository() || !present[link.Repository]) {
			continue
		}
		if x := targetsOf(site, link, site.Objects(link.Repository)); len(x.classes) > 0 {
			c.links = append(c.links, x)
		}
	}
	return c
}

func unusedName(site *evaluator.Site) string {
	const stem = "mine"
	taken := map[string]bool{}
	for i := range site.State().Objects {
		o := &site.State().Objects[i]
		if strings.Contains(o.Name, stem) || strings.Contains(o.BasePath, stem) {
			for part := range strings.SplitSeq(o.Name+"/"+o.BasePath, "/") {
				taken[part] = true
			}
		}
	}
	name := stem
	for n := 2; taken[name] || site.HasUser(name); n++ {
		name = stem + strconv.Itoa(n)
	}
	return name
}

// Of returns the chains of anyone who signs in, and those of some users. It passes over superusers and inactive users.
func (c *Chains) Of(ctx context.Context, usernames []string) ([]*Chain, error) {
	table := chainTable{}
	missing := c.missingGroups()
	if len(c.links)+len(missing) == 0 {
		return nil, nil
	}
	c.users = alike.In(c.site)
	c.unused = unusedName(c.site)
	add := func(subject *evaluator.Subject, anyone bool) {
		assignments := subject.Assignments()
		for _, x := range c.links {
			c.addLinks(table, x, subject, assignments, anyone)
		}
		for _, group := range missing {
			c.addGroup(table, group, subject, assignments, anyone)
		}
	}
	add(c.site.Imagine(rbac.User{Username: rbac.NewName}), true)
	for _, name := range set.Sorted(usernames) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if subject, err := c.site.Subject(rbac.Caller(name)); err == nil && subject.User().Active() && !subject.User().IsSuperuser {
			add(subject, false)
		}
	}
	var all []*Chain
	for _, key := range slices.Sorted(maps.Keys(table)) {
		all = append(all, table[key].Chain)
	}
	return all, nil
}

// userKey is equal for users who differ only in their roles, and in which objects have their name.
func (c *Chains) userKey(user *rbac.User) string {
	return string(strconv.AppendBool(c.users.AppendKeyButNamesake(nil, c.site, user), evaluator.IsImagePath(user.Username)))
}

// addLinks adds what one user gains by a link. Anyone must come first, since the others join those rows.
func (c *Chains) addLinks(table chainTable, x *linkTargets, subject *evaluator.Subject, assignments []rbac.Assignment, anyone bool) {
	user := subject.User()
	own := map[string][]*part{}
	for _, p := range x.partsFor(c.site, c.userKey(user), user.Username, assignments) {
		action, known := c.gained[partKey{x, p.key}]
		if !known {
			action, _ = c.attempt(c.site, x, p, subject).prove(x.gains)
			c.gained[partKey{x, p.key}] = action
		}
		if anyone {
			p.first.class.anyone = action
		}
		switch {
		case action == "":
		case !anyone && action == p.first.class.anyone:
			row := table[x.key(action)]
			row.join(user.Username, func() *Proof { return c.proveOn(x, p, subject, action) })
			row.addCase(p.key, func() Case { return c.caseOf(x, p, subject) })
		default:
			own[action] = append(own[action], p)
		}
	}
	for action, parts := range own {
		proof := c.proveOn(x, parts[0], subject, action)
		if proof == nil {
			continue
		}
		found := &Chain{Anyone: anyone, Action: action, Type: x.Repository, Proof: *proof, Link: x.Link}
		for _, p := range parts {
			found.Objects = append(found.Objects, p.objects()...)
			found.Cases = append(found.Cases, c.caseOf(x, p, subject))
		}
		slices.Sort(found.Objects)
		table.add(x.key(action), found, user.Username)
	}
}

func (c *Chains) attempt(policies *evaluator.Site, x *linkTargets, p *part, subject *evaluator.Subject) *linking {
	return &linking{
		Link: x.Link, repository: p.first.Object, unused: c.unused, whole: c.site,
		start:  trial{site: policies, subject: subject}.with(existing(p.first.near)...),
		others: slices.Concat(p.held, x.byDomain[p.first.Domain].spares),
	}
}

func (c *Chains) proveOn(x *linkTargets, p *part, subject *evaluator.Subject, action string) *Proof {
	_, proof := c.attempt(c.site, x, p, subject).prove([]string{action})
	return c.onlyExisting(proof)
}

// onlyExisting leaves out the roles that a proof's own steps gave.
func (c *Chains) onlyExisting(proof *Proof) *Proof {
	if proof != nil {
		proof.Used = slices.DeleteFunc(slices.Clone(proof.Used), func(a rbac.Assignment) bool { return a.Object != "" && c.site.Lookup(a.Object) == nil })
	}
	return proof
}

func (c *Chains) caseOf(x *linkTargets, p *part, subject *evaluator.Subject) Case {
	return Case{subject, func(policies *evaluator.Site, subject *evaluator.Subject) *Proof {
		l := c.attempt(policies, x, p, subject)
		if x.Publication != "" { // A state may leave publications out, and a remedy must hold for those too.
			l.start = l.start.with(&rbac.Object{Type: x.Publication, Name: rbac.NewName, Domain: p.first.Domain, Repository: p.first.ref})
		}
		_, proof := l.prove(x.gains)
		return c.onlyExisting(proof)
	}}
}

// OwnerMayLink reports whether, under a site's policies, a user who has the roles of a chain's first user and owns its
// first repository can give that repository a distribution.
func (c *Chains) OwnerMayLink(policies *evaluator.Site, chain *Chain) bool {
	x := c.links[slices.IndexFunc(c.links, func(x *linkTargets) bool { return x.Link == chain.Link })]
	for _, n := range x.nearTo[chain.Objects[0]] {
		if n.target.ref == chain.Objects[0] {
			owner := chain.Cases[0].Subject.AsCreatorOf(*n.target.Object)
			parts := x.partsFor(c.site, "", owner.User().Username, owner.Assignments())
			own := parts[slices.IndexFunc(parts, func(p *part) bool { return slices.Contains(p.objects(), n.target.ref) })]
			for range c.attempt(policies, x, own, owner).routes {
				return true
			}
		}
	}
	return false
}
