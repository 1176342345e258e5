package review

import (
	"cmp"
	"fmt"
	"slices"

	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Escalation is one request by which users can give themselves what they lack.
type Escalation struct {
	Users []string `json:"users"`
	// Action and Type are the request, which is allowed on each of Objects.
	Action  string   `json:"action"`
	Type    string   `json:"type"`
	Objects []string `json:"objects"`
	Through []Grant  `json:"through,omitempty"`
	// Assign is the role that they would give themselves. It is empty where they would join the group that is the object.
	Assign string `json:"assign,omitempty"`
	Gain   Gain   `json:"gain,omitzero"`
	// Unbounded marks a request that changes users, roles or policies, and so can give anything. It has no Objects and no Gain.
	Unbounded bool `json:"unbounded,omitempty"`
}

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
		if !way.Unbounded {
			row.Objects = append(row.Objects, step.object)
		}
	}
	for _, e := range own {
		e.Objects = set.Sorted(e.Objects)
		if e.Action == escalation.ActionAssign {
			e.Assign = a.escalations.RoleWith(e.Gain.Permission)
		}
		row := table.join(*e, fmt.Sprintf("%q", e.Objects))
		row.Users = append(row.Users, finder.subject.User().Username)
	}
	return nil
}

// escalationTable joins the escalations that are alike.
type escalationTable map[string]*Escalation

// join returns the row with the same request, grants, gain and further key. If there is none, e becomes that row.
func (t escalationTable) join(e Escalation, key string) *Escalation {
	key = fmt.Sprintf("%q%q%q%#v%s", key, e.Action, e.Type, e.Gain, grantsKey(e.Through))
	if t[key] == nil {
		t[key] = &e
	}
	mergeDays(t[key].Through, e.Through)
	return t[key]
}

func (t escalationTable) sorted() []Escalation {
	all := make([]Escalation, 0, len(t))
	for _, e := range t {
		slices.Sort(e.Users)
		all = append(all, *e)
	}
	slices.SortFunc(all, func(a, b Escalation) int {
		return cmp.Or(trueFirst(a.Unbounded, b.Unbounded), slices.Compare(a.Users, b.Users), slices.Compare(a.Objects, b.Objects),
			cmp.Compare(a.Type, b.Type), cmp.Compare(a.Action, b.Action), cmp.Compare(fmt.Sprint(a.Through), fmt.Sprint(b.Through)))
	})
	return all
}
