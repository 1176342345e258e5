package activity

import (
	"net/http"
	"strings"
	"time"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
)

// This file follows a registry's clients. With token auth, only the request for a token names the user.

// tokenTime is how long the registry's tokens last.
const tokenTime = 5 * time.Minute

type tokenKey struct{ address, domain, image string }

// token is the latest that a client fetched for an image.
type token struct {
	user rbac.Caller
	// action is the last of its scope, which is the one that the client is after.
	action string
}

// signIn reads a request that is none of a policy's actions. A token gives an event for each action of its scope, which
// keeps its user's grants from being called unused even where the requests that follow are put down to someone else.
func (r *interpreter) signIn(req *request, e *Event, m *requests.Meaning) error {
	scopes := m.URL.FromQuery
	for i := range scopes {
		scopes[i].Domain = rbac.NewRef(scopes[i].Domain, "", "").Domain
	}
	e.Unknown = e.Unknown.without(unknownUser)
	switch {
	case req.Status == http.StatusUnauthorized && req.User != "":
		e.Question = rbac.Question{Action: "retrieve", Type: "login"}
		if len(scopes) > 0 {
			e.Question = scopes[len(scopes)-1]
		}
		return r.emit(e)
	case !isSuccess(req.Status) || len(scopes) == 0:
		r.coverage.PassedOver++
		return nil
	}
	e.Unknown = e.Unknown.with(unknownSent)
	for _, scope := range scopes {
		r.tokens.put(tokenKey{req.Address, scope.Domain, scope.Params.BasePath}, &token{e.User, scope.Action}, req.Time)
		each := *e
		each.Question = scope
		if err := r.emit(&each); err != nil {
			return err
		}
	}
	return nil
}

// followToken puts a request with no user down to whoever last fetched a token for its image from the same address.
func (r *interpreter) followToken(req *request, e *Event) {
	defer r.tasks.join(req, e) // A push's task knows better.
	q := &e.Question
	t := r.tokens.get(tokenKey{req.Address, q.Domain, q.Params.BasePath}, req.Time)
	if t == nil || req.User != "" {
		return
	}
	e.User, e.Unknown = t.user, e.Unknown.without(unknownUser)
	if e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden {
		// The token was good, and lacks the scope. A push starts by asking which blobs are there, and that is part of it.
		e.Status = http.StatusForbidden
		q.Action = strings.Clone(t.action)
	}
}
