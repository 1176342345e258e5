package remote

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// status is what status/ says of the server.
type status struct {
	Versions      []component      `json:"versions"`
	DomainEnabled bool             `json:"domain_enabled"`
	Content       *contentSettings `json:"content_settings"`
	Workers       []heartbeat      `json:"online_workers"`
	APIApps       []heartbeat      `json:"online_api_apps"`
	ContentApps   []heartbeat      `json:"online_content_apps"`

	catalog    *catalog.Catalog
	recordings []rbac.Recording
}

type component struct {
	Component string `json:"component"`
	Version   string `json:"version"`
}

// contentSettings say where the content app serves.
type contentSettings struct {
	Origin     string `json:"content_origin"`
	PathPrefix string `json:"content_path_prefix"`
}

// origin is fit for a message.
func (c contentSettings) origin() string {
	return cmp.Or(c.Origin[strings.LastIndexByte(c.Origin, '@')+1:], "unset")
}

func (s *status) heartbeats() []heartbeat { return slices.Concat(s.Workers, s.APIApps, s.ContentApps) }

// blankState is a site with the server's plugins and nothing else.
func (s *status) blankState() *rbac.State {
	state := &rbac.State{Format: 1, Plugins: map[string]string{}, Shipped: rbac.Shipped{Recordings: s.recordings}}
	for _, v := range s.Versions {
		state.Plugins[v.Component] = v.Version
	}
	state.Catalog = catalog.Nearest(state.Plugins[catalog.Core])
	return state
}

// status says what the server runs.
func (c *client) status(ctx context.Context) (shown *status, err error) {
	if !c.absent {
		shown, err = c.plainStatus(ctx)
	}
	if err != nil || c.completeStatus == nil {
		return shown, err
	}
	return c.completeStatus(ctx, shown)
}

// plainStatus reads status/ once.
func (c *client) plainStatus(ctx context.Context) (*status, error) {
	return c.statusOnce.get(ctx, struct{}{}, func() (*status, error) { return c.readStatus(ctx) })
}

// readStatus sends no password unless it must. Pulp checks none there, but a proxy in front of it may.
func (c *client) readStatus(ctx context.Context) (*status, error) {
	r := request{method: http.MethodGet, path: "status"}
	m := message{method: r.method, url: c.locate(r, false)}
	answer, err := c.withoutCredentials(ctx, m)
	if err == nil && answer.mayWantCredentials() && c.identity.kind != noCredentials {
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
	if err := c.decode(answer, &s); err != nil || s.blankState().Plugins[catalog.Core] == "" {
		return nil, c.notPulp(answer)
	}
	c.domainsOn.Store(&s.DomainEnabled)
	s.catalog, err = catalog.Of(s.blankState())
	return &s, err
}

// mayWantCredentials reports whether a reply is a refusal or a redirect, as a proxy gives a stranger.
func (r *reply) mayWantCredentials() bool {
	return !r.ok() && r.status < http.StatusInternalServerError && r.status != http.StatusNotFound && r.status != http.StatusTooManyRequests
}
