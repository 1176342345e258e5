package remote

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// certificate is self-signed, so it is its own authority.
type certificate struct {
	tls.Certificate
	cert, key, both string
}

func newCertificate(t *testing.T, address net.IP) certificate {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true, IPAddresses: []net.IP{address},
	}
	template.Subject.CommonName = rand.Text()
	signed, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	certText, keyText := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
	folder := t.TempDir()
	save := func(name string, text []byte) string {
		if err := os.WriteFile(filepath.Join(folder, name), text, 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(folder, name)
	}
	pair, _ := tls.X509KeyPair(certText, keyText)
	return certificate{pair, save("cert.pem", certText), save("key.pem", keyText), save("both.pem", slices.Concat(keyText, certText))}
}

func serveTLS(t *testing.T, config *tls.Config, handle http.HandlerFunc) *fake {
	f := unstarted(t, handle)
	f.TLS, f.Config.ErrorLog = config, log.New(io.Discard, "", 0)
	f.StartTLS()
	return f
}

func TestTheServerMustBeTrusted(t *testing.T) {
	own, other := newCertificate(t, net.IPv4(127, 0, 0, 1)), newCertificate(t, net.IPv4(127, 0, 0, 2))
	f := serveTLS(t, &tls.Config{Certificates: []tls.Certificate{own.Certificate}}, answer(200, noRows))
	misnamed := serveTLS(t, &tls.Config{Certificates: []tls.Certificate{other.Certificate}}, answer(200, noRows))
	for _, c := range []struct {
		words string
		Options
	}{
		{"--ca-bundle", Options{BaseURL: f.URL}},
		{"is not trusted", Options{BaseURL: f.URL, CABundle: other.cert}},
		{"", Options{BaseURL: f.URL, CABundle: own.cert}},
		{"", Options{BaseURL: f.URL, CABundle: filepath.Dir(own.cert)}},
		{"", Options{BaseURL: f.URL, Insecure: true}},
		{"is for another name", Options{BaseURL: misnamed.URL, CABundle: other.cert}},
		{"must be an https:// address", Options{BaseURL: f.URL, CABundle: own.cert, ClientID: "ci", TokenURL: strings.Replace(f.URL, "https", "http", 1)}},
	} {
		wantError(t, read(t, open(t, c.Options)), c.words)
	}
	f.wantRequests(t, 3)
	for words, options := range map[string]Options{
		"holds no certificate":    {CABundle: own.key},
		"missing.pem":             {CABundle: "missing.pem"},
		"without its certificate": {Key: own.key},
		"does not match":          {Cert: own.cert, Key: other.key},
	} {
		options.BaseURL = f.URL
		_, err := New(options)
		wantError(t, err, words)
	}
}

func TestAClientCertificateGoesWithThePassword(t *testing.T) {
	server, client := newCertificate(t, net.IPv4(127, 0, 0, 1)), newCertificate(t, net.IPv4(127, 0, 0, 1))
	clients := x509.NewCertPool()
	clients.AddCert(client.Leaf)
	// In TLS 1.2 a missing certificate fails the handshake itself, rather than racing with the request.
	f := serveTLS(t, &tls.Config{
		Certificates: []tls.Certificate{server.Certificate}, ClientCAs: clients, ClientAuth: tls.RequireAndVerifyClientCert, MaxVersion: tls.VersionTLS12,
	}, answer(200, noRows))
	options := asAdmin(f.URL)
	options.CABundle = server.cert
	wantError(t, read(t, open(t, options)), "client certificate")
	for _, files := range [][2]string{{client.cert, client.key}, {client.both, ""}} {
		options.Cert, options.Key = files[0], files[1]
		wantError(t, read(t, open(t, options)), "")
	}
	if got := f.trail(); got != "GET Basic, GET Basic" {
		t.Errorf("got %s", got)
	}
}

func TestAProxyIsTakenFromTheEnvironment(t *testing.T) {
	for _, variable := range []string{"HTTP_PROXY", "http_proxy", "ALL_PROXY"} {
		for _, name := range []string{"http_proxy", "https_proxy", "all_proxy", "no_proxy"} {
			t.Setenv(name, "")
			t.Setenv(strings.ToUpper(name), "")
		}
		proxy := serve(t, answer(200, noRows))
		t.Setenv(variable, proxy.URL)
		wantError(t, read(t, open(t, asAdmin("http://pulp.invalid"))), "")
		if seen := proxy.seen(); len(seen) != 1 || seen[0].Host != "pulp.invalid" {
			t.Errorf("%s: the proxy got %v", variable, seen)
		}
		proxy.Close()
		wantError(t, read(t, open(t, asAdmin("http://pulp.invalid"))), "cannot reach the proxy")
	}
}
