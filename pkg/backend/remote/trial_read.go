package remote

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"pulp-rbac/pkg/catalog"
)

// CanTryList reports whether [Server.TryList] takes the endpoint: its list is in the API, and names no other object.
func CanTryList(e *catalog.Endpoint) bool {
	list := e.Action("list")
	return list != nil && list.Method == http.MethodGet && isPath(strings.TrimSuffix(list.Path, "/"))
}

// TryList asks for the first row of an endpoint's list, as the caller or with no password and no token, and returns the status.
func (s *Server) TryList(ctx context.Context, e *catalog.Endpoint, anonymously bool) (int, error) {
	if s.api.absent {
		return 0, errNoAPI
	}
	domainsOn, err := s.api.hasDomains(ctx)
	if err != nil {
		return 0, err
	}
	r := request{path: strings.TrimSuffix(e.Action("list").Path, "/"), query: url.Values{"limit": {"1"}}}
	send := s.api.sendAuthenticated
	if anonymously {
		send = s.api.withoutCredentials
	}
	// Only the status is wanted, so the row stays out of the log.
	answer, err := send(ctx, message{method: http.MethodGet, url: s.api.locate(r, domainsOn), private: true})
	if err != nil {
		return 0, err
	}
	if answer.ok() || isRefusal(answer.status) || answer.status == http.StatusUnauthorized {
		return answer.status, nil
	}
	r.method = http.MethodGet
	return 0, s.api.refusal(ctx, r, answer)
}
