package remote

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// linkCachedImages points each collected image at the collected pull-through cache that made it.
// The API shows that link on the cache alone. Nothing may be added meanwhile.
func (v *inventory) linkCachedImages() {
	var caches []item
	makers := map[place]string{}
	for _, cache := range v.have {
		if plugins.TypeOf(cache.typ).RandomPath {
			caches = append(caches, cache)
		}
		for _, href := range cache.Images {
			if p, err := v.api.placeOf(href); err == nil {
				makers[p] = cache.Href
			}
		}
	}
	for p, image := range v.have {
		if plugins.TypeOf(image.typ).FoundByPath {
			image.cache = makers[p]
			image.notCached = image.cache == "" && slices.ContainsFunc(caches, func(cache item) bool {
				return cache.domain == image.domain && strings.HasPrefix(image.BasePath+"/", cache.servedAt()+"/")
			})
			v.have[p] = image
		}
	}
}

func hasRegistry(site *catalog.Catalog) bool {
	return site.Endpoint(plugins.TypeAtPath("distributions", "pull")) != nil
}

// settings learns TOKEN_AUTH_DISABLED from how the container registry challenges a stranger.
// It stays unknown where the registry is not served beside the API.
func (c *client) settings(ctx context.Context, site *catalog.Catalog) rbac.Settings {
	if !hasRegistry(site) {
		return rbac.Settings{}
	}
	settings, _ := c.settingsOnce.get(ctx, struct{}{}, func() (rbac.Settings, error) {
		answer, err := c.transmit(ctx, message{
			method: http.MethodGet, url: c.base.JoinPath("/v2/"), headers: http.Header{"User-Agent": c.headers["User-Agent"]},
		})
		if err != nil || answer.headers.Get("Docker-Distribution-Api-Version") == "" {
			return rbac.Settings{}, err
		}
		scheme, _, _ := strings.Cut(answer.headers.Get("WWW-Authenticate"), " ")
		if scheme != "Basic" && scheme != "Bearer" {
			return rbac.Settings{}, nil
		}
		return rbac.Settings{TokenAuthDisabled: new(scheme == "Basic")}, nil
	})
	return settings
}
