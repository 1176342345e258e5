package remote

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-resty/resty/v2"
	"golang.org/x/net/http/httpproxy"

	"pulp-rbac/pkg/rbac"
)

const (
	defaultTimeout = time.Minute
	// maxParallel requests keep a small server's workers busy without crowding out its users.
	maxParallel = 6
	// maxReplyBytes is some fifty times the longest page that a real server sends.
	maxReplyBytes = 64 << 20
	maxRedirects  = 5
)

// client sends requests to one server, and to no other host but the one that gives OAuth2 tokens.
type client struct {
	http         *resty.Client
	base         *url.URL
	root, domain string
	headers      http.Header
	timeout      time.Duration
	// firstPause is the wait before a read's second try; each later one doubles.
	firstPause        time.Duration
	noRetry, readOnly bool
	slots             chan struct{}
	log               *logger
	identity          identity
	session           session
	// absent says that no API was named, so that every request fails.
	absent bool
	// completeStatus, when set, adds to the status what a manager command tells. It gets nil when the API is absent.
	completeStatus func(context.Context, *status) (*status, error)
	// wrote is called after each write, whatever came of it.
	wrote func()
	// onWarning may be nil.
	onWarning func(text string)

	statusOnce   memo[struct{}, *status]
	settingsOnce memo[struct{}, rbac.Settings]
	// domainsOn is nil until a reply shows whether paths hold a domain.
	domainsOn   atomic.Pointer[bool]
	roleBackend memo[struct{}, RoleBackend]
}

func newClient(o Options) (*client, error) {
	absent := o.BaseURL == "" && len(o.Manager) > 0
	base, err := parseBase(o.BaseURL)
	if absent {
		base = &url.URL{}
	} else if err != nil {
		return nil, err
	}
	if base.User != nil && o.Username == "" {
		o.Username = base.User.Username()
		password, _ := base.User.Password()
		o.Password = cmp.Or(password, o.Password)
	}
	security, err := tlsConfig(o)
	if err != nil {
		return nil, err
	}
	c := &client{
		base: &url.URL{Scheme: base.Scheme, Host: base.Host},
		root: cmp.Or(o.APIRoot, "/pulp/"), domain: cmp.Or(o.Domain, rbac.DefaultDomain),
		headers: http.Header{"Accept": {"application/json"}, "User-Agent": {cmp.Or(o.UserAgent, "pulp-rbac")}},
		timeout: cmp.Or(o.Timeout, defaultTimeout), firstPause: time.Second / 4,
		absent: absent, noRetry: o.NoRetry, readOnly: o.ReadOnly,
		slots: make(chan struct{}, maxParallel),
		log:   &logger{out: o.Log, verbosity: o.Verbosity, username: o.Username}, onWarning: o.Warn,
	}
	for name, values := range o.Headers {
		c.headers[http.CanonicalHeaderKey(name)] = values
		c.log.hideHeader(name, values)
	}
	c.identity.init(o, c.headers.Get("Authorization") != "")
	c.log.hide(o.Password, o.ClientSecret)
	c.http = resty.NewWithClient(&http.Client{
		CheckRedirect: followRedirect,
		Transport: &http.Transport{
			Proxy:               proxyFromEnvironment(),
			DialContext:         (&net.Dialer{}).DialContext,
			TLSClientConfig:     security,
			ForceAttemptHTTP2:   true,
			MaxIdleConnsPerHost: maxParallel,
			// A write that meets a connection which the server has just closed cannot be sent again.
			IdleConnTimeout: time.Second,
		},
	}).SetResponseBodyLimit(maxReplyBytes).SetLogger(discardLogger{}).SetPreRequestHook(declareEmptyBody)
	return c, nil
}

// declareEmptyBody sends "Content-Length: 0" on a write with no body, since some proxies refuse one of unknown length.
// Left alone, resty sends such a POST in chunks, and Go gives such a DELETE no length.
func declareEmptyBody(_ *resty.Client, r *http.Request) error {
	if r.Method != http.MethodGet && r.ContentLength == 0 {
		r.Body = http.NoBody
		r.GetBody = nil
		r.TransferEncoding = []string{"identity"}
	}
	return nil
}

func (c *client) warn(text string) {
	if c.onWarning != nil {
		c.onWarning(text)
	}
}

// warnOfIgnored names the options that turned out to have no effect on this server.
func (c *client) warnOfIgnored() {
	c.identity.mu.Lock()
	defer c.identity.mu.Unlock()
	if c.identity.tokenless {
		c.warn("client_id is ignored, since the server offers no OAuth2; the password was used. To use the client, set token_url.")
	}
}

// parseBase never quotes the text, which may hold a password.
func parseBase(text string) (*url.URL, error) {
	base, err := url.Parse(text)
	switch {
	case err != nil || base.Hostname() == "" || base.Scheme != "http" && base.Scheme != "https":
		return nil, rbac.Invalidf("base_url must be a scheme and a host, as in https://pulp.example.com")
	case strings.Trim(base.Path, "/") != "" || base.RawQuery != "" || base.Fragment != "":
		return nil, rbac.Invalidf("base_url must end after the host; give the path as api_root, as in --api-root /pulp/")
	}
	return base, nil
}

// followRedirect lets a read move within the server. Any other redirect comes back as the reply.
func followRedirect(next *http.Request, earlier []*http.Request) error {
	first := earlier[0]
	if first.Method != http.MethodGet || len(earlier) > maxRedirects ||
		next.URL.Scheme != first.URL.Scheme || next.URL.Host != first.URL.Host {
		return http.ErrUseLastResponse
	}
	return nil
}

// proxyFromEnvironment adds ALL_PROXY, which pulp-cli honours, to Go's variables.
func proxyFromEnvironment() func(*http.Request) (*url.URL, error) {
	config := httpproxy.FromEnvironment()
	all := cmp.Or(os.Getenv("all_proxy"), os.Getenv("ALL_PROXY"))
	config.HTTPProxy, config.HTTPSProxy = cmp.Or(config.HTTPProxy, all), cmp.Or(config.HTTPSProxy, all)
	proxy := config.ProxyFunc()
	return func(r *http.Request) (*url.URL, error) { return proxy(r.URL) }
}

// discardLogger keeps resty from logging by itself: its lines would not be masked.
type discardLogger struct{}

func (discardLogger) Errorf(string, ...any) {}
func (discardLogger) Warnf(string, ...any)  {}
func (discardLogger) Debugf(string, ...any) {}
