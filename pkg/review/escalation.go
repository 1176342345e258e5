package review

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Escalation is one way by which users can give themselves what they lack.
type Escalation struct {
	Users []string `json:"users"`
	// Anyone says that it takes no role and no group, so that any signed-in user can.
	Anyone bool `json:"anyone"`
	// Chain marks a way that starts by making or editing something. It has no Assign and no Gain.
	Chain bool `json:"chain,omitempty"`
	// Action and Type are a request about each of Objects: the one that is gained for a Chain, and else the one that gives more.
	Action  string   `json:"action"`
	Type    string   `json:"type"`
	Objects []string `json:"objects"`
	Through []Grant  `json:"through,omitempty"`
	// Assign is the role that they would give themselves. It is empty where they would join the group that is the object.
	Assign string `json:"assign,omitempty"`
	Gain   Gain   `json:"gain,omitzero"`
	// Unbounded marks a request that changes users, roles or policies, and so can give anything. It has no Objects and no Gain.
	Unbounded bool `json:"unbounded,omitempty"`
	// Steps are for one of the users and one of the objects. The last is the gain.
	Steps  []Step  `json:"steps"`
	Remedy *Remedy `json:"remedy"`
}

// Step is an [rbac.Question] that is allowed once the steps before it are done, and a Text that says it and names no user.
type Step = escalation.Step

// Gain is something that a user lacks, and could give themselves. Its fields are a Permission, the group's Role that
// has it, or a Policy that names the group.
type Gain = escalation.Gain

// escalationStep is a request that may give a user more.
type escalationStep struct {
	operation *operation
	object    string
}

// stepsIn returns those of a user's operations that would give them more. The steps of a group's member also serve for
// each real member: if a member with nothing else has nothing to gain on el9, then neither has bob, who has more.
func (a *accessReader) stepsIn(blocks []*block, username string) (steps []escalationStep) {
	subject, _ := a.site.Subject(rbac.Caller(username)) // The user is the site's own.
	for _, b := range blocks {
		for _, op := range b.operations {
			if op.question.Future {
				continue
			}
			for _, object := range b.objects {
				if a.escalations.Offers(subject, op.about(object)) {
					steps = append(steps, escalationStep{op, object})
				} else if op.typ != rbac.TypeGroups {
					break // The objects of a block are alike, but for what a group's members have.
				}
			}
		}
	}
	return steps
}

// addEscalations adds the steps that a user is allowed, and would gain by.
func (a *accessReader) addEscalations(table escalationTable, finder *grantFinder, steps []escalationStep) error {
	own := escalationTable{}
	for _, step := range steps {
		q := step.operation.about(step.object)
		way, err := a.escalations.Try(finder.subject, q)
		if err != nil {
			return err
		}
		if way == nil {
			continue
		}
		e := Escalation{Action: q.Action, Type: q.Type, Gain: way.Gain, Unbounded: way.Unbounded}
		if e.Through, _, err = finder.grantsFor([]*operation{step.operation}, step.object); err != nil {
			return err
		}
		// Each group to join has a row of its own, and all the objects to assign a role on share one.
		row := own.join(e, way.Group())
		row.ways = append(row.ways, way)
		if !way.Unbounded {
			row.Objects = append(row.Objects, step.object)
		}
	}
	for _, e := range own {
		e.Objects = set.Sorted(e.Objects)
		if e.Action == escalation.ActionAssign {
			e.Assign = a.escalations.RoleWith(e.Gain.Permission)
		}
		row := table.join(e.Escalation, fmt.Sprintf("%q", e.Objects))
		row.Users = append(row.Users, finder.subject.User().Username)
		row.ways = append(row.ways, e.ways...)
	}
	return nil
}

// escalationTable joins the escalations that are alike.
type escalationTable map[string]*escalationRow

// escalationRow is an escalation, with each user's request about each object.
type escalationRow struct {
	Escalation
	ways []*escalation.Way
}

// join returns the row with the same request, grants, gain and further key. If there is none, e becomes that row.
func (t escalationTable) join(e Escalation, key string) *escalationRow {
	key = fmt.Sprintf("%q%q%q%#v%s", key, e.Action, e.Type, e.Gain, grantsKey(e.Through))
	if t[key] == nil {
		t[key] = &escalationRow{Escalation: e}
	}
	mergeDays(t[key].Through, e.Through)
	return t[key]
}

// escalationsIn gives each row its steps and its remedy.
func (a *accessReader) escalationsIn(table escalationTable) []Escalation {
	all := make([]Escalation, 0, len(table))
	anyone, _ := a.site.Subject(signedIn) // The site has that user, and those of the ways.
	for _, row := range table {
		slices.Sort(row.Users)
		slices.SortFunc(row.ways, func(a, b *escalation.Way) int {
			return cmp.Or(cmp.Compare(a.Question.User, b.Question.User), cmp.Compare(a.Question.Object, b.Question.Object))
		})
		var cases []escalation.Case
		var requests []rbac.Question
		for _, way := range row.ways {
			subject, _ := a.site.Subject(way.Question.User)
			cases = append(cases, escalation.CaseOf(subject, way.Question))
			requests = append(requests, way.Question)
		}
		row.Steps = a.escalations.Steps(cases[0].Subject, row.ways[0])
		open, _ := a.escalations.Try(anyone, requests[0])
		row.Anyone = open != nil && len(row.Through) == 0
		row.Remedy = a.remedyForWay(cases, requests)
		all = append(all, row.Escalation)
	}
	return all
}

// chainsOfUsers returns the ways that start by making or editing something.
func (a *accessReader) chainsOfUsers(ctx context.Context) (all []Escalation, _ error) {
	usernames := []string{rbac.Admin}
	for _, user := range a.state.Users {
		usernames = append(usernames, user.Username)
	}
	finder := escalation.NewChains(a.site)
	chains, err := finder.Of(ctx, usernames)
	for _, chain := range chains {
		e := Escalation{
			Users: append([]string{}, chain.Users...), Anyone: chain.Anyone, Chain: true, Action: chain.Action, Type: chain.Type,
			Objects: append([]string{}, chain.Objects...), Steps: chain.Steps, Remedy: a.remedyForChain(finder, chain),
		}
		for _, used := range chain.Used {
			if g := (Grant{Route: audit.RouteOf(used), Since: day(a.state.AssignedAt[used])}); !slices.Contains(e.Through, g) {
				e.Through = append(e.Through, g)
			}
		}
		all = append(all, e)
	}
	return all, err
}

func compareEscalations(a, b Escalation) int {
	return cmp.Or(trueFirst(a.Unbounded, b.Unbounded), trueFirst(a.Anyone, b.Anyone), slices.Compare(a.Users, b.Users),
		slices.Compare(a.Objects, b.Objects), cmp.Compare(a.Type, b.Type), cmp.Compare(a.Action, b.Action),
		cmp.Compare(fmt.Sprint(a.Through), fmt.Sprint(b.Through)))
}
