package plan

import (
	"context"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// newEscalations finds the ways to gain more that the later site has and the earlier one lacks.
// It looks only at the users and the requests that the change touches.
func (d *Diff) newEscalations() (found []Notable, err error) {
	change := escalation.NewChange(d.From, d.To)
	for block := range d.OfMember(Gained) {
		change.AddGained([]string{escalation.Anyone}, block.Objects, questionsOf(block))
	}
	var touched []string
	for _, cohort := range d.Cohorts(Gained) {
		users := d.usersIn(cohort)
		touched = append(touched, users...)
		for block := range cohort.EachBlock {
			change.AddGained(users, block.Objects, questionsOf(block))
		}
	}
	for _, cohort := range d.Cohorts(Lost) {
		touched = append(touched, d.usersIn(cohort)...)
	}
	var richerGroups []string
	everyone := false
	for _, c := range d.Changes {
		switch {
		case c.Kind == KindAssignment && c.Op == Add && c.Group != "":
			richerGroups = append(richerGroups, c.Group)
		case c.Kind == KindAssignment && c.Op == Remove && c.User != "":
			change.AddTaken(c.User, c.Object)
		case c.Kind == KindMembership && c.Op == Remove:
			change.AddTaken(c.User, refs.Group(c.Group))
		case c.Kind == KindPolicy, c.Kind == KindGroup: // A policy may now name a group that is missing.
			everyone = true
		}
	}
	change.AddRicherGroups(richerGroups)
	if everyone {
		for _, user := range d.To.State().Users {
			touched = append(touched, user.Username)
		}
	}
	ways, err := change.Ways(context.Background(), touched)
	for _, way := range ways {
		found = append(found, Notable{Kind: NotableEscalation, Users: way.Users, Anyone: way.Anyone, Objects: way.Objects, Action: way.Action, Type: way.Type})
	}
	return found, err
}

// usersIn leaves out the callers who are no users of the later site.
func (d *Diff) usersIn(cohort Cohort) (users []string) {
	for _, caller := range cohort.Callers {
		if d.To.HasUser(string(caller)) {
			users = append(users, string(caller))
		}
	}
	return users
}

// questionsOf returns those of a block that could give a user more.
func questionsOf(block audit.Block) (all []rbac.Question) {
	for i := range block.Questions {
		if q := &block.Questions[i].Question; escalation.MayGiveMore(*q) {
			all = append(all, *q)
		}
	}
	return all
}
