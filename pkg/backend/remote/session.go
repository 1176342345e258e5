package remote

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"pulp-rbac/pkg/backend"
)

const (
	// Pulp hashes the password on each request that carries it, which takes most of a second.
	// Commands that foresee many reads sign in at once; any other does so after this many.
	maxPasswordReads = 5
	signOutTimeout   = 5 * time.Second
)

// session lets reads use a cookie, because Pulp hashes the password on every basic-auth request. Writes always carry
// the password: with a cookie, a proxy can make Django's CSRF check fail, and a write cannot safely be sent again.
type session struct {
	mu    sync.Mutex
	reads int
	tried bool
	// refused is the reply to a wrong password, which is then not sent again.
	refused *reply
	// cookie is the Cookie header, and is empty without a session. names are the cookies that signing in set.
	cookie, csrfToken string
	names             []string
	// verified says that the server recognised the user from the cookie alone. expired says that it no longer accepts the
	// cookie.
	verified, expired bool
}

// signIn makes the next read start a session.
func (c *client) signIn() {
	c.session.mu.Lock()
	defer c.session.mu.Unlock()
	c.session.reads = maxPasswordReads
}

// sendAuthenticated sends a message in the session where it can, and with the credentials otherwise.
func (c *client) sendAuthenticated(ctx context.Context, m message) (*reply, error) {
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
	if err != nil || c.session.stillValid(answer) {
		return answer, err
	}
	return c.withCredentials(ctx, m)
}

// stillValid reports whether the session was valid when the server gave this reply. The status alone does not show
// that: after a session ends, a public list answers 200 with what an anonymous caller sees.
func (s *session) stillValid(answer *reply) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.expired = s.expired || answer.status == http.StatusUnauthorized || s.isEndedBy(answer)
	return !s.expired
}

// isEndedBy reports whether a reply deletes the session's cookie, as Django does when it has no such session any more.
func (s *session) isEndedBy(answer *reply) bool {
	return slices.ContainsFunc(answer.cookies(), func(cookie *http.Cookie) bool {
		return slices.Contains(s.names, cookie.Name) && (cookie.MaxAge < 0 || cookie.Value == "")
	})
}

func (c *client) sessionCookie(ctx context.Context) (cookie string, refused *reply, err error) {
	s := &c.session
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reads++
	if s.reads > maxPasswordReads && !s.tried {
		if err := c.startSession(ctx); err != nil {
			return "", nil, err
		}
	}
	if !s.verified || s.expired {
		return "", s.refused, nil
	}
	return s.cookie, nil, nil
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
	if !answer.ok() || len(answer.cookies()) == 0 {
		return nil
	}
	pairs := slices.Clone(c.headers["Cookie"])
	for _, cookie := range answer.cookies() {
		c.log.hide(cookie.Value)
		pairs = append(pairs, cookie.Name+"="+cookie.Value)
		s.names = append(s.names, cookie.Name)
		if strings.Contains(strings.ToLower(cookie.Name), "csrf") {
			s.csrfToken = cookie.Value
		}
	}
	s.cookie = strings.Join(pairs, "; ")
	// A server that does not accept sessions still sets a cookie, and then treats its holder as anonymous. So check that
	// the cookie works.
	check, err := c.transmit(ctx, c.withHeaders(c.login(http.MethodGet, on), http.Header{"Cookie": {s.cookie}}))
	if err != nil {
		return err
	}
	s.verified = check.username() != "" && check.username() == answer.username()
	if !s.verified {
		c.log.printf(1, "the server does not accept its session cookie, so each request carries the credentials")
	}
	return nil
}

func (r *reply) cookies() []*http.Cookie { return (&http.Response{Header: r.headers}).Cookies() }

// username returns whom a reply of login/ names, or nothing.
func (r *reply) username() string {
	var me backend.Member
	if !r.ok() || json.Unmarshal(r.body, &me) != nil {
		return ""
	}
	return me.Username
}

// signOut ends the session, if there is one, and warns when it cannot.
func (c *client) signOut(ctx context.Context) {
	s := &c.session
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cookie == "" {
		return
	}
	if err := c.endSession(context.WithoutCancel(ctx)); err != nil {
		c.warn(fmt.Sprintf("could not sign out: %v. A session of %s stays open on %s until it expires, by default in two weeks.",
			err, c.log.quotable(c.identity.user), c.base.Host))
	}
	s.cookie = ""
	s.names = nil
	s.reads = 0
	s.tried = false
	s.verified = false
	s.expired = false
}

// endSession tries the cookie alone, which is quickest, and then the cookie with the password: a proxy may
// check credentials itself, and Django does not look for CSRF in a request that a password signs. The session is locked.
func (c *client) endSession(ctx context.Context) error {
	type attempt struct {
		send func(context.Context, message) (*reply, error)
		// Over HTTPS, Django wants the Referer to match the Host header, from which a proxy may have cut the port.
		host string
	}
	s := &c.session
	var attempts []attempt
	if s.verified && !s.expired {
		attempts = append(attempts, attempt{c.withoutCredentials, c.base.Host})
	}
	attempts = append(attempts, attempt{c.withCredentials, c.base.Host})
	if port := c.base.Port(); port != "" && c.base.Scheme == "https" {
		attempts = append(attempts, attempt{c.withCredentials, strings.TrimSuffix(c.base.Host, ":"+port)})
	}
	var failure error
	for _, a := range attempts {
		m := c.login(http.MethodDelete, *c.domainsOn.Load())
		m.headers = http.Header{"Cookie": {s.cookie}, "X-Csrftoken": {s.csrfToken}, "Referer": {c.base.Scheme + "://" + a.host + "/"}}
		limited, cancel := context.WithTimeout(ctx, signOutTimeout)
		answer, err := a.send(limited, m)
		cancel()
		switch {
		case isCancelled(err):
			return fmt.Errorf("the server did not answer within %s", signOutTimeout)
		case err != nil:
			return err
		case s.isEndedBy(answer), answer.status == http.StatusNoContent && s.verified:
			return nil
		case answer.status == http.StatusNoContent:
			failure = fmt.Errorf("the session's cookie does not reach %s", m.url.Path)
		default:
			failure = fmt.Errorf("the server answered %s to DELETE %s", answer.statusName(), m.url.Path)
		}
	}
	return failure
}

func (c *client) login(method string, domainsOn bool) message {
	return message{method: method, url: c.locate(request{path: "login"}, domainsOn), private: true}
}
