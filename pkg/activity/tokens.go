package activity

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
)

// This file follows a registry's clients. With token auth, only the request for a token names the user.

// tokenTime is how long the registry's tokens last.
const tokenTime = 5 * time.Minute

const actionPush = "push"

type tokenKey struct{ address, domain, image string }

// token is the latest that a client fetched for an image.
type token struct {
	user rbac.Caller
	// action is the last of its scope, which is the one that the client is after.
	action string
	// toMount says that the client is pushing another image, and hopes to take a blob from this one. If it may not, it uploads the blob.
	toMount bool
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
		toMount := isMountSource(&scope, scopes)
		r.tokens.put(tokenKey{req.Address, scope.Domain, scope.Params.BasePath}, &token{e.User, scope.Action, toMount}, req.Time)
		if toMount {
			continue
		}
		each := *e
		each.Question = scope
		if err := r.emit(&each); err != nil {
			return err
		}
	}
	return nil
}

// isMountSource reports whether a token's scopes push to some image, and only read this one.
func isMountSource(scope *rbac.Question, all []rbac.Question) bool {
	isPush := func(q rbac.Question) bool { return q.Action == actionPush }
	isPushHere := func(q rbac.Question) bool { return isPush(q) && q.Params.BasePath == scope.Params.BasePath }
	return slices.ContainsFunc(all, isPush) && !slices.ContainsFunc(all, isPushHere)
}

// followToken puts a request with no user down to whoever last fetched a token for its image from the same address.
// It reports false for one that the client can do without.
func (r *interpreter) followToken(req *request, e *Event) (counts bool) {
	defer r.tasks.join(req, e) // A push's task knows better.
	q := &e.Question
	t := r.tokens.get(tokenKey{req.Address, q.Domain, q.Params.BasePath}, req.Time)
	if t == nil || req.User != "" {
		return true
	}
	e.User, e.Unknown = t.user, e.Unknown.without(unknownUser)
	if e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden {
		// The token was good, and lacks the scope. A push starts by asking which blobs are there, and that is part of it.
		e.Status = http.StatusForbidden
		q.Action = strings.Clone(t.action)
	}
	return !t.toMount || req.Method != http.MethodHead
}
