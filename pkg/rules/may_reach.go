package rules

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// A job on one object may take a role somewhere else: a global one to publish, or one on a guard to download. That role also counts
// for other objects, so with "publish" on one repository and "sync" on another, both can be published. This file finds such cases.

// jobUse is what one grant gives on the objects of one type in one domain.
type jobUse struct {
	grant *grant
	// typ and the jobs with their questions are those of the suggestion.
	typ       string
	jobs      []string
	questions []rbac.Question
	// objects are references, and elsewhere has the assignments, with no holder, that are not on those.
	objects   map[string]bool
	elsewhere map[rbac.Assignment]bool
}

// useBy returns the record of what a grant does with the suggestion.
func (s suggestion) useBy(g *grant, typ string) *jobUse {
	if s.uses[g] == nil {
		s.uses[g] = &jobUse{grant: g, typ: typ, jobs: s.jobs, questions: s.questions, objects: map[string]bool{}, elsewhere: map[rbac.Assignment]bool{}}
	}
	return s.uses[g]
}

// reachCheck asks the wanted site what the holders can do beyond what their grants name.
type reachCheck struct {
	site *evaluator.Site
	// usesOf is keyed by an assignment that has only its holder.
	usesOf  map[rbac.Assignment][]*jobUse
	members map[string][]string
	objects map[string]*objectsOfType
}

// objectsOfType finds a type's objects by their domain, and by what a role that counts for them can be assigned on.
type objectsOfType struct{ inDomain, through map[string][]*rbac.Object }

