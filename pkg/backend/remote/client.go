package remote

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-resty/resty/v2"
	"golang.org/x/net/http/httpproxy"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
)

const (
	defaultTimeout = time.Minute
	// mostParallel requests keep a small server's workers busy without crowding out its users.
	mostParallel = 6
	// mostReplyBytes is some fifty times the longest page that a real server sends.
	mostReplyBytes = 64 << 20
	mostRedirects  = 5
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
	// wrote is called after each write, whatever came of it.
	wrote func()

	statusOnce   memo[struct{}, *status]
	settingsOnce memo[struct{}, rbac.Settings]
	// domainsOn is nil until a reply shows whether paths hold a domain.
	domainsOn atomic.Pointer[bool]
}

func newClient(o Options) (*client, error) {
	base, err := parseBase(o.BaseURL)
	if err != nil {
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
		noRetry: o.NoRetry, readOnly: o.ReadOnly,
		slots: make(chan struct{}, mostParallel),
		log:   &logger{out: o.Log, verbosity: o.Verbosity},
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
			MaxIdleConnsPerHost: mostParallel,
			// A write that meets a connection which the server has just closed cannot be sent again.
			IdleConnTimeout: time.Second,
		},
	}).SetResponseBodyLimit(mostReplyBytes).SetLogger(silence{})
	return c, nil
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
	if first.Method != http.MethodGet || len(earlier) > mostRedirects ||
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

func tlsConfig(o Options) (*tls.Config, error) {
	config := &tls.Config{InsecureSkipVerify: o.Insecure, MinVersion: tls.VersionTLS12}
	// An unusable bundle that the environment names must not stop a plain-HTTP command.
	if o.CABundle != "" && !o.Insecure && (strings.HasPrefix(strings.ToLower(o.BaseURL), "https:") || o.ClientID != "") {
		var err error
		if config.RootCAs, err = readAuthorities(o.CABundle); err != nil {
			return nil, fmt.Errorf("reading the CA bundle: %w", err)
		}
	}
	if o.Cert == "" {
		if o.Key != "" {
			return nil, rbac.Invalidf("a key is set without its certificate; add --cert")
		}
		return config, nil
	}
	certificate, err := readCertificate(o.Cert, cmp.Or(o.Key, o.Cert))
	if err != nil {
		return nil, fmt.Errorf("reading the client certificate: %w", err)
	}
	// Go would withhold a certificate whose issuer the server does not list; OpenSSL, under pulp-cli, sends it.
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificate, nil }
	return config, nil
}

func readAuthorities(path string) (*x509.CertPool, error) {
	pool := x509.NewCertPool()
	found := false
	if entries, err := os.ReadDir(path); err == nil {
		for _, entry := range entries {
			// Such a folder also holds other files, and links that lead nowhere.
			if text, err := input.ReadFile(filepath.Join(path, entry.Name()), input.MaxFile); err == nil {
				found = pool.AppendCertsFromPEM(text) || found
			}
		}
	} else {
		text, err := input.ReadFile(path, input.MaxFile)
		if err != nil {
			return nil, err
		}
		found = pool.AppendCertsFromPEM(text)
	}
	if !found {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", path)
	}
	return pool, nil
}

func readCertificate(certPath, keyPath string) (tls.Certificate, error) {
	cert, err := input.ReadFile(certPath, input.MaxFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, err := input.ReadFile(keyPath, input.MaxFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return pair, fmt.Errorf("%s with the key in %s: %w; both must be PEM, and the key not encrypted (--cert, --key)", certPath, keyPath, err)
	}
	return pair, nil
}

// silence keeps resty from logging by itself: its lines would not be masked.
type silence struct{}

func (silence) Errorf(string, ...any) {}
func (silence) Warnf(string, ...any)  {}
func (silence) Debugf(string, ...any) {}
