package remote

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// mostTrials is how many lists are tried, of those whose policy is edited or configured.
const mostTrials = 8

// tryAnonymously returns the status of a read with no credentials. It is zero unless Pulp allowed the read, or asked for credentials.
func (c *client) tryAnonymously(ctx context.Context, address *url.URL) int {
	address.RawQuery = "limit=1"
	answer, err := c.withoutCredentials(ctx, message{method: http.MethodGet, url: address, private: true})
	if err != nil {
		return 0
	}
	body := string(answer.body)
	allowed := answer.ok() && strings.HasPrefix(body, "{")
	wantsCredentials := !answer.ok() && strings.Contains(body, "Authentication credentials were not provided")
	if allowed || wantsCredentials {
		return answer.status
	}
	return 0
}

// otherVerdicts tries the lists that can show a stranger which permission classes are in force, and names those
// on which the API decides otherwise than the manager command's settings would.
func (s *Server) otherVerdicts(ctx context.Context, r *managerReply) (problems []string, err error) {
	state, shipped, err := r.installation()
	if err != nil {
		return nil, err
	}
	recordPolicies(state, shipped, r.Policies, shipped.PolicyNames())
	domain := ""
	if r.DomainEnabled {
		domain = rbac.DefaultDomain
		state.Domains = []string{domain}
	}
	site, err := evaluator.New(state)
	if err != nil {
		return nil, err
	}
	try := func(endpoint, setting string, address *url.URL) {
		ours, err := site.Decide(rbac.Question{Action: "list", Type: endpoint})
		if err != nil || ours.Verdict == rbac.Unknown {
			return
		}
		if status := s.api.tryAnonymously(ctx, address); status != 0 && (status == http.StatusOK) != ours.Allowed() {
			problems = append(problems, fmt.Sprintf("the API answers %d to a stranger who lists %s, which does not fit the command's %s", status, endpoint, setting))
		}
	}
	tried := 0
	for _, policy := range slices.Concat(state.Policies, state.Authorization.Policies) {
		if e := shipped.Endpoint(policy.ViewsetName); e != nil && CanTryList(e) && tried < mostTrials {
			tried++
			list := request{path: strings.TrimSuffix(e.Action("list").Path, "/"), domain: domain}
			try(e.Name, "DEFAULT_PERMISSION_CLASSES", s.api.locate(list, r.DomainEnabled))
		}
	}
	for _, setting := range plugins.Settings() {
		if shipped.Endpoint(setting.TrialEndpoint) != nil {
			try(setting.TrialEndpoint, setting.Name, s.api.base.JoinPath(setting.TrialPath))
		}
	}
	return problems, nil
}
