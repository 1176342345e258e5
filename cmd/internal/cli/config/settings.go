// Package config reads the settings that every command shares, from pulp-cli's own flags,
// files and profiles. A flag beats the environment, which beats a config file.
package config

import "fmt"

// Level ranks the places that a setting can come from; a higher one wins.
type Level int

// The levels, from the weakest.
const (
	Default Level = iota
	File
	Environment
	Flag
)

// Source is where a setting came from.
type Source struct {
	Level Level
	// Name is the flag, the variable, or the file and its table.
	Name string
}

func (s Source) String() string {
	if s.Level == Default {
		return "default"
	}
	return s.Name
}

// Value is a setting and its source.
type Value[T any] struct {
	Value  T
	Source Source
}

// IsSet reports whether the user chose the value anywhere.
func (v Value[T]) IsSet() bool { return v.Source.Level != Default }

// Settings are the global options in force.
type Settings struct {
	Profile, State, As       Value[string]
	BaseURL, APIRoot, Domain Value[string]
	Username, Password       Value[string]
	PasswordFile             Value[string]
	ClientID, ClientSecret   Value[string]
	TokenURL                 Value[string]
	Cert, Key, CABundle      Value[string]
	Manager, SettingsFrom    Value[string]
	Rules                    Value[string]
	Format, CorrelationID    Value[string]
	VerifySSL, DryRun        Value[bool]
	Timeout, Verbose         Value[int]
	// Headers are "Name:value": those of the config file, then those of the flags.
	Headers []Value[string]

	// Files are the config files that were read.
	Files []string
	// Warnings are for stderr.
	Warnings []string

	// used are the kinds of backend that the command has asked for.
	used        backendKind
	usedVerbose bool
}

// UsageError is a command line that cannot be obeyed.
type UsageError struct{ Message string }

func (e *UsageError) Error() string { return e.Message }

// refuse returns the error for a bad setting: a bad flag is wrong usage, a bad file or variable a plain error.
func refuse(source Source, key, format string, args ...any) error {
	problem := fmt.Sprintf(format, args...)
	switch source.Level {
	case Flag:
		return &UsageError{Message: source.Name + " " + problem}
	case File:
		return fmt.Errorf("%s: %s %s", source.Name, key, problem)
	default:
		return fmt.Errorf("%s %s", source.Name, problem)
	}
}

// option describes one setting. Its flag is its key with dashes, and its variable is
// PULP_RBAC_ and its key in capitals.
type option[T any] struct {
	key, short, usage string
	into              *Value[T]
	fallback          T
	// flagOnly settings are too easy to forget in a file or the environment.
	flagOnly bool
	traits   []Trait
	// needs are the kinds of backend on which it has an effect; zero is for one that needs none.
	needs backendKind
	// opposite is the flag that turns a switch off, and undo says what that does.
	opposite, undo string
}

func (s *Settings) texts() []option[string] {
	secret := []Trait{Secret}
	address := []Trait{Address}
	file := []Trait{FileName}
	return []option[string]{
		{key: "state", into: &s.State, needs: onFile, traits: file, usage: "Work on this state `FILE` instead of a server"},
		{key: "as", into: &s.As, needs: onFile, flagOnly: true, usage: "On a state file, run as this `USER` instead of admin"},
		{key: "base_url", into: &s.BaseURL, needs: onServer, traits: address, usage: "Work on the Pulp server at this `URL`"},
		{key: "api_root", into: &s.APIRoot, needs: onServer, fallback: "/pulp/", usage: "The `PATH` before api/v3/ on the server"},
		{key: "domain", into: &s.Domain, needs: onFile | onServer, fallback: "default", usage: "The `DOMAIN` to work in, when domains are on"},
		{key: "username", into: &s.Username, needs: onServer, usage: "Sign in to the server as this `USER`"},
		{key: "password", into: &s.Password, needs: onServer, traits: secret, usage: "Sign in with this `PASSWORD`"},
		{key: "password_file", into: &s.PasswordFile, needs: onServer, traits: file, usage: "Read the password from the first line of this `FILE`"},
		{key: "client_id", into: &s.ClientID, needs: onServer, usage: "Sign in with this OAuth2 client `ID`"},
		{key: "client_secret", into: &s.ClientSecret, needs: onServer, traits: secret, usage: "The OAuth2 client's `SECRET`"},
		{key: "token_url", into: &s.TokenURL, needs: onServer, traits: address, usage: "Get OAuth2 tokens at this `URL`, not the one that the server names"},
		{key: "cert", into: &s.Cert, needs: onServer, traits: file, usage: "Present the client certificate in this `FILE`"},
		{key: "key", into: &s.Key, needs: onServer, traits: file, usage: "The certificate's private key `FILE`, unless --cert holds it"},
		{key: "ca_bundle", into: &s.CABundle, needs: onServer, traits: file, usage: "Trust the certificate authorities in this `FILE` or folder"},
		{
			key: "manager", into: &s.Manager, needs: onServer, traits: []Trait{Secret, MayBeEmpty},
			usage: "Read inside the server with this `COMMAND`, which runs pulpcore-manager; \"\" turns it off",
		},
		{key: "settings_from", into: &s.SettingsFrom, needs: onServer, traits: file, usage: "Take the server settings that the API hides from this state `FILE`"},
		{
			key: "rules", into: &s.Rules, traits: []Trait{FileName, MayBeEmpty},
			usage: "Warn of a fix or a change that the next apply of this rules `FILE` would undo; \"\" turns it off",
		},
		{key: "format", short: "o", into: &s.Format, fallback: "json", usage: "Output `FORMAT`: json, yaml, table or none; csv for a list"},
		{key: "cid", into: &s.CorrelationID, needs: onServer, flagOnly: true, usage: "Send this correlation `ID`, to find the requests in Pulp's logs"},
	}
}

func (s *Settings) switches() []option[bool] {
	return []option[bool]{
		{
			key: "verify_ssl", into: &s.VerifySSL, needs: onServer, fallback: true, usage: "Check the server's certificate (the default)",
			opposite: "no-verify-ssl", undo: "Accept any server certificate",
		},
		{
			key: "dry_run", into: &s.DryRun, usage: "Show what a change would do, and change nothing. It also takes --all, and --log and the other flags of a replay",
			opposite: "force", undo: "Turn --dry-run off, wherever it was set",
		},
	}
}

func (s *Settings) numbers() []option[int] {
	return []option[int]{
		{key: "timeout", short: "T", into: &s.Timeout, needs: onServer, usage: "Give up on a request after this many `SECONDS` (60 when 0)"},
		{key: "verbose", short: "v", into: &s.Verbose, needs: onServer, usage: "Log requests on stderr; -vv adds headers, -vvv bodies"},
	}
}
