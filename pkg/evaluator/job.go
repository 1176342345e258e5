package evaluator

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file answers the verbs that stand for other requests, as "pull" on a namespace does for a pull of each image in it.

// job is what such a verb comes to for one object.
type job struct{ parts []*Request }

// resolveJob makes the request a job, with each of its parts looked up.
func (r *run) resolveJob(known plugins.Job, q *rbac.Question) error {
	r.route = &route{Action: &catalog.Action{Name: q.Action}, target: known.Target}
	if err := r.checkObject(); err != nil {
		return err
	}
	if q.Params != (rbac.Params{}) || q.Shows != "" {
		return rbac.Invalidf("%s on %s names nothing but %s; leave out the rest", q.Action, r.endpoint.Name, r.object.Reference)
	}
	if err := r.resolveDomain(q.Domain); err != nil {
		return err
	}
	r.job = new(job)
	for _, each := range known.Parts(r.site.catalog, &r.site.objects, r.object) {
		part := r.leadingTo(r.site.endpoint(each.Type), each.Action, each.Object)
		part.sendTo(each.Path)
		part.checkBody()
		r.job.parts = append(r.job.parts, &part.Request)
	}
	return nil
}

// Parts returns the requests that a job stands for, such as a pull of each image for "pull" on a namespace.
// The job is allowed only if all of them are. Any other request is its own only part.
func (q *Request) Parts() []*Request {
	if q.job == nil {
		return []*Request{q}
	}
	return slices.Clone(q.job.parts)
}

// DecidingPart returns the one of [Request.Parts] whose answer is that of the whole request.
func (q *Request) DecidingPart(subject *Subject) *Request {
	if q.job == nil {
		return q
	}
	return (&run{Request: *q, subject: subject}).decidingPart()
}

// decidingPart is the first that is refused, or else the first that cannot be told, or else the first of all.
func (r *run) decidingPart() *Request {
	var unknown *Request
	for _, part := range r.job.parts {
		switch (&run{Request: *part, subject: r.subject, watch: r.watch}).decide().Verdict {
		case rbac.Deny:
			return part
		case rbac.Unknown:
			unknown = cmp.Or(unknown, part)
		case rbac.Allow:
		}
	}
	return cmp.Or(unknown, r.job.parts[0])
}
