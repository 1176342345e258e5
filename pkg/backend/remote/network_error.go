package remote

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"

	"github.com/go-resty/resty/v2"
)

// unreachable says why a message got no reply. Nil stays nil.
func (c *client) unreachable(ctx context.Context, m message, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	host := m.url.Scheme + "://" + m.url.Host
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	cause := c.log.quotable(err.Error())
	operation, _ := errors.AsType[*net.OpError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, misnamed := errors.AsType[x509.HostnameError](err)
	var text string
	switch {
	case operation != nil && operation.Op == "proxyconnect":
		return fmt.Errorf("cannot reach the proxy for %s: %s; check HTTPS_PROXY, HTTP_PROXY and NO_PROXY", host, cause)
	case operation != nil && operation.Op == "dial":
		return fmt.Errorf("cannot reach %s: %s; check base_url, and that the server is up", host, c.log.quotable(operation.Err.Error()))
	case misnamed:
		return fmt.Errorf("the certificate of %s is for another name: %s; use that name in base_url", host, cause)
	case untrusted:
		return fmt.Errorf("the certificate of %s is not trusted: %s; name its authority with --ca-bundle", host, cause)
	case operation != nil && operation.Op == "remote error":
		return fmt.Errorf("%s refused the TLS handshake: %s; it may want a client certificate (--cert, --key)", host, cause)
	case errors.Is(err, http.ErrSchemeMismatch):
		return fmt.Errorf("%s speaks plain HTTP; write http:// in base_url", host)
	case errors.Is(err, resty.ErrResponseBodyTooLarge):
		text = fmt.Sprintf("the reply from %s is longer than the limit of %d MiB", host, maxReplyBytes>>20)
	case errors.Is(err, context.DeadlineExceeded):
		text = fmt.Sprintf("timed out: %s did not answer within %s (--timeout)", host, c.timeout)
	default:
		text = fmt.Sprintf("the connection to %s failed: %s", host, cause)
	}
	if m.method != http.MethodGet && !m.private {
		text += mayBeMade
	}
	return errors.New(text)
}
