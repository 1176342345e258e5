package remote

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"pulp-rbac/pkg/internal/plugins"
)

// routes is what has been learnt of the paths that a server answers under.
type routes struct {
	// prefixes has each by the name of its setting.
	prefixes memo[string, string]
	lacksV4  memo[struct{}, bool]
}

// Prefix reads the content app's from the status, and a plugin's from the first distribution that shows it.
func (s *Server) Prefix(ctx context.Context, setting string) (string, error) {
	status, err := s.api.status(ctx)
	if err != nil {
		return "", err
	}
	if content := plugins.ContentPrefix(); setting == content.Setting && status.Content != nil {
		return unusual(content, status.Content.PathPrefix), nil
	}
	for _, prefix := range plugins.Prefixes() {
		if prefix.Setting == setting && status.catalog.Endpoint(prefix.ShownBy) != nil {
			return s.routes.prefixes.get(ctx, setting, func() (string, error) { return s.findPrefix(ctx, prefix, status.DomainEnabled) })
		}
	}
	return "", nil
}

func (s *Server) findPrefix(ctx context.Context, prefix plugins.Prefix, domainsOn bool) (string, error) {
	domains := []string{""}
	if domainsOn {
		all, err := s.finder().domains(ctx)
		if err != nil {
			return "", unlessRefused(err)
		}
		domains = domainNames(all)
	}
	for _, domain := range domains {
		if path, err := s.api.shownPrefix(ctx, prefix, domain); path != "" || err != nil {
			return unusual(prefix, path), err
		}
	}
	return "", nil
}

// shownPrefix returns "" if the domain has no such distribution that the caller may see. The domain is empty when domains are off.
func (c *client) shownPrefix(ctx context.Context, prefix plugins.Prefix, domain string) (string, error) {
	type distribution struct {
		BasePath string `json:"base_path"`
		BaseURL  string `json:"base_url"`
	}
	found, err := rowsOf[distribution](ctx, c, whole(prefix.ShownBy, domain, "fields", "pulp_href,base_path,base_url").first(1))
	if err != nil || len(found) == 0 {
		return "", unlessRefused(err)
	}
	own := strings.TrimPrefix(domain+"/"+found[0].BasePath+"/", "/")
	if address, err := url.Parse(found[0].BaseURL); err == nil && strings.HasSuffix(address.Path, "/"+own) {
		return strings.TrimSuffix(address.Path, own), nil
	}
	return "", nil
}

// unusual returns a path with a slash at each end, or "" if it is empty or is the prefix's usual one.
func unusual(prefix plugins.Prefix, path string) string {
	whole := strings.TrimSuffix("/"+strings.Trim(path, "/"), "/") + "/"
	if path == "" || whole == prefix.Usual {
		return ""
	}
	return whole
}

// recordPrefixes asks only in a domain where the snapshot has found a distribution that shows one.
func (c *snapshotReader) recordPrefixes(ctx context.Context, api *client, content *contentSettings) error {
	record := func(prefix plugins.Prefix, path string) {
		if path = unusual(prefix, path); path == "" {
			return
		}
		if c.state.Prefixes == nil {
			c.state.Prefixes = map[string]string{}
		}
		c.state.Prefixes[prefix.Setting] = path
	}
	if content != nil {
		record(plugins.ContentPrefix(), content.PathPrefix)
	}
	for _, prefix := range plugins.Prefixes() {
		for at := range c.found.have {
			if at.typ != prefix.ShownBy || api.absent {
				continue
			}
			if len(c.state.Domains) == 0 {
				at.domain = ""
			}
			path, err := api.shownPrefix(ctx, prefix, at.domain)
			if err != nil {
				return err
			}
			record(prefix, path)
			break
		}
	}
	return nil
}

// LacksAPIV4 asks for the status there.
func (s *Server) LacksAPIV4(ctx context.Context) (bool, error) {
	if s.api.absent {
		return false, nil
	}
	return s.routes.lacksV4.get(ctx, struct{}{}, func() (bool, error) {
		address := s.api.base.JoinPath(s.api.root, "api/v4/status/")
		answer, err := s.api.withoutCredentials(ctx, message{method: http.MethodGet, url: address})
		return err == nil && answer.status == http.StatusNotFound, err
	})
}
