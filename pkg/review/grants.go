package review

import (
	"cmp"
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

// mergeDays widens each grant's days by those of its twin.
func mergeDays(grants, twins []Grant) {
	for i := range grants {
		g := &grants[i]
		g.Since, g.Latest = min(g.Since, twins[i].Since), max(g.Since, g.Latest, twins[i].Since, twins[i].Latest)
		if g.Latest == g.Since {
			g.Latest = ""
		}
	}
}

// grantFinder finds the grants behind what one caller may do.
type grantFinder struct {
	site    *evaluator.Site
	subject *evaluator.Subject
	// wide is the subject with no role on a single object, made when first needed.
	wide *evaluator.Subject
}

func (r *reviewer) grantFinder(caller rbac.Caller) (*grantFinder, error) {
	subject, err := r.site.Subject(caller)
	return &grantFinder{site: r.site, subject: subject}, err
}

// grantsFor returns the grants that allow operations on an object, and the reason for one that needs none.
func (f *grantFinder) grantsFor(operations []*operation, object string) (grants []Grant, reason string, err error) {
	var used []rbac.Assignment
	for _, d := range operations {
		if d.detail.Future {
			used = append(used, f.lookedFor(d, object)...)
			continue
		}
		request, err := f.site.Request(d.about(object))
		if err != nil {
			return nil, "", err
		}
		own := f.usedBy(request)
		if used = append(used, own...); len(own) == 0 && reason == "" {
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
func (f *grantFinder) lookedFor(d *operation, object string) []rbac.Assignment {
	ref, _ := rbac.ParseRef(object)
	domain, checked := cmp.Or(d.domain, ref.Domain, rbac.DefaultDomain), f.site.ChecksOf(d.detail.Type).Permissions
	return slices.DeleteFunc(f.subject.Assignments(), func(a rbac.Assignment) bool {
		return a.Object != "" && a.Object != object || a.Domain != "" && a.Domain != domain ||
			!slices.ContainsFunc(f.site.Role(a.Role).Permissions, func(name string) bool { return slices.Contains(checked, name) })
	})
}
