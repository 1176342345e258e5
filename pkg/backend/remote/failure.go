package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// statusError is a reply that refuses a request. It wraps the error of package rbac that fits, if any does.
type statusError struct {
	status int
	// fromAPI says that the body is JSON, as the API's own refusals are and a proxy's pages are not.
	fromAPI bool
	error
}

func (e *statusError) Unwrap() error { return e.error }

// statusOf returns the HTTP status behind an error, or zero.
func statusOf(err error) int {
	if refused, ok := errors.AsType[*statusError](err); ok {
		return refused.status
	}
	return 0
}

// refusal turns a failed reply, JSON or HTML, into one line.
func (c *client) refusal(ctx context.Context, r request, answer *reply) error {
	detail := c.log.quotable(detailOf(answer.body))
	name := answer.statusName()
	var err error
	switch status := answer.status; {
	case status/100 == 3:
		err = c.redirected(answer)
	case status == http.StatusUnauthorized:
		// Up to the full stop, this is pulp-cli's wording, which scripts search for.
		err = fmt.Errorf("Authentication failed for %s. %s", r.operation(), c.signInAdvice()) //nolint:staticcheck // As above.
	case status == http.StatusForbidden:
		if strings.HasPrefix(detail, "You do not have permission") {
			detail = ""
		}
		err = &rbac.ForbiddenError{Operation: r.operation(), Reason: detail}
	case answer.missedAPI():
		err = c.missingPath(ctx, r, answer)
	case status == http.StatusBadRequest:
		err = rbac.Invalidf("%s", cmp.Or(detail, "the server refused "+r.operation()+" ("+name+")"))
	default:
		text := fmt.Sprintf("the server answered %s to %s", name, r.operation())
		if detail != "" && !strings.Contains(detail, fmt.Sprint(status)) {
			text += ": " + strings.TrimSuffix(detail, ".")
		}
		err = errors.New(text + adviceOn(r, answer))
	}
	return &statusError{status: answer.status, fromAPI: json.Valid(answer.body), error: err}
}

func adviceOn(r request, answer *reply) string {
	switch {
	case answer.status == http.StatusInternalServerError:
		return "; a broken access policy does that, so try pulp-rbac lint, or see the server's log"
	case answer.status > http.StatusInternalServerError && r.method != http.MethodGet:
		return mayBeMade
	case answer.retryAfter() > longestPause:
		return fmt.Sprintf("; it asks to be left alone for %.0f seconds", answer.retryAfter().Seconds())
	default:
		return ""
	}
}

func (c *client) signInAdvice() string {
	switch {
	case c.headers.Get("Authorization") != "":
		return "The server refused the Authorization header."
	case c.identity.kind == byToken:
		return "The server refused the OAuth2 client; check client_id and client_secret."
	case c.identity.kind == byPassword:
		return fmt.Sprintf("The username %q or its password is wrong, or the user is inactive.", c.identity.user)
	default:
		return "No credentials were accepted; give --username, or set username in the config."
	}
}

func (c *client) redirected(answer *reply) error {
	target, err := answer.url.Parse(answer.headers.Get("Location"))
	if err != nil {
		target = &url.URL{}
	}
	// A sign-in page's address can carry a token.
	shown := url.URL{Scheme: target.Scheme, Host: target.Host, Path: target.Path}
	return fmt.Errorf("%s redirects to %s, which was not followed; if Pulp is there, set base_url and api_root to match",
		answer.url.Path, c.log.quotable(shown.String()))
}

func (c *client) notPulp(answer *reply) error {
	return fmt.Errorf("%s%s does not answer as Pulp's API does (%d, %s); check base_url, and api_root, which is %q",
		c.base, answer.url.EscapedPath(), answer.status, c.log.quotable(cmp.Or(answer.headers.Get("Content-Type"), "no content type")), c.root)
}

// missingDomainError is a request in a domain that does not exist, or no longer does.
type missingDomainError struct{ *rbac.NotFoundError }

func (e *missingDomainError) Unwrap() error { return e.NotFoundError }

// missingPath says why a path is no part of the API: Pulp answers a wrong domain as it does a missing plugin.
func (c *client) missingPath(ctx context.Context, r request, answer *reply) error {
	on, err := c.hasDomains(ctx)
	if err != nil {
		return err
	}
	if domain := cmp.Or(r.domain, c.domain); on && domain != rbac.DefaultDomain {
		if names, err := c.names(ctx, rbac.TypeDomains, rbac.DefaultDomain, "name"); err == nil && !slices.Contains(names, domain) {
			return &missingDomainError{rbac.NotFound(rbac.KindDomain, domain, names)}
		}
	}
	return fmt.Errorf("the server has no %s; it may lack the plugin or be too old, or the domain or api_root may be wrong", answer.url.EscapedPath())
}

// HTTPStatus lets a caller tell a server's refusal from a request that got no reply.
func (e *statusError) HTTPStatus() int { return e.status }

// isMissing reports whether the server answered 404, and the error is not already a [rbac.NotFoundError].
func isMissing(err error) bool { return statusOf(err) == http.StatusNotFound && !isNotFound(err) }

// isGone reports whether the API itself said that a record does not exist.
func isGone(err error) bool {
	refused, ok := errors.AsType[*statusError](err)
	return ok && refused.fromAPI && isMissing(err)
}

func isNotFound(err error) bool {
	_, ok := errors.AsType[*rbac.NotFoundError](err)
	return ok
}
