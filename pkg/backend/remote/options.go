// Package remote is the backend for a running Pulp server, reached over HTTP.
//
// Start with [New], which has an example.
package remote

import (
	"errors"
	"io"
	"net/http"
	"time"

	"pulp-rbac/pkg/rbac"
)

// Mask stands for a secret in anything that is printed.
const Mask = "********"

// errReadOnly is the result of a write under [Options.ReadOnly]. The write was not sent.
var errReadOnly = errors.New("this command only reads, so the change was not sent")

// Options say how to reach a server and who to be there.
type Options struct {
	// BaseURL is a scheme and a host. APIRoot is "/pulp/" and Domain "default" when empty.
	BaseURL, APIRoot, Domain string

	// An Authorization header replaces both ways to sign in, and OAuth2 replaces the password.
	Username, Password     string
	ClientID, ClientSecret string
	// TokenURL, when empty, is taken from the server's API schema.
	TokenURL string
	Headers  http.Header
	// AskSecret is called at most once, for a password or client secret that is needed and empty. It may be nil.
	AskSecret func(label string) (string, error)

	// Cert and Key are a client certificate's files; Cert may hold both.
	Cert, Key string
	// CABundle is a file or a folder of certificates to trust in place of the system's.
	CABundle string
	// Insecure accepts any server certificate.
	Insecure bool

	// Timeout bounds each try of each request. Zero means a minute. It also bounds the Manager, and zero then means ten.
	Timeout time.Duration
	// NoRetry gives up on a read's first failure.
	NoRetry bool
	// ReadOnly refuses to send any write but signing in and out.
	ReadOnly bool

	// Manager, when set, is a command that runs Pulp's pulpcore-manager, as its words. A snapshot is then read through it,
	// and so are the settings unless they are Declared. With no BaseURL, only a snapshot can be read.
	Manager []string
	// Declared, when set, has the server's Authorization and Settings, for what the API does not show. Nothing else of it is read.
	Declared *rbac.State

	UserAgent string
	// Log gets each request at Verbosity 1, its headers at 2 and its bodies at 3, but never a secret.
	Log       io.Writer
	Verbosity int
	// Warn is told of what is no error but should be known: an option that had no effect, or a session
	// that could not be ended. It may be nil. It is called from [Server.Close] alone.
	Warn func(text string)
}
