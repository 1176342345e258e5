package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/rbac"
)

const bearer = "Bearer "

func isBearer(authorization string) bool { return strings.HasPrefix(authorization, bearer) }

// renewToken gets a token with the client's credentials. The identity is locked.
// As in pulp-cli, the id and the secret go in a Basic header as they are.
func (c *client) renewToken(ctx context.Context) error {
	i := &c.identity
	if i.tokenURL == "" {
		if err := c.findTokenURL(ctx); err != nil || i.tokenless {
			return err
		}
	}
	address, err := c.base.Parse(i.tokenURL)
	if err != nil || address.Scheme != "https" && address.Scheme != c.base.Scheme {
		return rbac.Invalidf("the OAuth2 token URL must be an https:// address; set token_url")
	}
	address.User = nil
	authorization, err := c.basic(i.clientID, &i.clientSecret, "Client secret", "--client-secret or PULP_RBAC_CLIENT_SECRET")
	if err != nil {
		return err
	}
	form := url.Values{"grant_type": {"client_credentials"}}
	if i.scope != "" {
		form.Set("scope", i.scope)
	}
	// The user's own headers are for Pulp alone.
	answer, err := c.transmit(ctx, message{
		method: http.MethodPost, url: address, body: []byte(form.Encode()), private: true,
		headers: http.Header{
			"Authorization": {authorization}, "Content-Type": {"application/x-www-form-urlencoded"},
			"Accept": {"application/json"}, "User-Agent": c.headers["User-Agent"],
		},
	})
	if err != nil {
		return err
	}
	var granted struct {
		Token   string      `json:"access_token"`
		Seconds json.Number `json:"expires_in"`
		Error   string      `json:"error"`
	}
	if json.Unmarshal(answer.body, &granted) != nil || !answer.ok() || granted.Token == "" {
		return fmt.Errorf("%s gave no OAuth2 token (%d %s); check client_id and client_secret",
			address.Host, answer.status, c.log.quotable(cmp.Or(granted.Error, http.StatusText(answer.status))))
	}
	c.log.hide(granted.Token)
	life := time.Hour
	if seconds, err := granted.Seconds.Float64(); err == nil {
		life = time.Duration(min(seconds, life.Seconds()) * float64(time.Second))
	}
	i.token = bearer + granted.Token
	i.expires = time.Now().Add(life * 9 / 10)
	return nil
}

// findTokenURL reads the client-credentials flow from the API's schema, as pulp-cli does.
func (c *client) findTokenURL(ctx context.Context) error {
	address := c.base.JoinPath(c.root, apiPath, "docs/api.json")
	answer, err := c.withoutCredentials(ctx, message{method: http.MethodGet, url: address, private: true})
	if err != nil {
		return err
	}
	var schema struct {
		Components struct {
			SecuritySchemes map[string]struct {
				Flows struct {
					ClientCredentials *struct {
						TokenURL string
						Scopes   map[string]string
					}
				}
			}
		}
	}
	if !answer.ok() || json.Unmarshal(answer.body, &schema) != nil {
		return fmt.Errorf("%s has no API schema to name the OAuth2 token URL (%d); check api_root, or set token_url", address, answer.status)
	}
	i := &c.identity
	schemes := schema.Components.SecuritySchemes
	for _, name := range slices.Sorted(maps.Keys(schemes)) {
		if flow := schemes[name].Flows.ClientCredentials; flow != nil && flow.TokenURL != "" {
			i.tokenURL = flow.TokenURL
			i.scope = strings.Join(slices.Sorted(maps.Keys(flow.Scopes)), " ")
			return nil
		}
	}
	if i.user == "" {
		return rbac.Invalidf("%s does not offer OAuth2 client credentials; set token_url, or sign in with --username", c.base)
	}
	i.tokenless = true
	return nil
}
