package escalation

import (
	"fmt"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// This file has the chains in which a user takes the name of a group that a policy favours, and that does not exist.

// missingGroup is such a name, with one policy that has it.
type missingGroup struct {
	name, policy string
	// requests are those that the policy decides.
	requests []rbac.Question
}

func (c *Chains) missingGroups() (missing []*missingGroup) {
	for _, named := range namedGroupsOf(c.site.State()) {
		if c.site.Lookup(refs.Group(named.group)) == nil {
			missing = append(missing, &missingGroup{named.group, named.policy, newRequestLists(c.site).decidedBy(named.policy)})
		}
	}
	return missing
}

// addGroup adds the most serious request that a user gains by a missing group, with all the objects that it is gained on.
func (c *Chains) addGroup(table chainTable, g *missingGroup, subject *evaluator.Subject, assignments []rbac.Assignment, anyone bool) {
	try := func(policies *evaluator.Site, subject *evaluator.Subject) (*Proof, []string) {
		joined, ok := c.takeGroup(policies, g.name, subject, assignments)
		if !ok {
			return nil, nil
		}
		joined.site = policies
		proof, objects := joined.firstGain(subject, g.requests)
		return c.onlyExisting(proof), objects
	}
	proof, objects := try(c.site, subject)
	if proof == nil {
		return
	}
	gain := proof.Steps[len(proof.Steps)-1]
	retry := Case{subject, func(policies *evaluator.Site, subject *evaluator.Subject) *Proof {
		proof, _ := try(policies, subject)
		return proof
	}}
	key := fmt.Sprintf("%q", []string{g.name, g.policy, gain.Type, gain.Action})
	if row := table[key]; row != nil && len(proof.Used) == 0 {
		row.join(subject.User().Username, func() *Proof { return proof })
		row.Cases = append(row.Cases, retry)
		return
	}
	table.add(key, &Chain{
		Anyone: anyone, Action: gain.Action, Type: gain.Type, Objects: objects, Proof: *proof, Group: g.name, Policy: g.policy, Cases: []Case{retry},
	}, subject.User().Username)
}

// takeGroup makes the user a member of a group of that name: a new one, or one that they rename.
func (c *Chains) takeGroup(policies *evaluator.Site, name string, subject *evaluator.Subject, assignments []rbac.Assignment) (trial, bool) {
	group := &rbac.Object{Type: rbac.TypeGroups, Name: name}
	start := trial{site: policies, subject: subject}.with(c.site.Lookup(refs.Domain(rbac.DefaultDomain)))
	member := *subject.User()
	member.Groups = append(slices.Clip(member.Groups), name)
	join := func(t trial, ref string) (trial, bool) {
		return t.do("Add themselves to the group", rbac.Question{Action: actionCreate, Type: typeMembers, Object: ref})
	}
	create := rbac.Question{Action: actionCreate, Type: rbac.TypeGroups, Params: rbac.Params{Name: name}}
	if t, allowed := start.do("Create the group "+name+", which a policy names", create); allowed {
		if t, allowed = join(t.created(group), group.Ref().String()); allowed {
			t.subject = subject.As(member)
			return t, true
		}
	}
	for _, ref := range c.groupsToRename(subject, assignments) {
		t := start.with(existing([]*rbac.Object{c.site.Lookup(ref)})...)
		isMember := slices.Contains(subject.User().Groups, groupIn(ref))
		if !isMember {
			t, isMember = join(t, ref)
		}
		rename := rbac.Question{Action: actionEdit, Type: rbac.TypeGroups, Object: ref, Params: rbac.Params{Name: name}}
		if t, allowed := t.do("Rename the group to "+name+", which a policy names", rename); isMember && allowed {
			t.subject = subject.As(member)
			return t, true
		}
	}
	return start, false
}

// groupsToRename returns the user's groups, those that they have a role on, and one other.
func (c *Chains) groupsToRename(subject *evaluator.Subject, assignments []rbac.Assignment) (all []string) {
	for _, a := range assignments {
		if refs.Type(a.Object) == rbac.TypeGroups {
			all = append(all, a.Object)
		}
	}
	for _, name := range subject.User().Groups {
		all = append(all, refs.Group(name))
	}
	if groups := c.site.State().Groups; len(groups) > 0 {
		all = append(all, refs.Group(groups[0].Name))
	}
	return all
}
