package self

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// This file knows the verdicts that depend on objects which the question does not name, and which Pulp may hide.

const downloadPermission = "core.download_rbaccontentguard"

// hiddenGuard returns a composite guard that protects a download and that the site lacks, or "".
func hiddenGuard(site *evaluator.Site, request *evaluator.Request) string {
	q := request.Question()
	if q.Action != evaluator.ActionDownload {
		return ""
	}
	reached := append([]string{q.Object}, site.Serving(q.Object).By...)
	for i := 0; i < len(reached); i++ {
		o, err := site.Object(reached[i])
		if err != nil {
			return reached[i]
		}
		for _, guard := range append([]string{o.ContentGuard}, o.Guards...) {
			if guard != "" && !slices.Contains(reached, guard) {
				reached = append(reached, guard)
			}
		}
	}
	return ""
}

// againstYes says how a hidden object could fail a request that the caller's known permissions allow, or returns "".
func againstYes(site *evaluator.Site, request *evaluator.Request, subject *evaluator.Subject) string {
	q := request.Question()
	if image := imageTypeIn(q.Type); image != "" && request.Parts()[0] != request && !seesEveryImage(site, q.Object, image, subject) {
		return "an image that is hidden from you refuses it"
	}
	for _, part := range request.Parts() {
		if looksUpPath(site, part.Question()) {
			return "something that is hidden from you has that path or name already"
		}
		if evaluator.TypeInEveryDomain(part.Question().Type) != "" && len(site.State().Domains) > 0 {
			return "a distribution in another domain, which may be hidden from you, has the same base path"
		}
	}
	// Pulp fails to fetch some objects for whoever sees them in two ways.
	if !request.Decide(withAll(request, subject, onObjects)).Allowed() {
		return "you see the object in more than one way, which Pulp fails on"
	}
	return ""
}

// againstNo says how a hidden object could allow a request that those permissions do not, or returns "".
func againstNo(site *evaluator.Site, request *evaluator.Request) string {
	q := request.Question()
	switch {
	case evaluator.IsThroughDistributions(site.Catalog(), q):
		return "a distribution that is hidden from you may allow it"
	case q.Params.BasePath != "" && looksUpPath(site, q):
		return "something that is hidden from you may have that path already"
	default:
		return ""
	}
}

// isSeenThroughOthers reports whether the request's object is reached by roles on objects that link to it or hold it.
func isSeenThroughOthers(site *evaluator.Site, request *evaluator.Request) bool {
	ref, _ := rbac.ParseRef(request.Question().Object)
	e := site.Catalog().Endpoint(ref.Type)
	return evaluator.SeenThrough(ref.Type) != "" || e != nil && len(e.RepositoryTypes) > 0
}

// looksUpPath reports whether Pulp looks among all distributions for the request's path, or among all repositories for its name.
func looksUpPath(site *evaluator.Site, q rbac.Question) bool {
	if q.Action == "list" || evaluator.IsThroughDistributions(site.Catalog(), q) {
		return false
	}
	types := evaluator.NeedsOf(site.Catalog(), q).Types
	o, err := site.Object(q.Object)
	hasRepository := err == nil && o.Repository != ""
	return slices.Contains(types, distributions) || slices.Contains(types, repositories) && !hasRepository
}

// seesEveryImage reports whether the subject would see a private image in the namespace, on which they hold nothing.
func seesEveryImage(site *evaluator.Site, ref, typ string, subject *evaluator.Subject) bool {
	namespace, err := site.Object(ref)
	if err != nil {
		return false
	}
	image := &rbac.Object{Type: typ, Name: rbac.NewName, Domain: namespace.Domain, Namespace: ref, Private: true}
	list, err := site.WithObjects([]*rbac.Object{namespace, image}).Request(rbac.Question{Action: "list", Type: typ, Shows: image.Ref().String()})
	return err == nil && list.Decide(subject).Allowed()
}
