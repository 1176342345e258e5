package activity

import (
	"cmp"
	"context"
	"slices"
	"time"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// Status says whether a grant was needed.
type Status string

// The statuses. Removing all the unused grants together refuses no request that succeeded.
const (
	Used   Status = "used"
	Unused Status = "unused"
	// Unseen is for a grant whose use would not have shown, or may have been a success that cannot be pinned on it.
	Unseen Status = "unseen"
)

// Membership is a user's place in a group.
type Membership struct {
	User  string `json:"user"`
	Group string `json:"group"`
}

// Grant is an assignment or a membership, and its use.
type Grant struct {
	Assignment *rbac.Assignment `json:"assignment,omitempty"`
	Membership *Membership      `json:"membership,omitempty"`
	Status     Status           `json:"status"`
	// Count is of the successes that needed it.
	Count    int        `json:"count"`
	LastUsed *time.Time `json:"last_used"`
	Why      string     `json:"why"`
	// OfCreator says that it is the role which Pulp gives whoever creates such an object.
	OfCreator bool `json:"of_creator,omitempty"`
	// Covered says of an unused one that requests went through it, which a narrower grant allows too.
	Covered bool `json:"covered,omitempty"`
	// Undated says of an unused one that it has no date, so that the days count from when a user joined.
	Undated bool `json:"undated,omitempty"`
}

// Holding returns the assignment, or for a membership one with a user, a group and no role.
func (g *Grant) Holding() rbac.Assignment {
	if g.Assignment != nil {
		return *g.Assignment
	}
	return rbac.Assignment{User: g.Membership.User, Group: g.Membership.Group}
}

// usage is what is known of one grant. A membership is an assignment with a user, a group and no role.
type usage struct {
	tally
	// doubt says why it may have been needed, and covered that another grant allows what it did.
	doubt   string
	covered bool
	// unexplained says that a success may have needed it which no suggested role would cover.
	unexplained bool
}

// grantSearch is one run of [Record.Grants].
type grantSearch struct {
	*demands
	site  *evaluator.Site
	usage map[rbac.Assignment]*usage
}

func (r *Record) newGrantSearch(among ...rbac.Caller) *grantSearch {
	return &grantSearch{demands: r.newDemands(among...), site: r.site, usage: map[rbac.Assignment]*usage{}}
}

// Grants says of each assignment and membership whether it was needed, in the order of a state file. Roles on tasks are left out.
// None is unused unless a source that would have shown its use covers the least time since it was given.
func (r *Record) Grants(ctx context.Context, least time.Duration) ([]Grant, error) {
	s := r.newGrantSearch()
	users := s.usersWithRoles()
	for _, subject := range users {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.addUser(subject)
	}
	sight, err := newSight(r.site, r.Coverage, least)
	if err != nil {
		return nil, err
	}
	for {
		grants, unused := s.list(sight)
		if s.confirm(users, unused) {
			return grants, nil
		}
	}
}

// usersWithRoles are those who can sign in, and whom roles give anything.
func (s *grantSearch) usersWithRoles() (subjects []*evaluator.Subject) {
	for _, name := range s.site.Usernames() {
		subject, err := s.site.Subject(rbac.Caller(name))
		if err == nil && subject.User().Active() && !subject.User().IsSuperuser {
			subjects = append(subjects, subject)
		}
	}
	return subjects
}

// update changes what is known of an assignment, and of the membership by which it reaches a user.
func (s *grantSearch) update(a rbac.Assignment, user string, change func(*usage)) {
	keys := []rbac.Assignment{a}
	if a.Group != "" && a.Role != "" {
		keys = append(keys, rbac.Assignment{User: user, Group: a.Group})
	}
	for _, key := range keys {
		if s.usage[key] == nil {
			s.usage[key] = &usage{}
		}
		change(s.usage[key])
	}
}

func (s *grantSearch) doubt(a rbac.Assignment, user, why string, unexplained bool) {
	s.update(a, user, func(u *usage) {
		u.doubt = cmp.Or(u.doubt, why)
		u.unexplained = u.unexplained || unexplained
	})
}

func (s *grantSearch) addUser(subject *evaluator.Subject) {
	user := subject.User().Username
	all := s.ofUser(rbac.Caller(user), subject)
	sure, possible := needsOf(s.site, subject, all)
	used, covered := leastFor(s.site, subject, sure, nil)
	counted := map[*usage]map[*tally]bool{}
	for a, needs := range used {
		s.update(a, user, func(u *usage) {
			if counted[u] == nil {
				counted[u] = map[*tally]bool{}
			}
			for _, n := range needs {
				if !counted[u][n.tally] {
					counted[u][n.tally] = true
					u.add(n.tally)
				}
			}
		})
	}
	for _, a := range covered {
		s.update(a, user, func(u *usage) { u.covered = true })
	}
	perhaps, _ := leastFor(s.site, subject, possible, used)
	for _, a := range subject.Assignments() {
		if needs := perhaps[a]; len(needs) > 0 {
			s.doubt(a, user, whyPerhaps(needs[0]), slices.ContainsFunc(needs, isUnexplained))
		}
	}
	s.addUnasked(subject, all)
	s.addLostRoles(subject, all)
}

const whyGone = "a success on an object that is gone, or was not read, may have needed it"

func isUnexplained(n *need) bool {
	return n.tally.unknown.has(unknownUser) || n.tally.unknown.has(unknownObject) || n.verdict == rbac.Unknown || n.imagined != nil
}

func whyPerhaps(n *need) string {
	unknown := n.tally.unknown
	switch {
	case unknown.has(unknownUser):
		return "a success by an unknown caller may have needed it"
	case n.verdict == rbac.Unknown:
		return "a success whose verdict cannot be told may have needed it"
	case n.step != nil:
		return "the client of a request that succeeded may need it for another step"
	case unknown.has(unknownObject):
		return whyGone
	case n.tally.isExact():
		return "a registry's client may have needed it"
	default:
		return "a success whose body the sources do not show may have needed it"
	}
}

// addUnasked covers the successes that stand for no one request: those that were not understood, and lists.
// A list is refused to nobody who lacks a role, but it would show less, and a role that only reads is there for that.
func (s *grantSearch) addUnasked(subject *evaluator.Subject, all []demand) {
	for _, d := range all {
		var (
			needed func(a *rbac.Assignment, role *rbac.Role) bool
			why    string
		)
		switch {
		case d.unknown.has(unknownRequest):
			why = "a success that was not understood may have needed it"
			needed = func(_ *rbac.Assignment, role *rbac.Role) bool {
				return d.question.Action != evaluator.ActionDownload || allowsDownloads(role.Permissions)
			}
		case d.unknown.has(unknownShown) && !d.unknown.has(unknownObject):
			why = "a list that was read may show objects through it"
			checked := s.checksOfList(d.question.Type)
			needed = func(a *rbac.Assignment, role *rbac.Role) bool {
				return reachesList(a, d.tally) && onlyReads(role) && slices.ContainsFunc(role.Permissions, func(name string) bool { return slices.Contains(checked, name) })
			}
		default:
			continue
		}
		for _, a := range subject.Assignments() {
			if role := s.site.Role(a.Role); role != nil && needed(&a, role) {
				s.doubt(a, subject.User().Username, why, true)
			}
		}
	}
}

// checksOfList returns the permissions by which a list shows objects.
func (s *grantSearch) checksOfList(endpoint string) (checked []string) {
	c := s.site.Catalog()
	if c.Endpoint(endpoint) == nil {
		return nil
	}
	for _, typ := range append(evaluator.ListedTypes(c.Endpoint(endpoint)), endpoint) {
		if e := c.Endpoint(typ); e != nil && e.ViewPermission != "" && s.isScopedByItself(typ) {
			checked = append(checked, e.ViewPermission)
		} else {
			checked = append(checked, s.site.ChecksOf(typ).Permissions...)
		}
	}
	return checked
}

// isScopedByItself is false for a type whose objects are seen through others, as content is through repositories.
func (s *grantSearch) isScopedByItself(typ string) bool {
	return len(evaluator.VarietyOf(s.site.Catalog(), typ, false).Links) == 0
}

// list gives each grant its status.
func (s *grantSearch) list(sight *sight) (grants []Grant, unused map[rbac.Assignment]bool) {
	state := s.site.State()
	keys := slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return a.Object != "" && names.IsAboutTasks(a.Object) })
	for i := range state.Users {
		for _, group := range state.Users[i].Groups {
			keys = append(keys, rbac.Assignment{User: state.Users[i].Username, Group: group})
		}
	}
	slices.SortFunc(keys, set.CompareAssignments)
	keys = slices.Compact(keys)
	grants = make([]Grant, len(keys))
	unused = map[rbac.Assignment]bool{}
	for i := range keys {
		a, g := &keys[i], &grants[i]
		if a.Role == "" {
			g.Membership = &Membership{a.User, a.Group}
		} else {
			g.Assignment = a
			g.OfCreator = a.User != "" && a.Object != "" && sight.isCreators(refs.Type(a.Object), a.Role)
		}
		g.judge(s.usage[*a], sight, a)
		if g.Status == Unused {
			unused[*a] = true
		}
	}
	return grants, unused
}

