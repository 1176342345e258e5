package config

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/kballard/go-shellquote"

	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// DefaultStateFile is in force, in the current folder, when nothing picks a backend.
const DefaultStateFile = "pulp-rbac.json"

// Choice is the backend in force.
type Choice struct {
	// Server says that it is the server of [Settings.Server]; otherwise it is File.
	Server bool
	File   string
	// Source is what picked it. Its level is Default when nothing did.
	Source Source
}

// Backend says which backend is in force: the one picked at the higher level.
func (s *Settings) Backend() (Choice, error) {
	file, server := s.State.Source, s.BaseURL.Source
	if !s.BaseURL.IsSet() && s.Manager.Value != "" && s.Manager.Source.Level > file.Level {
		server = s.Manager.Source
	}
	switch {
	case file.Level > server.Level:
		s.UsedFile()
		return Choice{File: s.State.Value, Source: file}, nil
	case server.Level == Default:
		s.UsedFile()
		return Choice{File: DefaultStateFile}, nil
	case file.Level == server.Level:
		way := "keep one, or choose with --state or --base-url"
		if file.Level == Flag {
			way = "give only one"
		}
		return Choice{}, &UsageError{Message: fmt.Sprintf("both a state file (%s) and a server (%s) are set; %s", file, server, way)}
	case s.As.IsSet():
		return Choice{}, &UsageError{Message: fmt.Sprintf(
			"--as works only on a state file, and a server is in force (%s); add --state FILE, or sign in with --username", server)}
	default:
		return Choice{Server: true, Source: server}, nil
	}
}

// Server returns how to reach the server, even when a state file is in force, for commands that use both.
func (s *Settings) Server() (remote.Options, error) {
	if !s.BaseURL.IsSet() && s.Manager.Value == "" {
		return remote.Options{}, &UsageError{Message: "this command needs a server; give --base-url, or set base_url in pulp-cli's config"}
	}
	s.used |= onServer
	s.warnOfUnusedCredentials()
	password, err := s.password()
	if err != nil {
		return remote.Options{}, err
	}
	declared, err := s.declared()
	if err != nil {
		return remote.Options{}, err
	}
	manager, err := shellquote.Split(s.Manager.Value)
	if err != nil || len(manager) == 0 && s.Manager.Value != "" {
		return remote.Options{}, refuse(s.Manager.Source, "manager", "must be a command, with every quote closed")
	}
	headers := http.Header{}
	for _, header := range s.Headers {
		name, value, _ := strings.Cut(header.Value, ":")
		headers.Set(name, strings.TrimSpace(value))
	}
	if s.CorrelationID.Value != "" {
		headers.Set("Correlation-Id", s.CorrelationID.Value)
	}
	return remote.Options{
		BaseURL: s.BaseURL.Value, APIRoot: s.APIRoot.Value, Domain: s.Domain.Value,
		Username: s.Username.Value, Password: password,
		ClientID: s.ClientID.Value, ClientSecret: s.ClientSecret.Value, TokenURL: s.TokenURL.Value,
		Cert: s.Cert.Value, Key: s.Key.Value, CABundle: s.CABundle.Value, Insecure: !s.VerifySSL.Value,
		Headers:   headers,
		Timeout:   time.Duration(s.Timeout.Value) * time.Second,
		Verbosity: s.Verbose.Value,
		Declared:  declared, Manager: manager,
	}, nil
}

// SeesHiddenSettings reports whether a read of the server brings the settings that its API does not show.
func (s *Settings) SeesHiddenSettings() bool {
	return s.SettingsFrom.Value != "" || s.Manager.Value != ""
}

// declared returns nil when no file is named.
func (s *Settings) declared() (*rbac.State, error) {
	if s.SettingsFrom.Value == "" {
		return nil, nil
	}
	state, err := statefile.Read(s.SettingsFrom.Value)
	if err != nil {
		return nil, fmt.Errorf("reading the server's settings (%s): %w", s.SettingsFrom.Source, err)
	}
	return state, nil
}

// warnOfUnusedCredentials names a credential that does nothing without its other half.
func (s *Settings) warnOfUnusedCredentials() {
	warnOf := func(key string, given Value[string]) {
		if given.Value != "" && s.ClientID.Value == "" {
			s.warnf("%s (%s) was ignored, because no client_id is set.", key, given.Source)
		}
	}
	warnOf("client_secret", s.ClientSecret)
	warnOf("token_url", s.TokenURL)
}

// password is the one given, unless a password file is named at a higher level.
func (s *Settings) password() (string, error) {
	if s.PasswordFile.Value == "" || s.PasswordFile.Source.Level < s.Password.Source.Level {
		return s.Password.Value, nil
	}
	if s.PasswordFile.Source.Level == s.Password.Source.Level {
		return "", &UsageError{Message: fmt.Sprintf(
			"both a password (%s) and a password file (%s) are set; keep one", s.Password.Source, s.PasswordFile.Source)}
	}
	text, err := input.ReadFile(s.PasswordFile.Value, input.MaxFile)
	if err != nil {
		return "", fmt.Errorf("reading the password file: %w", err)
	}
	line, _, _ := strings.Cut(strings.TrimLeft(string(text), "\r\n"), "\n")
	if line = strings.TrimSuffix(line, "\r"); line == "" {
		return "", fmt.Errorf("the password file %s is empty", s.PasswordFile.Value)
	}
	return line, nil
}
