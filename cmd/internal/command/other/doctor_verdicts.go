package other

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const (
	// mostEdited and mostShipped are how many lists are read, of those whose policy is edited and of the rest.
	mostEdited, mostShipped = 24, 8
	mostMismatchesShown     = 3
)

// checkVerdicts compares our verdicts on some lists with the server's answers, for the only callers that we can be.
func (e *examination) checkVerdicts(ctx context.Context, site *evaluator.Site, signedIn bool) {
	const name = "verdicts"
	var mismatches, callers []string
	compared := 0
	for _, caller := range e.callers(signedIn) {
		callers = append(callers, names.DescribeCaller(caller))
		for _, endpoint := range sampleOf(site) {
			ours, err := site.Decide(rbac.Question{User: caller, Action: "list", Type: endpoint.Name, Domain: e.info.Domain})
			if err != nil || ours.Verdict == rbac.Unknown {
				continue
			}
			status, err := e.server.TryList(ctx, endpoint, caller == rbac.Anonymous)
			if err != nil {
				e.fail(name, err)
				return
			}
			if status == http.StatusNotFound && site.Catalog().Differs(endpoint.Plugin) {
				continue // That version lacks the endpoint.
			}
			compared++
			if ours.Allowed() != (status < http.StatusBadRequest) {
				mismatches = append(mismatches, fmt.Sprintf("%s listing %s got %d, where we say %s", names.DescribeCaller(caller), endpoint.Name, status, ours.Verdict))
			}
		}
	}
	switch {
	case compared == 0:
		e.add(name, checkUnchecked, "No verdict could be compared with a real read.", "")
	case len(mismatches) > 0:
		fix := "The server may ignore its stored policies. " + fixHiddenSettings
		if e.app.Settings.SeesHiddenSettings() {
			fix = "Check that the settings are those of the running API, and that no proxy in front of it decides too."
		}
		shown := strings.Join(mismatches[:min(len(mismatches), mostMismatchesShown)], "; ")
		e.add(name, checkProblem, fmt.Sprintf("%d of %s went otherwise than we say: %s.", len(mismatches), vocabulary.Count(compared, "real read"), shown), fix)
	default:
		reads := vocabulary.Count(compared, "real read")
		e.add(name, checkOK, fmt.Sprintf("%s as %s went as we say. Writes and other users were not tried.", reads, vocabulary.List(callers)), "")
	}
}

// callers leaves out the anonymous one where a header or a certificate may sign in every request.
func (e *examination) callers(signedIn bool) (callers []rbac.Caller) {
	if signedIn && e.info.Caller != "" {
		callers = append(callers, rbac.Caller(e.info.Caller))
	}
	if s := e.app.Settings; e.hasAPI() && len(s.Headers) == 0 && s.Cert.Value == "" {
		callers = append(callers, rbac.Anonymous)
	}
	return callers
}

// sampleOf starts with the lists whose policy is edited, since only those show whether the server heeds edits.
func sampleOf(site *evaluator.Site) []*catalog.Endpoint {
	var edited, shipped []*catalog.Endpoint
	edits := slices.Concat(site.State().Policies, site.State().Authorization.Policies)
	for _, name := range site.Catalog().EndpointNames() {
		switch endpoint := site.Catalog().Endpoint(name); {
		case !remote.CanTryList(endpoint):
		case slices.ContainsFunc(edits, func(p rbac.Policy) bool { return p.ViewsetName == name }):
			edited = append(edited, endpoint)
		case !strings.HasPrefix(name, "content") && name != "artifacts": // Counting those takes a large site long.
			shipped = append(shipped, endpoint)
		}
	}
	return append(spread(edited, mostEdited), spread(shipped, mostShipped)...)
}

// spread picks at most that many, evenly.
func spread[T any](all []T, most int) []T {
	picked := make([]T, min(len(all), most))
	for i := range picked {
		picked[i] = all[i*len(all)/len(picked)]
	}
	return picked
}