// warnOfWiderReach needs the wanted state to be complete.
func (e *expansion) warnOfWiderReach() {
	c := &reachCheck{usesOf: map[rbac.Assignment][]*jobUse{}, members: map[string][]string{}, objects: map[string]*objectsOfType{}}
	var spreading []*jobUse
	for _, s := range e.suggested {
		for g, use := range s.uses {
			for _, holder := range g.toHolders(rbac.Assignment{}) {
				c.usesOf[holder] = append(c.usesOf[holder], use)
			}
			if len(use.elsewhere) > 0 {
				spreading = append(spreading, use)
			}
		}
	}
	if len(spreading) == 0 {
		return
	}
	var err error
	if c.site, err = evaluator.New(e.State); err != nil {
		return // The plan compiles the same state, and reports this.
	}
	for _, u := range e.State.Users {
		for _, group := range u.Groups {
			c.members[group] = append(c.members[group], u.Username)
		}
	}
	type lineAndJob struct {
		line int
		job  string
	}
	found := map[lineAndJob][]string{}
	for _, use := range spreading {
		for i, job := range use.jobs {
			key := lineAndJob{use.grant.line, job}
			found[key] = append(found[key], c.beyond(use, i)...)
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(found), func(a, b lineAndJob) int { return cmp.Or(a.line-b.line, strings.Compare(a.job, b.job)) }) {
		if cases := found[key]; len(cases) > 0 {
			e.warn(Warning{key.line, fmt.Sprintf("Pulp cannot limit %q to what this grant names, so it is also allowed for %s", key.job, firstFew(cases))})
		}
	}
}

func firstFew(cases []string) string {
	const most = 5
	cases = set.Sorted(cases)
	if len(cases) > most {
		cases = append(cases[:most], fmt.Sprintf("%d more", len(cases)-most))
	}
	return vocabulary.List(cases)
}

// beyond says who else gets one of a use's jobs on what, as in "user ci on repository el9".
func (c *reachCheck) beyond(use *jobUse, job int) (cases []string) {
	add := func(who string, objects []string) {
		for _, ref := range objects {
			cases = append(cases, who+" on "+names.Describe(ref))
		}
	}
	for _, user := range use.grant.users {
		if subject, err := c.site.Subject(rbac.Caller(user.text)); err == nil {
			add("user "+user.text, c.reached(subject, use, job, ""))
		}
	}
	for _, group := range use.grant.groups {
		anyMember := c.site.Imagine(rbac.User{Username: rbac.NewName, Groups: []string{group.text}})
		ofGroup := c.reached(anyMember, use, job, "")
		add("group "+group.text, ofGroup)
		for _, member := range c.members[group.text] {
			if subject, err := c.site.Subject(rbac.Caller(member)); err == nil {
				own := c.reached(subject, use, job, group.text)
				add("user "+member, slices.DeleteFunc(own, func(ref string) bool { return slices.Contains(ofGroup, ref) }))
			}
		}
	}
	return cases
}

// reached returns the objects on which the subject can do a job only through roles that were given for other objects.
// It passes over those that only the roles of checkedGroup lead to.
func (c *reachCheck) reached(subject *evaluator.Subject, use *jobUse, job int, checkedGroup string) (beyond []string) {
	uses := slices.Clone(c.usesOf[rbac.Assignment{User: subject.User().Username}])
	for _, group := range subject.User().Groups {
		uses = append(uses, c.usesOf[rbac.Assignment{Group: group}]...)
	}
	without := sync.OnceValue(func() *evaluator.Subject {
		return subject.Without(func(a *rbac.Assignment) bool {
			at := rbac.Assignment{Role: a.Role, Object: a.Object, Domain: a.Domain}
			return slices.ContainsFunc(uses, func(u *jobUse) bool { return u.elsewhere[at] })
		})
	})
	for _, o := range c.candidates(subject, use.typ, checkedGroup) {
		ref := o.Ref().String()
		if slices.ContainsFunc(uses, func(u *jobUse) bool { return u.objects[ref] && slices.Contains(u.jobs, use.jobs[job]) }) {
			continue
		}
		q, namesIt := withObject(use.questions[job], o)
		if !namesIt {
			return nil
		}
		if request, err := c.site.Request(q); err == nil && request.Decide(subject).Allowed() && !request.Decide(without()).Allowed() {
			beyond = append(beyond, ref)
		}
	}
	return beyond
}

// candidates returns the type's objects that the subject's roles may count for. A wide role counts only if it has a permission on the type.
func (c *reachCheck) candidates(subject *evaluator.Subject, typ, checkedGroup string) []*rbac.Object {
	index := c.objectsOf(typ)
	found := map[*rbac.Object]bool{}
	for _, a := range subject.Assignments() {
		if a.Group != "" && a.Group == checkedGroup {
			continue
		}
		objects := index.through[a.Object]
		role := c.site.Role(a.Role)
		if a.Object == "" && role != nil && roleFits(c.site, role, rbac.LevelObject, typ) {
			objects = index.inDomain[a.Domain]
		}
		for _, o := range objects {
			found[o] = true
		}
	}
	return slices.Collect(maps.Keys(found))
}

// objectsOf lists every object under the domain "" too.
func (c *reachCheck) objectsOf(typ string) *objectsOfType {
	if c.objects[typ] != nil {
		return c.objects[typ]
	}
	index := &objectsOfType{inDomain: map[string][]*rbac.Object{"": c.site.Objects(typ)}, through: map[string][]*rbac.Object{}}
	for _, o := range index.inDomain[""] {
		index.inDomain[refs.DomainName(o)] = append(index.inDomain[refs.DomainName(o)], o)
		for _, ref := range append(c.site.Related(o), o.Ref().String()) {
			index.through[ref] = append(index.through[ref], o)
		}
	}
	c.objects[typ] = index
	return index
}

// withObject puts an object in place of the samples of its type in a job's question, and reports whether there were any.
func withObject(q rbac.Question, o *rbac.Object) (rbac.Question, bool) {
	fields := []*string{&q.Object}
	namesIt := false
	for _, param := range q.Params.AllObjects() {
		fields = append(fields, param.Value)
	}
	for _, field := range fields {
		if refs.Type(*field) == o.Type {
			*field = o.Ref().String()
			namesIt = true
		}
	}
	q.Domain = ""
	return q, namesIt
}
