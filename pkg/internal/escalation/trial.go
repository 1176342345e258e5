package escalation

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Step is one request on the way to a gain. It is allowed once the steps before it are done.
type Step struct {
	rbac.Question
	// Text says it in a sentence that names no user.
	Text string `json:"text"`
}

// Proof is some steps, the last of which is a gain, and the assignments that allowed those before it.
type Proof struct {
	Steps []Step
	Used  []rbac.Assignment
}

// trial is a user and the few objects that matter, as the steps so far have left them. Its methods return another trial.
type trial struct {
	Proof
	site    *evaluator.Site
	objects []*rbac.Object
	subject *evaluator.Subject
}

// with adds some objects. One that is there already is replaced.
func (t trial) with(objects ...*rbac.Object) trial {
	t.objects = slices.Concat(t.objects, objects)
	t.site = t.site.WithObjects(t.objects)
	return t
}

// created adds an object that the user has made, and the roles that its creation hooks give them.
func (t trial) created(o *rbac.Object) trial {
	for _, role := range t.site.Creation(o.Type, t.subject, true).Roles {
		t.subject = t.subject.With(t.site.Role(role), rbac.Assignment{Object: o.Ref().String()})
	}
	return t.with(o)
}

// do adds a step, and reports whether the evaluator allows it.
func (t trial) do(text string, q rbac.Question) (trial, bool) {
	request, err := t.site.Request(q)
	if err != nil || !request.Decide(t.subject).Allowed() {
		return t, false
	}
	_, lookups := request.Watch(t.subject)
	q.User = rbac.Caller(t.subject.User().Username)
	t.Steps = append(slices.Clip(t.Steps), Step{q, text})
	t.Used = slices.Concat(t.Used, lookups.Used)
	return t, true
}

// gain adds the last step, and returns nil if that is not allowed.
func (t trial) gain(q rbac.Question) *Proof {
	done, allowed := t.do(gainText(q), q)
	if !allowed {
		return nil
	}
	return &Proof{Steps: done.Steps, Used: t.Used}
}

// verdict is empty for a request that cannot be made.
func (t trial) verdict(q rbac.Question) rbac.Verdict {
	request, err := t.site.Request(q)
	if err != nil {
		return ""
	}
	return request.Decide(t.subject).Verdict
}

// around returns the objects that a verdict about those of some references can read, in a fixed order and with those first.
// The references that it returns include those that match no object.
func around(site *evaluator.Site, refs ...string) (all []string, objects []*rbac.Object) {
	seen := map[string]bool{"": true}
	for i := 0; i < len(refs); i++ {
		if seen[refs[i]] {
			continue
		}
		seen[refs[i]] = true
		o := site.Lookup(refs[i])
		all = append(all, refs[i])
		objects = append(objects, o)
		if o != nil {
			refs = append(slices.Clip(refs), site.Related(o)...)
		}
	}
	return all, objects
}

// existing leaves out the nil objects.
func existing(objects []*rbac.Object) []*rbac.Object {
	return slices.DeleteFunc(slices.Clone(objects), func(o *rbac.Object) bool { return o == nil })
}
