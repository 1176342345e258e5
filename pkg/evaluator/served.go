package evaluator

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file decides what clients do to a repository, or behind a guard. They reach either only through a distribution,
// so the answer is yes if any of its distributions allows it.

// The registry's words for reading and writing.
const (
	actionPull = "pull"
	actionPush = "push"
)

// actionsThroughDistributions returns what can be asked about an endpoint's objects by way of their distributions.
func actionsThroughDistributions(e *catalog.Endpoint) []string {
	isRepository := strings.HasPrefix(e.Name, "repositories/") && e.Parent == "" && e.Model != ""
	switch {
	case isRepository && plugins.Named(e.Plugin).Registry != nil:
		return []string{ActionDownload, actionPush}
	case isRepository, strings.HasPrefix(e.Name, "contentguards/"):
		return []string{ActionDownload}
	default:
		return nil
	}
}

// ActionsThroughDistributions returns what can be asked about an endpoint's objects beside [Site.Actions]: what
// clients do to a repository, or behind a guard, at any of its distributions.
func (s *Site) ActionsThroughDistributions(typ string) (actions []*catalog.Action) {
	if !s.knows(typ) {
		return nil
	}
	for _, name := range s.endpoint(typ).throughDistributions {
		actions = append(actions, actionThroughDistributions(name))
	}
	return actions
}

func actionThroughDistributions(name string) *catalog.Action {
	return &catalog.Action{Name: name, Method: http.MethodGet, Detail: true}
}

// IsThroughDistributions reports whether a question is about a repository or a guard, and is decided by its distributions.
func IsThroughDistributions(c *catalog.Catalog, q rbac.Question) bool {
	e := c.Endpoint(q.Type)
	return e != nil && slices.Contains(actionsThroughDistributions(e), q.Action)
}

// Serving is the distributions through which clients reach a repository, or pass a guard.
type Serving struct {
	// By are the references of those that do.
	By []string
	// Maybe are those of the repository's plugin and domain of which the state does not say what they serve.
	// One that has the same guard as one of By is left out.
	Maybe []string
}

// Serving returns the distributions of the repository or the guard with that canonical reference.
func (s *Site) Serving(ref string) (serving Serving) {
	// guards has the guard of each distribution that surely serves it, with "" for none. Another behind the same guard would add nothing.
	guards := map[string]bool{}
	for _, d := range s.objects.Serving(ref) {
		// A registry's own guard only checks the signature of a redirect.
		guardDecides := s.knows(d.Type) && s.endpoint(d.Type).plugin.Registry == nil
		if guardDecides {
			guards[d.ContentGuard] = true
		}
		if guardDecides || d.ContentGuard != ref {
			serving.By = append(serving.By, d.Reference)
		}
	}
	o := s.objects.ByRef(ref)
	if o == nil || !s.knows(o.Type) || !strings.HasPrefix(o.Type, "repositories/") {
		return serving
	}
	for _, typ := range s.catalog.Endpoint("distributions").Members {
		if e := s.catalog.Endpoint(typ); !plugins.ServesVersions(e) || e.Plugin != s.endpoint(o.Type).Plugin {
			continue
		}
		for _, d := range s.objects.In(o.Domain)[typ] {
			unknown := d.Repository == "" && d.Serves == "" && !d.ServesNothing
			if unknown && !guards[d.ContentGuard] {
				serving.Maybe = append(serving.Maybe, d.Reference)
			}
		}
	}
	return serving
}

// Doubt says why the distributions that may serve a repository leave an answer open.
func (s Serving) Doubt(repository string) string {
	const mostNamed = 3
	names := strings.Join(s.Maybe[:min(len(s.Maybe), mostNamed)], ", ")
	if len(s.Maybe) > mostNamed {
		names += fmt.Sprintf(" and %d more", len(s.Maybe)-mostNamed)
	}
	return fmt.Sprintf("%s may serve %s through a publication or a version, which the state does not say; "+
		"pull it again, or ask about the distribution itself", names, repository)
}

// resolveThroughDistributions is resolve for a repository or a guard.
func (r *run) resolveThroughDistributions(q *rbac.Question) error {
	r.route = &route{Action: actionThroughDistributions(q.Action), service: plugins.Distributions, target: r.endpoint.Name}
	if r.object == nil || r.object.Type != r.endpoint.Name {
		return r.checkObject()
	}
	if q.Params != (rbac.Params{}) {
		return rbac.Invalidf("%s on %s has no body; leave out what names one's parts", q.Action, r.endpoint.Name)
	}
	if serving := r.site.Serving(r.object.Reference); len(serving.By)+len(serving.Maybe) == 0 {
		return rbac.Invalidf("clients reach %s only through a distribution, and none that you can see names it", r.object.Reference)
	}
	return r.resolveDomain("")
}

// Distributions returns the same request to each distribution that surely serves the request's repository or guard.
// It returns none for a request that is about anything else.
func (q *Request) Distributions() (all []*Request) {
	if q.route.service != plugins.Distributions {
		return nil
	}
	for _, ref := range q.site.Serving(q.object.Reference).By {
		if request, err := q.toDistribution(ref); err == nil {
			all = append(all, request)
		}
	}
	return all
}

func (q *Request) toDistribution(ref string) (*Request, error) {
	asked := rbac.Question{Action: q.route.Name, Object: ref}
	e := q.site.endpoint(q.site.objects.ByRef(ref).Type)
	if asked.Action == ActionDownload && e != nil && e.route(actionPull) != nil {
		asked.Action = actionPull
	}
	return q.site.Request(asked)
}

// throughDistributions is a yes if any distribution allows the request, and a no only if none that may serve the object does.
func (r *run) throughDistributions() outcome {
	serving := r.site.Serving(r.object.Reference)
	var undecided, refused outcome
	for _, ref := range serving.By {
		switch verdict := r.atDistribution(ref); verdict.Verdict {
		case rbac.Allow:
			return verdict
		case rbac.Unknown:
			undecided = verdict
		default:
			refused = verdict
		}
	}
	if len(serving.By) > 0 {
		serving.Maybe = slices.DeleteFunc(serving.Maybe, func(ref string) bool { return r.atDistribution(ref).Verdict == rbac.Deny })
	}
	switch {
	case len(serving.Maybe) > 0:
		return decision.CannotTell("%s", serving.Doubt(r.object.Reference))
	case undecided.Ends():
		return undecided
	default:
		return refused
	}
}

func (r *run) atDistribution(ref string) outcome {
	request, err := r.toDistribution(ref)
	if err != nil {
		return decision.CannotTell("%s", err.Error())
	}
	return (&run{Request: *request, subject: r.subject, watch: r.watch}).decide()
}
