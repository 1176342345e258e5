package remote

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/http"
	"sync"
	"time"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// authMethod is how the client authenticates. A client certificate can go with any of them.
type authMethod int

const (
	// noCredentials also covers the user's own Authorization header, which needs no work from us.
	noCredentials authMethod = iota
	byPassword
	byToken
)

// identity holds the credentials.
type identity struct {
	kind                     authMethod
	user, clientID, tokenURL string
	ask                      func(label string) (string, error)
	known                    memo[struct{}, string]

	mu                     sync.Mutex
	password, clientSecret string
	// askFailed keeps parallel requests from each prompting in turn.
	askFailed error
	// tokenless says that the server offers no OAuth2, so that the password serves.
	tokenless bool
	scope     string
	token     string
	expires   time.Time
}

func (i *identity) init(o Options, hasHeader bool) {
	i.user, i.password = o.Username, o.Password
	i.clientID, i.clientSecret = o.ClientID, o.ClientSecret
	i.tokenURL = o.TokenURL
	i.ask = o.AskSecret
	switch {
	case hasHeader:
	case o.ClientID != "":
		i.kind = byToken
	case o.Username != "":
		i.kind = byPassword
	}
}

// caller asks the server whose token, header or certificate it was given. It is empty when the server does not say.
func (c *client) caller(ctx context.Context) string {
	if c.identity.kind == byPassword {
		return c.identity.user
	}
	name, _ := c.identity.known.get(ctx, struct{}{}, func() (string, error) {
		var me backend.Member
		err := c.get(ctx, "login", &me)
		return me.Username, err
	})
	return name
}

// withoutCredentials sends a message with the user's own headers alone.
func (c *client) withoutCredentials(ctx context.Context, m message) (*reply, error) {
	return c.transmit(ctx, c.withHeaders(m, nil))
}

// withCredentials sends a message with the password or a token.
func (c *client) withCredentials(ctx context.Context, m message) (*reply, error) {
	if c.identity.kind == noCredentials {
		return c.withoutCredentials(ctx, m)
	}
	for refused := ""; ; {
		value, err := c.authorization(ctx, refused)
		if err != nil {
			return nil, err
		}
		answer, err := c.transmit(ctx, c.withHeaders(m, http.Header{"Authorization": {value}}))
		// A token can be withdrawn before it expires, so a read gets one fresh one.
		mayRenew := isBearer(value) && refused == "" && m.method == http.MethodGet
		if err != nil || answer.status != http.StatusUnauthorized || !mayRenew {
			return answer, err
		}
		refused = value
	}
}

// authorization returns the value of the Authorization header. If the current token equals refused, it gets a new one.
func (c *client) authorization(ctx context.Context, refused string) (string, error) {
	i := &c.identity
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.kind == byToken && !i.tokenless {
		if i.token == "" || i.token == refused || time.Now().After(i.expires) {
			if err := c.renewToken(ctx); err != nil {
				return "", err
			}
		}
		if !i.tokenless {
			return i.token, nil
		}
	}
	return c.basic(i.user, &i.password, "Password", "--password, --password-file or PULP_RBAC_PASSWORD")
}

// basic returns a Basic header's value, asking for the secret if it is empty. The identity is locked.
func (c *client) basic(name string, secret *string, label, ways string) (string, error) {
	i := &c.identity
	if *secret == "" && i.askFailed == nil && i.ask != nil {
		*secret, i.askFailed = i.ask(fmt.Sprintf("%s for %s at %s", label, name, c.base.Host))
	}
	if i.askFailed == nil && *secret == "" {
		i.askFailed = rbac.Invalidf("%s for %q is missing; give it with %s", label, name, ways)
	}
	if i.askFailed != nil {
		return "", i.askFailed
	}
	encoded := base64.StdEncoding.EncodeToString([]byte(name + ":" + *secret))
	c.log.hide(*secret, encoded)
	return "Basic " + encoded, nil
}