func (g *Grant) judge(u *usage, sight *sight, a *rbac.Assignment) {
	switch {
	case u != nil && u.count > 0:
		g.Status, g.Why = Used, "requests that succeeded need it"
		g.Count, g.LastUsed = u.count, &u.last
		return
	case u != nil && u.doubt != "":
		g.Status, g.Why = Unseen, u.doubt
		return
	}
	shown, why := sight.of(a)
	g.Undated = shown && why != ""
	switch {
	case !shown:
		g.Status, g.Why = Unseen, why
	case u != nil && u.covered:
		g.Status, g.Why = Unused, "a narrower grant allows all that it was used for"+why
		g.Covered = true
	default:
		g.Status, g.Why = Unused, "no request that succeeded needs it"+why
	}
}

// confirm asks again with all the unused grants gone. Under an edited policy a role can take access away, so that what one
// user can spare depends on what is kept for others. It reports false after it has put a user's grants in doubt.
func (s *grantSearch) confirm(users []*evaluator.Subject, unused map[rbac.Assignment]bool) bool {
	state := s.site.State()
	if len(state.Policies)+len(state.Authorization.Policies) == 0 {
		return true
	}
	confirmed := true
	for _, subject := range users {
		user := subject.User().Username
		goes := func(a *rbac.Assignment) bool {
			return unused[*a] || unused[rbac.Assignment{User: user, Group: a.Group}]
		}
		without := subject.Without(goes)
		sure, possible := needsOf(s.site, subject, s.ofUser(rbac.Caller(user), subject))
		if !slices.ContainsFunc(append(sure, possible...), func(n *need) bool { return n.heldAttempt.verdict(s.site, without) != n.verdict }) {
			continue
		}
		confirmed = false
		for _, a := range subject.Assignments() {
			s.doubt(a, user, "an edited policy would refuse a request once all the unused grants are gone", true)
		}
	}
	return confirmed
}
