package remote

import (
	"cmp"
	"context"
	"net/http"
	"net/url"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

const apiPath = "api/v3/"

// status is what status/ says of the server.
type status struct {
	Versions []struct {
		Component string `json:"component"`
		Version   string `json:"version"`
	} `json:"versions"`
	DomainEnabled bool `json:"domain_enabled"`

	catalog *catalog.Catalog
}

// blankState is a site with the server's plugins and nothing else.
func (s *status) blankState() *rbac.State {
	state := &rbac.State{Format: 1, Catalog: catalog.Newest, Plugins: map[string]string{}}
	for _, v := range s.Versions {
		state.Plugins[v.Component] = v.Version
	}
	return state
}

// status reads status/ once. Pulp checks no password there, but a proxy in front of it may.
func (c *client) status(ctx context.Context) (*status, error) {
	return c.statusOnce.get(ctx, struct{}{}, func() (*status, error) {
		r := request{method: http.MethodGet, path: "status"}
		m := message{method: r.method, url: c.locate(r, false)}
		answer, err := c.withoutCredentials(ctx, m)
		if err == nil && !answer.ok() && answer.status < http.StatusInternalServerError && answer.status != http.StatusNotFound &&
			answer.status != http.StatusTooManyRequests && c.identity.kind != noCredentials {
			answer, err = c.withCredentials(ctx, m)
		}
		switch {
		case err != nil:
			return nil, err
		case answer.status == http.StatusNotFound:
			return nil, c.notPulp(answer)
		case !answer.ok():
			return nil, c.refusal(ctx, r, answer)
		}
		var s status
		if err := c.decode(answer, &s); err != nil || s.blankState().Plugins["core"] == "" {
			return nil, c.notPulp(answer)
		}
		c.domainsOn.Store(&s.DomainEnabled)
		s.catalog, err = catalog.Of(s.blankState())
		return &s, err
	})
}

// hasDomains reports whether domains are on, without a request when a reply has shown it.
func (c *client) hasDomains(ctx context.Context) (bool, error) {
	if on := c.domainsOn.Load(); on != nil {
		return *on, nil
	}
	s, err := c.status(ctx)
	return err == nil && s.DomainEnabled, err
}

// route sends a request to the path that the server uses. A first read guesses it, because
// a wrong guess is refused before any password is checked; a write never does.
func (c *client) route(ctx context.Context, r request, m message) (*reply, error) {
	if c.domainsOn.Load() == nil && r.method == http.MethodGet {
		guess := c.domain != rbac.DefaultDomain
		m.url = c.locate(r, guess)
		answer, err := c.sendAuthenticated(ctx, m)
		if err != nil || answer.status != http.StatusNotFound {
			if err == nil && answer.ok() {
				c.domainsOn.CompareAndSwap(nil, &guess)
			}
			return answer, err
		}
		if on, err := c.hasDomains(ctx); err != nil || on == guess {
			return answer, err
		}
	}
	on, err := c.hasDomains(ctx)
	if err != nil {
		return nil, err
	}
	m.url = c.locate(r, on)
	return c.sendAuthenticated(ctx, m)
}

func (c *client) locate(r request, domainsOn bool) *url.URL {
	address := *c.base
	address.Path = c.root
	if domainsOn {
		address.Path += cmp.Or(r.domain, c.domain) + "/"
	}
	address.Path += apiPath + r.path + "/"
	address.RawQuery = r.query.Encode()
	return &address
}
