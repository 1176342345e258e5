package escalation

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
)

// Change finds the ways that one site has and an earlier one lacks. It is told where to look, and does little until
// something there may be a way, since it runs in every diff.
type Change struct {
	from, to changeSide
	// found has the objects of each user's new ways.
	found map[changeKey][]string
	// owners keeps the results of [ownerPermissions].
	owners map[string][]string
	err    error
}

// Anyone is the name by which a [Change] knows a signed-in user with no role and no group.
const Anyone = ""

type changeSide struct {
	*evaluator.Site
	finder func() (*Finder, error)
	anyone *evaluator.Subject
}

type changeKey struct{ user, action, typ string }

// NewWay is Users, or Anyone signed in, who can newly gain more on Objects. Action and Type are those of a [Chain] or a [Way].
type NewWay struct {
	Users        []string
	Anyone       bool
	Action, Type string
	Objects      []string
}

// NewChange takes the sites before and after.
func NewChange(from, to *evaluator.Site) *Change {
	sideOf := func(site *evaluator.Site) changeSide {
		return changeSide{site, sync.OnceValues(func() (*Finder, error) {
			u, err := usage.Of(site)
			if err != nil {
				return nil, err
			}
			return NewFinder(site, u), nil
		}), site.Imagine(rbac.User{Username: rbac.NewName})}
	}
	return &Change{from: sideOf(from), to: sideOf(to), found: map[changeKey][]string{}, owners: map[string][]string{}}
}

// MayGiveMore reports whether a request is of a kind that can be a [Way].
func MayGiveMore(q rbac.Question) bool {
	return IsUnbounded(q) || !q.Future && (q.Action == ActionAssign || q.Type == typeMembers && q.Action == actionCreate)
}

// subject returns nil for a user who is missing, inactive or a superuser.
func (s *changeSide) subject(name string) *evaluator.Subject {
	if name == Anyone {
		return s.anyone
	}
	if !s.HasUser(name) {
		return nil
	}
	subject, _ := s.Subject(rbac.Caller(name))
	if user := subject.User(); user.IsSuperuser || !user.Active() {
		return nil
	}
	return subject
}

// AddGained looks at requests that some users are newly allowed on each of some objects.
func (c *Change) AddGained(users, objects []string, requests []rbac.Question) {
	for _, q := range requests {
		for _, name := range users {
			c.addEach(name, objects, q)
		}
	}
}

func (c *Change) addEach(name string, objects []string, q rbac.Question) {
	subject := c.to.subject(name)
	switch {
	case subject == nil:
	case IsUnbounded(q):
		q.Future = false
		if q.Object == "" || c.to.Lookup(q.Object) == nil {
			q.Object = anyRecord(c.to.Site, q.Type)
		}
		c.add(name, q)
	case len(objects) > 0 && q.Action == ActionAssign && c.owns(subject, q.Type, "", domainOf(objects[0])):
	default:
		for _, q.Object = range objects {
			c.add(name, q)
		}
	}
}

// anyRecord returns an object for an unbounded request, whose verdict does not depend on which it is.
func anyRecord(site *evaluator.Site, typ string) string {
	switch typ {
	case "roles":
		return "roles:" + site.RoleNames()[0]
	case "access_policies":
		return "access_policies:" + site.Catalog().PolicyNames()[0]
	case "groups/roles":
		return refs.Group(append(site.GroupNames(), "")[0])
	default:
		return "users:" + rbac.Admin
	}
}

// AddTaken looks at whether a user can take back a role on an object, or their place in a group.
func (c *Change) AddTaken(user, object string) {
	if refs.Type(object) == rbac.TypeGroups {
		c.add(user, rbac.Question{Action: actionCreate, Type: typeMembers, Object: object})
	}
	if object != "" {
		c.add(user, rbac.Question{Action: ActionAssign, Type: refs.Type(object), Object: object})
	}
}

