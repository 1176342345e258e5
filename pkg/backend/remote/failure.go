package remote

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"maps"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/go-resty/resty/v2"

	"pulp-rbac/pkg/rbac"
)

// deepestMessage is how far into an error's JSON its messages are looked for.
const deepestMessage = 8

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
		return "; the change may or may not have been made, so look before you try again"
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
			return &missingDomainError{rbac.NotFound("domain", domain, names)}
		}
	}
	return fmt.Errorf("the server has no %s; it may lack the plugin or be too old, or the domain or api_root may be wrong", answer.url.EscapedPath())
}

// unreachable says why a message got no reply. Nil stays nil.
func (c *client) unreachable(ctx context.Context, m message, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	host := m.url.Scheme + "://" + m.url.Host
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	cause := c.log.quotable(err.Error())
	operation, _ := errors.AsType[*net.OpError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, misnamed := errors.AsType[x509.HostnameError](err)
	var text string
	switch {
	case operation != nil && operation.Op == "proxyconnect":
		return fmt.Errorf("cannot reach the proxy for %s: %s; check HTTPS_PROXY, HTTP_PROXY and NO_PROXY", host, cause)
	case operation != nil && operation.Op == "dial":
		return fmt.Errorf("cannot reach %s: %s; check base_url, and that the server is up", host, c.log.quotable(operation.Err.Error()))
	case misnamed:
		return fmt.Errorf("the certificate of %s is for another name: %s; use that name in base_url", host, cause)
	case untrusted:
		return fmt.Errorf("the certificate of %s is not trusted: %s; name its authority with --ca-bundle", host, cause)
	case operation != nil && operation.Op == "remote error":
		return fmt.Errorf("%s refused the TLS handshake: %s; it may want a client certificate (--cert, --key)", host, cause)
	case errors.Is(err, http.ErrSchemeMismatch):
		return fmt.Errorf("%s speaks plain HTTP; write http:// in base_url", host)
	case errors.Is(err, resty.ErrResponseBodyTooLarge):
		text = fmt.Sprintf("the reply from %s is longer than the limit of %d MiB", host, maxReplyBytes>>20)
	case errors.Is(err, context.DeadlineExceeded):
		text = fmt.Sprintf("timed out: %s did not answer within %s (--timeout)", host, c.timeout)
	default:
		text = fmt.Sprintf("the connection to %s failed: %s", host, cause)
	}
	if m.method != http.MethodGet && !m.private {
		text += "; the change may or may not have been made, so look before you try again"
	}
	return errors.New(text)
}

// operation returns the id that Pulp's schema gives the request, such as "users_roles_create".
func (r request) operation() string {
	parts := strings.Split(r.path, "/")
	last := parts[len(parts)-1]
	words := slices.DeleteFunc(slices.Clone(parts), isID)
	switch {
	case slices.Contains([]string{"reset", "add_role", "remove_role", "list_roles", "my_permissions"}, last):
	case r.method == http.MethodPost:
		words = append(words, "create")
	case r.method == http.MethodPatch:
		words = append(words, "partial_update")
	case r.method == http.MethodDelete:
		words = append(words, "delete")
	case isID(last) || last == "status":
		words = append(words, "read")
	default:
		words = append(words, "list")
	}
	return strings.ReplaceAll(strings.Join(words, "_"), "-", "_")
}

// detailOf returns the message in an error's body: JSON of any shape, an HTML page's title, or plain text.
func detailOf(body []byte) string {
	if json.Valid(body) {
		return strings.Join(messagesWithin(body, deepestMessage), " ")
	}
	text := string(body)
	if _, rest, ok := strings.Cut(text, "<title>"); ok {
		text, _, _ = strings.Cut(rest, "</title>")
	} else if strings.Contains(text, "<") {
		return ""
	}
	return strings.Join(strings.Fields(html.UnescapeString(text)), " ")
}

func messagesWithin(raw json.RawMessage, depth int) []string {
	var (
		text   string
		list   []json.RawMessage
		fields map[string]json.RawMessage
		all    []string
	)
	switch {
	case depth == 0:
	case json.Unmarshal(raw, &text) == nil:
		return []string{text}
	case json.Unmarshal(raw, &list) == nil:
		for _, item := range list {
			all = append(all, messagesWithin(item, depth-1)...)
		}
	case json.Unmarshal(raw, &fields) == nil:
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			inner := messagesWithin(fields[key], depth-1)
			if len(inner) > 0 && key != "detail" && key != "errors" && key != "non_field_errors" && !isID(key) {
				all = append(all, key+":")
			}
			all = append(all, inner...)
		}
	}
	return all
}
