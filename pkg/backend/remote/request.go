package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"syscall"
	"time"

	"pulp-rbac/pkg/rbac"
)

const (
	maxTries = 5
	// Pulp can answer 500 when a row is deleted while it writes a reply. A lasting 500 is usually a broken policy, so it gets fewer tries.
	maxTriesOn500 = 3
	// longestPause is the longest Retry-After that is waited out.
	longestPause = time.Minute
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

// transmit sends a write once, and a read until it gets a lasting answer.
func (c *client) transmit(ctx context.Context, m message) (*reply, error) {
	// The slot is held through the pauses, so that a server which asks for rest gets it.
	select {
	case c.slots <- struct{}{}:
		defer func() { <-c.slots }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	for try := 1; ; try++ {
		answer, err := c.exchange(ctx, m)
		pause, again := c.pauseAfter(try, answer, err)
		if !again || m.method != http.MethodGet {
			return answer, c.unreachable(ctx, m, err)
		}
		c.log.printf(1, "trying again in %s", pause.Round(time.Millisecond))
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (c *client) pauseAfter(try int, answer *reply, err error) (pause time.Duration, again bool) {
	if c.noRetry || try == maxTries {
		return 0, false
	}
	pause = c.firstPause << (try - 1)
	pause += rand.N(pause/4 + 1)
	if err != nil {
		return pause, errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
	}
	switch answer.status {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		pause = max(pause, answer.retryAfter())
		return pause, pause <= longestPause
	case http.StatusInternalServerError:
		return pause / 8, try < maxTriesOn500
	default:
		return 0, false
	}
}

func (r *reply) retryAfter() time.Duration {
	text := r.headers.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	if when, err := http.ParseTime(text); err == nil {
		return time.Until(when)
	}
	return 0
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
