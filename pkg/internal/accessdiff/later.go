package accessdiff

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// This file has the callers who could come later with no change to review, as when a first sign-in makes a user and
// puts them in some groups. They have no roles of their own.

// mostPairs bounds the pairs of groups that are searched. Past it, the result says that it cannot tell.
const mostPairs = 5000

// attribute is one thing about a user that a role or a statement can depend on.
type attribute struct {
	// name is that of a caller who has this attribute alone, and words describes it beside another.
	name  rbac.Caller
	words string
	give  func(*rbac.User)
}

func inGroup(name string) attribute {
	return attribute{rbac.Caller("group:" + name), "in " + name, func(u *rbac.User) { u.Groups = append(u.Groups, name) }}
}

func described(words string, give func(*rbac.User)) attribute {
	return attribute{rbac.Caller("(new user " + words + ")"), words, give}
}

// laterCaller returns a new user with some attributes.
func laterCaller(attributes ...attribute) caller {
	user := &rbac.User{Username: rbac.NewName}
	who := caller{name: rbac.NewName, users: [2]*rbac.User{user, user}, imagined: true}
	var words []string
	for _, each := range attributes {
		each.give(user)
		who.name = each.name
		words = append(words, each.words)
	}
	if len(attributes) > 1 {
		who.name = described(strings.Join(words, " and "), nil).name
	}
	return who
}

// groupNames returns the groups of the later side, and those that a statement names though they do not exist yet.
func (c *comparison) groupNames() []string {
	return set.Sorted(append(c.users.Named("group:"), c.sites[after].GroupNames()...))
}

// otherAttributes returns what else can set a new user apart.
func (c *comparison) otherAttributes() (all []attribute) {
	taken := map[int]bool{rbac.ImpliedAdmin().ID: true}
	for _, user := range c.sites[after].State().Users {
		taken[user.ID] = true
	}
	for _, text := range c.users.Named("id:") {
		if id, err := strconv.Atoi(text); err == nil && !taken[id] {
			all = append(all, described("with the id "+text, func(u *rbac.User) { u.ID = id }))
		}
	}
	if c.users.Names("staff") {
		all = append(all, described("on the staff", func(u *rbac.User) { u.IsStaff = true }))
	}
	if c.users.Names("admin") {
		all = append(all, described("made a superuser", func(u *rbac.User) { u.IsSuperuser = true }))
	}
	for _, name := range slices.Sorted(maps.Keys(c.objects.namesakes)) {
		comesOrGoes := func(o *object) bool { return o.shape.exists[before] != o.shape.exists[after] }
		if !c.sites[after].HasUser(name) && slices.ContainsFunc(c.objects.namesakes[name], comesOrGoes) {
			all = append(all, described("named "+name, func(u *rbac.User) { u.Username = name }))
		}
	}
	return all
}

// addGroups lists what a member of a group gains, where no present member shows it and it is more than any new user gains.
func (c *comparison) addGroups(result *Result) {
	shown := map[string]bool{}
	for _, p := range result.callers {
		if user := p.user; user != nil && user.Active() && p.gains() {
			for _, name := range user.Groups {
				shown[name] = true
			}
		}
	}
	gainsOf := func(who caller) *callerShifts {
		p := c.examine(who, &c.forms.usual).gainsOnly()
		p.count(result.seed)
		return p
	}
	anyNewUser := sync.OnceValue(func() *callerShifts { return gainsOf(laterCaller()) })
	for _, name := range c.groupNames() {
		who := laterCaller(inGroup(name))
		if shown[name] || !c.differs(&who) {
			continue
		}
		if p := gainsOf(who); p.gains() && p.tallies != anyNewUser().tallies {
			result.callers = append(result.callers, p)
		}
	}
}

