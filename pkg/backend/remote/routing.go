package remote

import (
	"cmp"
	"context"
	"net/http"
	"net/url"

	"pulp-rbac/pkg/rbac"
)

const apiPath = "api/v3/"

// hasDomains reports whether domains are on, without a request when a reply has shown it.
func (c *client) hasDomains(ctx context.Context) (bool, error) {
	if on := c.domainsOn.Load(); on != nil {
		return *on, nil
	}
	s, err := c.plainStatus(ctx)
	return err == nil && s.DomainEnabled, err
}

// route sends a request with or without the domain in its path, as the server requires. The first read guesses, which
// is cheap because a wrong path is refused before the password is checked. A write never guesses.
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
