package review

import (
	"cmp"
	"fmt"
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Grant is an assignment that allows something. One at the object level that names no object is on each object in question.
type Grant struct {
	audit.Route
	// Since is the day on which it was made, where that is known. If it stands for several, Latest is the last such day.
	Since  string `json:"since,omitempty"`
	Latest string `json:"latest,omitempty"`
}

// grantsKey is equal for lists of grants that differ only in their days.
func grantsKey(grants []Grant) (key string) {
	for _, g := range grants {
		key += fmt.Sprintf("%q%t", g.Route, g.Since != "")
	}
	return key
}

// mergeDays widens each grant's days by those of the same grant in another list with the same [grantsKey].
func mergeDays(grants, others []Grant) {
	for i := range grants {
		g, other := &grants[i], others[i]
		g.Latest = max(g.Since, g.Latest, other.Since, other.Latest)
		g.Since = min(g.Since, other.Since)
		if g.Latest == g.Since {
			g.Latest = ""
		}
	}
}

// grantFinder finds the grants behind what one caller may do.
type grantFinder struct {
	*reviewer
	subject *evaluator.Subject
	// wide is the subject with no role on a single object, made when first needed.
	wide *evaluator.Subject
}

func (r *reviewer) grantFinder(caller rbac.Caller) (*grantFinder, error) {
	subject, err := r.site.Subject(caller)
	return &grantFinder{reviewer: r, subject: subject}, err
}

// grantsFor returns the grants that allow operations on an object, and the reason for one that needs none.
func (f *grantFinder) grantsFor(operations []*operation, object string) (grants []Grant, reason string, err error) {
	var used []rbac.Assignment
	for _, op := range operations {
		if op.question.Future {
			used = append(used, f.lookedFor(op, object)...)
			continue
		}
		request, err := f.site.Request(op.about(object))
		if err != nil {
			return nil, "", err
		}
		own := f.usedBy(request)
		used = append(used, own...)
		if len(own) == 0 && reason == "" {
			reason = request.Reason(f.subject)
		}
	}
	for i, a := range used {
		if !slices.Contains(used[:i], a) {
			g := Grant{Route: audit.RouteOf(a), Since: day(f.site.State().AssignedAt[a])}
			if g.Object == object {
				g.Object = ""
			}
			grants = append(grants, g)
		}
	}
	slices.SortFunc(grants, func(a, b Grant) int {
		return cmp.Or(cmp.Compare(a.Role, b.Role), cmp.Compare(a.Group, b.Group), cmp.Compare(a.Level, b.Level),
			cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Object, b.Object))
	})
	return grants, reason, nil
}

// usedBy returns assignments that allow a request. Those on single objects are left out where wider ones are enough,
// so that a global role is one line, whatever else its holder has.
func (f *grantFinder) usedBy(request *evaluator.Request) []rbac.Assignment {
	_, lookups := request.Watch(f.subject)
	if !slices.ContainsFunc(lookups.Used, func(a rbac.Assignment) bool { return a.Object != "" }) {
		return lookups.Used
	}
	if f.wide == nil {
		f.wide = f.subject.Without(func(a *rbac.Assignment) bool { return a.Object != "" })
	}
	if decision, wide := request.Watch(f.wide); decision.Allowed() && len(wide.Used) > 0 {
		return wide.Used
	}
	return lookups.Used
}

// lookedFor stands in for asking, since a request that needs a new object cannot be asked. It returns the
// assignments in force there whose role has a permission that the request's policy looks for.
func (f *grantFinder) lookedFor(op *operation, object string) []rbac.Assignment {
	ref, _ := rbac.ParseRef(object)
	domain := cmp.Or(op.domain, ref.Domain, rbac.DefaultDomain)
	checked := f.checkedBy(op.question.Type)
	isChecked := func(permission string) bool { return slices.Contains(checked, permission) }
	var found []rbac.Assignment
	for _, a := range f.subject.Assignments() {
		elsewhere := a.Object != "" && a.Object != object || a.Domain != "" && a.Domain != domain
		if !elsewhere && slices.ContainsFunc(f.site.Role(a.Role).Permissions, isChecked) {
			found = append(found, a)
		}
	}
	return found
}

// checkedBy returns the permissions that an endpoint's policy looks for.
func (r *reviewer) checkedBy(endpoint string) []string {
	if _, known := r.checked[endpoint]; !known {
		r.checked[endpoint] = r.site.ChecksOf(endpoint).Permissions
	}
	return r.checked[endpoint]
}
