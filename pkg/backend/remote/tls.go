package remote

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
)

func tlsConfig(o Options) (*tls.Config, error) {
	config := &tls.Config{InsecureSkipVerify: o.Insecure, MinVersion: tls.VersionTLS12}
	// An unusable bundle that the environment names must not stop a plain-HTTP command.
	if o.CABundle != "" && !o.Insecure && (strings.HasPrefix(strings.ToLower(o.BaseURL), "https:") || o.ClientID != "") {
		var err error
		if config.RootCAs, err = readAuthorities(o.CABundle); err != nil {
			return nil, fmt.Errorf("reading the CA bundle: %w", err)
		}
	}
	if o.Cert == "" {
		if o.Key != "" {
			return nil, rbac.Invalidf("a key is set without its certificate; add --cert")
		}
		return config, nil
	}
	certificate, err := readCertificate(o.Cert, cmp.Or(o.Key, o.Cert))
	if err != nil {
		return nil, fmt.Errorf("reading the client certificate: %w", err)
	}
	// Go would withhold a certificate whose issuer the server does not list; OpenSSL, under pulp-cli, sends it.
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificate, nil }
	return config, nil
}

func readAuthorities(path string) (*x509.CertPool, error) {
	pool := x509.NewCertPool()
	found := false
	if entries, err := os.ReadDir(path); err == nil {
		for _, entry := range entries {
			// Such a folder also holds other files, and links that lead nowhere.
			if text, err := input.ReadFile(filepath.Join(path, entry.Name()), input.MaxFile); err == nil {
				found = pool.AppendCertsFromPEM(text) || found
			}
		}
	} else {
		text, err := input.ReadFile(path, input.MaxFile)
		if err != nil {
			return nil, err
		}
		found = pool.AppendCertsFromPEM(text)
	}
	if !found {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", path)
	}
	return pool, nil
}

func readCertificate(certPath, keyPath string) (tls.Certificate, error) {
	cert, err := input.ReadFile(certPath, input.MaxFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, err := input.ReadFile(keyPath, input.MaxFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return pair, fmt.Errorf("%s with the key in %s: %w; both must be PEM, and the key not encrypted (--cert, --key)", certPath, keyPath, err)
	}
	return pair, nil
}
