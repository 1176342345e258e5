package remote

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	// Pulp hashes the password on each request that carries it, which takes most of a second.
	// Commands that foresee many reads sign in at once; any other does so after this many.
	mostPasswordReads = 5
	signOutTimeout    = 3 * time.Second
)

// session spares reads the password. Writes always carry the password, since a write that
// a proxy's handling of CSRF made fail could not be sent again.
type session struct {
	mu    sync.Mutex
	reads int
	tried bool
	// refused is the reply to a wrong password, which is then not sent again.
	refused *reply
	// cookie is empty without a session.
	cookie, csrfToken string
	// proven says that the server has accepted the cookie, and lapsed that it no longer does.
	proven, lapsed bool
}

// signIn makes the next read start a session.
func (c *client) signIn() {
	c.session.mu.Lock()
	defer c.session.mu.Unlock()
	c.session.reads = mostPasswordReads
}

// signed sends a message in the session where it can, and with the credentials otherwise.
func (c *client) signed(ctx context.Context, m message) (*reply, error) {
	if c.identity.kind != byPassword || m.method != http.MethodGet {
		return c.withCredentials(ctx, m)
	}
	cookie, refused, err := c.sessionCookie(ctx)
	switch {
	case err != nil || refused != nil:
		return refused, err
	case cookie == "":
		return c.withCredentials(ctx, m)
	}
	answer, err := c.transmit(ctx, c.withHeaders(m, http.Header{"Cookie": {cookie}}))
	if err != nil || c.session.vouchesFor(answer) {
		return answer, err
	}
	return c.withCredentials(ctx, m)
}

// vouchesFor reports whether a reply to the cookie is what the password would have got.
func (s *session) vouchesFor(answer *reply) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.proven = s.proven || answer.ok()
	s.lapsed = s.lapsed || answer.status == http.StatusUnauthorized
	return answer.status != http.StatusUnauthorized && (s.proven || answer.status != http.StatusForbidden)
}

func (c *client) sessionCookie(ctx context.Context) (cookie string, refused *reply, err error) {
	s := &c.session
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.reads++; s.reads > mostPasswordReads && !s.tried {
		if err := c.startSession(ctx); err != nil {
			return "", nil, err
		}
	}
	if s.lapsed {
		return "", nil, nil
	}
	return s.cookie, s.refused, nil
}

// startSession leaves the cookie empty when the server is too old for login/, or its policy closes it.
func (c *client) startSession(ctx context.Context) error {
	on, err := c.hasDomains(ctx)
	if err != nil {
		return err
	}
	answer, err := c.withCredentials(ctx, c.login(http.MethodPost, on))
	if err != nil {
		return err
	}
	s := &c.session
	s.tried = true
	if answer.status == http.StatusUnauthorized && strings.Contains(string(answer.body), "Invalid username/password") {
		s.refused = answer
	}
	if !answer.ok() {
		return nil
	}
	var pairs []string
	for _, cookie := range (&http.Response{Header: answer.headers}).Cookies() {
		c.log.hide(cookie.Value)
		pairs = append(pairs, cookie.Name+"="+cookie.Value)
		if strings.Contains(strings.ToLower(cookie.Name), "csrf") {
			s.csrfToken = cookie.Value
		}
	}
	if len(pairs) > 0 {
		s.cookie = strings.Join(slices.Concat(c.headers["Cookie"], pairs), "; ")
	}
	return nil
}

func (c *client) signOut(ctx context.Context) {
	s := &c.session
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cookie == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), signOutTimeout)
	defer cancel()
	// Over HTTPS, Django also wants to see that the request comes from its own site.
	proof := http.Header{"Cookie": {s.cookie}, "X-Csrftoken": {s.csrfToken}, "Referer": {c.base.String() + "/"}}
	if _, err := c.transmit(ctx, c.withHeaders(c.login(http.MethodDelete, *c.domainsOn.Load()), proof)); err != nil {
		c.log.printf(1, "could not sign out: %v", err)
	}
	s.cookie, s.tried, s.reads = "", false, 0
}

func (c *client) login(method string, domainsOn bool) message {
	return message{method: method, url: c.locate(request{path: "login"}, domainsOn), private: true}
}