// addUnusualGains looks further when nobody seems to gain: at other callers, and at the forms that seldom have an
// answer of their own. It stops at the plainest kind of caller who gains.
func (c *comparison) addUnusualGains(ctx context.Context, result *Result, present []caller) error {
	var groups []attribute
	for _, name := range c.groupNames() {
		groups = append(groups, inGroup(name))
	}
	others := c.otherAttributes()
	var singles []caller
	for _, each := range slices.Concat(groups, others) {
		singles = append(singles, laterCaller(each))
	}
	usual, unusual := &c.forms.usual, c.forms.unusual(c)
	for _, step := range []struct {
		callers []caller
		forms   *formList
	}{
		{[]caller{laterCaller()}, usual},
		{singles, usual},
		{present, unusual},
		{[]caller{laterCaller()}, unusual},
		{singles, unusual},
	} {
		for _, who := range step.callers {
			if c.differs(&who) {
				result.add(c.examine(who, step.forms).gainsOnly())
			}
		}
		if result.gains() || ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return c.addPairs(ctx, result, groups, others)
}

// addPairs lists the first new user who gains by having two attributes, as when one group may sync a repository
// and another may see it. The last that it tries has every group.
func (c *comparison) addPairs(ctx context.Context, result *Result, groups, others []attribute) error {
	all := slices.Concat(groups, others)
	if !slices.ContainsFunc(all, func(each attribute) bool { return c.differs(new(laterCaller(each))) }) {
		return nil
	}
	pairs, complete := c.distinctPairs(all)
	if !complete {
		reason := fmt.Sprintf("a user may gain by being in two groups at once, and there are more than %d kinds of pair to try", mostPairs)
		result.add(c.untoldFor("(new user in two groups)", []finding{{shift: MaybeGained, reason: reason}}))
		return nil
	}
	inAll := laterCaller(groups...)
	inAll.name = "(new user in every group)"
	for _, who := range append(pairs, inAll) {
		result.add(c.examine(who, &c.forms.usual).gainsOnly())
		if result.gains() || ctx.Err() != nil {
			break
		}
	}
	return ctx.Err()
}

// distinctPairs returns a caller for each pair of attributes that can get other verdicts than an earlier pair does.
// Two attributes that are alike on their own can still differ in the objects that they share with a third.
func (c *comparison) distinctPairs(all []attribute) (pairs []caller, complete bool) {
	// kind is what an attribute is like on its own, and what it holds on one object.
	type kind struct {
		class   *callerClass
		profile string
		holds   *objectClass
	}
	type member struct {
		kind
		attribute int
	}
	// The members under nil are all of the attributes, for the pairs that share no object.
	sharing := map[*object][]member{}
	order := []*object{nil}
	differs := make([]bool, len(all))
	for i, each := range all {
		who := laterCaller(each)
		differs[i] = c.differs(&who)
		class, held := c.classify(&who)
		profile := string(held.appendKey(nil))
		for _, h := range append(heldObjects{{}}, held...) {
			if h.object != nil && sharing[h.object] == nil {
				order = append(order, h.object)
			}
			own := kind{class, profile, h.class}
			if !slices.ContainsFunc(sharing[h.object], func(m member) bool { return m.kind == own }) {
				sharing[h.object] = append(sharing[h.object], member{own, i})
			}
		}
	}
	// Of the attributes that share an object, or none, each pair of kinds is taken once.
	seenKinds, seenPairs := map[[2]kind]bool{}, map[[2]int]bool{}
	for _, o := range order {
		for i, a := range sharing[o] {
			for _, b := range sharing[o][i+1:] {
				kinds, pair := [2]kind{a.kind, b.kind}, [2]int{a.attribute, b.attribute}
				if !seenKinds[kinds] && !seenPairs[pair] && (differs[a.attribute] || differs[b.attribute]) {
					pairs = append(pairs, laterCaller(all[a.attribute], all[b.attribute]))
					seenPairs[pair] = true
				}
				seenKinds[kinds] = true
			}
			if len(pairs) > mostPairs {
				return nil, false
			}
		}
	}
	return pairs, true
}
