package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/lint"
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
	Assign string    `json:"assign,omitempty"`
	Gain   lint.Gain `json:"gain,omitzero"`
	// Unbounded marks a request that changes users, roles or policies, and so can give anything. It has no Objects and no Gain.
	Unbounded bool `json:"unbounded,omitempty"`
}

// unboundedActions are those, by endpoint, that Pulp keeps for superusers unless the setting ACCESS_POLICIES opens them.
// Whoever may edit a user may set a superuser's password.
var unboundedActions = map[string][]string{
	"users":           {"update", "partial_update"},
	"users/roles":     {"create"},
	"groups/roles":    {"create"},
	"roles":           {"update", "partial_update"},
	"access_policies": {"update", "partial_update"},
}

func (o *operation) isUnbounded() bool {
	return !o.detail.Future && slices.Contains(unboundedActions[o.detail.Type], o.detail.Action)
}

// escalationTable joins the users who have the same step.
type escalationTable map[string]*Escalation

// escalationStep is a request that may give a user more.
type escalationStep struct {
	*operation
	object string
}

// stepsIn returns those of a user's operations that would give them more. Whoever has all that the user has gains by no other of them.
func (a *accessReader) stepsIn(blocks []*block, username string) (steps []escalationStep) {
	subject, _ := a.site.Subject(rbac.Caller(username)) // The user is the site's own.
	for _, b := range blocks {
		for _, d := range b.operations {
			if d.isUnbounded() {
				for _, object := range b.objects {
					steps = append(steps, escalationStep{d, object})
				}
				continue
			}
			for i := 0; i < len(b.objects) && d.on == OnObjects && !d.detail.Future; i++ {
				if _, found := a.grants.Gain(subject, d.about(b.objects[i])); found {
					steps = append(steps, escalationStep{d, b.objects[i]})
				} else if d.typ != rbac.TypeGroups {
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
	for _, w := range steps {
		q := w.about(w.object)
		request, err := a.site.Request(q)
		if err != nil {
			return err
		}
		gain, found := a.grants.Gain(finder.subject, q)
		if !found && !w.isUnbounded() || !request.Decide(finder.subject).Allowed() {
			continue
		}
		e := Escalation{Action: q.Action, Type: q.Type, Objects: []string{w.object}, Gain: gain}
		if e.Through, _, err = finder.grantsFor([]*operation{w.operation}, w.object); err != nil {
			return err
		}
		if e.Unbounded = w.isUnbounded(); e.Unbounded {
			e.Objects = []string{}
		}
		if q.Action == actionShare || e.Unbounded {
			own.add(e, "")
		} else {
			own.add(e, w.object)
		}
	}
	for _, e := range own {
		if e.Users, e.Objects = []string{finder.subject.User().Username}, sortedSet(e.Objects); e.Action == actionShare {
			e.Assign = a.roleWith(e.Gain.Permission)
		}
		table.add(*e, fmt.Sprintf("%q", e.Objects))
	}
	return nil
}

// add joins an escalation to one with the same request, grants and gain, and the same further key.
func (t escalationTable) add(e Escalation, key string) {
	key = fmt.Sprintf("%q%q%q%#v%s", key, e.Action, e.Type, e.Gain, (&Ability{Through: e.Through}).groupingKey())
	same := t[key]
	if same == nil {
		t[key] = &e
		return
	}
	if same.Users = append(same.Users, e.Users...); len(e.Users) == 0 {
		same.Objects = append(same.Objects, e.Objects...)
	}
	mergeDays(same.Through, e.Through)
}

// roleWith returns a role that has the permission: an owner's if there is one.
func (a *accessReader) roleWith(permission string) (found string) {
	if found = a.roleFor[permission]; found != "" {
		return found
	}
	for _, name := range slices.Concat(a.site.Catalog().RoleNames(), a.site.RoleNames()) {
		if slices.Contains(a.site.Role(name).Permissions, permission) && (found == "" || isOwner(name) && !isOwner(found)) {
			found = name
		}
	}
	a.roleFor[permission] = found
	return found
}

func isOwner(role string) bool { return strings.HasSuffix(role, "_owner") }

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