// AddRicherGroups looks at who can join some groups, which have been given roles.
func (c *Change) AddRicherGroups(groups []string) {
	if len(groups) == 0 {
		return
	}
	groups = set.Sorted(groups)
	checked := c.to.ChecksOf(typeMembers).Permissions
	enables := map[string]bool{}
	for _, role := range c.to.RoleNames() {
		enables[role] = slices.ContainsFunc(c.to.Role(role).Permissions, func(name string) bool { return slices.Contains(checked, name) })
	}
	// joinable has the groups that each holder may be able to join. Anyone is the zero holder.
	joinable := map[holder][]string{{}: groups}
	state := c.to.State()
	for i := range state.Assignments {
		switch a := &state.Assignments[i]; {
		case a.Object == "" && enables[a.Role]:
			joinable[holder{a.User, a.Group}] = groups
		case strings.HasPrefix(a.Object, rbac.TypeGroups+":") && slices.Contains(groups, groupIn(a.Object)):
			joinable[holder{a.User, a.Group}] = append(slices.Clip(joinable[holder{a.User, a.Group}]), groupIn(a.Object))
		}
	}
	try := func(name string, by holder) {
		for _, group := range joinable[by] {
			c.add(name, rbac.Question{Action: actionCreate, Type: typeMembers, Object: refs.Group(group)})
		}
	}
	try(Anyone, holder{})
	for i := 0; i < len(state.Users) && len(joinable) > 1; i++ {
		user := &state.Users[i]
		try(user.Username, holder{user: user.Username})
		for _, group := range user.Groups {
			try(user.Username, holder{group: group})
		}
	}
}

// add notes a request that is a way afterwards, unless it was one before, or is one for anyone.
func (c *Change) add(name string, q rbac.Question) {
	if !c.isWay(&c.to, name, q) || c.isWay(&c.from, name, q) || name != Anyone && c.isWay(&c.to, Anyone, q) {
		return
	}
	key := changeKey{name, q.Action, q.Type}
	if !IsUnbounded(q) {
		c.found[key] = append(c.found[key], q.Object)
	} else if c.found[key] == nil {
		c.found[key] = []string{}
	}
}

func (c *Change) isWay(side *changeSide, name string, q rbac.Question) bool {
	subject := side.subject(name)
	isGone := !IsUnbounded(q) && side.Lookup(q.Object) == nil
	if subject == nil || isGone || q.Action == ActionAssign && c.owns(subject, q.Type, q.Object, domainOf(q.Object)) {
		return false
	}
	if request, err := side.Request(q); err != nil || !request.Decide(subject).Allowed() {
		return false
	}
	finder, err := side.finder()
	c.err = cmp.Or(c.err, err)
	return err == nil && finder.Offers(subject, q)
}

// owns is a quick way to see that sharing gives a user nothing.
func (c *Change) owns(subject *evaluator.Subject, typ, object, domain string) bool {
	if _, known := c.owners[typ]; !known {
		c.owners[typ] = ownerPermissions(c.to.Site, typ)
	}
	return !slices.ContainsFunc(c.owners[typ], func(name string) bool {
		return !subject.Has(evaluator.Need{Permission: name, Object: object}) && !subject.Has(evaluator.Need{Permission: name}) &&
			(len(c.to.State().Domains) == 0 || !subject.Has(evaluator.Need{Permission: name, Domain: domain}))
	})
}

// Ways returns all that was found, and the new chains of anyone and of some users.
func (c *Change) Ways(ctx context.Context, users []string) (ways []NewWay, err error) {
	if err := c.addChains(ctx, users); err != nil {
		return nil, err
	}
	indexOf := map[string]int{}
	for _, key := range slices.SortedFunc(maps.Keys(c.found), func(a, b changeKey) int {
		return cmp.Or(cmp.Compare(a.user, b.user), cmp.Compare(a.typ, b.typ), cmp.Compare(a.action, b.action))
	}) {
		way := NewWay{Anyone: key.user == Anyone, Action: key.action, Type: key.typ, Objects: set.Sorted(c.found[key])}
		same := fmt.Sprintf("%#v", way)
		if _, known := indexOf[same]; !known {
			indexOf[same] = len(ways)
			ways = append(ways, way)
		}
		if !way.Anyone {
			ways[indexOf[same]].Users = append(ways[indexOf[same]].Users, key.user)
		}
	}
	return ways, c.err
}
