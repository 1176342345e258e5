package remote

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/rbac"
)

// request is one call to Pulp's API.
type request struct {
	method string
	// path follows "api/v3/", with no slash at either end. It is not yet escaped.
	path string
	// domain is the client's own when empty.
	domain string
	query  url.Values
	body   any
}

// message is a request as it goes on the wire.
type message struct {
	method  string
	url     *url.URL
	headers http.Header
	body    []byte
	// private keeps both bodies out of the log.
	private bool
}

type reply struct {
	status  int
	headers http.Header
	body    []byte
	url     *url.URL
}

func (r *reply) ok() bool { return r.status/100 == 2 }

func (r *reply) statusName() string {
	return strings.TrimSpace(fmt.Sprintf("%d %s", r.status, http.StatusText(r.status)))
}

// missedAPI tells the web server's 404, for a path that is no part of the API, from the API's own.
func (r *reply) missedAPI() bool { return r.status == http.StatusNotFound && !json.Valid(r.body) }

func (c *client) get(ctx context.Context, path string, into any) error {
	return c.call(ctx, request{method: http.MethodGet, path: path}, into)
}

// call sends a request and decodes a successful reply into into, which may be nil.
func (c *client) call(ctx context.Context, r request, into any) error {
	if c.absent {
		return errNoAPI
	}
	m := message{method: r.method}
	if r.method != http.MethodGet {
		if c.readOnly {
			return errReadOnly
		}
		defer c.wrote()
	}
	if r.body != nil {
		var err error
		if m.body, err = json.Marshal(r.body); err != nil {
			return err
		}
	}
	err := c.send(ctx, r, m, into)
	// The domain exists now, but it may have been deleted and made again around the request.
	if r.method == http.MethodGet && r.domain != "" && r.domain != rbac.DefaultDomain && isMissing(err) && !isGone(err) {
		return c.send(ctx, r, m, into)
	}
	return err
}

func (c *client) send(ctx context.Context, r request, m message, into any) error {
	answer, err := c.route(ctx, r, m)
	switch {
	case err != nil:
		return err
	case !answer.ok():
		return c.refusal(ctx, r, answer)
	case r.method != http.MethodGet && !isPulpsReply(r, answer):
		return c.foreignReply(r, answer)
	case into == nil:
		return nil
	default:
		return c.decode(answer, into)
	}
}

func (c *client) decode(answer *reply, into any) error {
	if err := json.Unmarshal(answer.body, into); err != nil || !strings.HasPrefix(strings.TrimSpace(string(answer.body)), "{") {
		return c.notPulp(answer)
	}
	return nil
}

// withHeaders returns the message with the user's headers, then its own, and then the given ones.
func (c *client) withHeaders(m message, extra http.Header) message {
	own := m.headers
	m.headers = c.headers.Clone()
	if m.body != nil {
		m.headers.Set("Content-Type", "application/json")
	}
	maps.Copy(m.headers, own)
	maps.Copy(m.headers, extra)
	return m
}

func (c *client) exchange(ctx context.Context, m message) (*reply, error) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	outgoing := c.http.R().SetContext(ctx)
	outgoing.Header = m.headers.Clone()
	if m.body != nil {
		outgoing.SetBody(m.body)
	}
	c.log.request(m)
	start := time.Now()
	response, err := outgoing.Execute(m.method, m.url.String())
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", m.method, m.url.Path, err)
	}
	answer := &reply{status: response.StatusCode(), headers: response.Header(), body: response.Body(), url: m.url}
	c.log.reply(m, answer, time.Since(start))
	return answer, nil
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
