package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// setup is config files by name (system, old, user, or any other), NAME=value variables, and a command line.
type setup struct {
	files     map[string]string
	env, args string
}

func (u setup) load(t *testing.T) (*Settings, error) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("the config folder is elsewhere")
	}
	folder := t.TempDir()
	t.Chdir(folder)
	for name, text := range u.files {
		if usual, ok := map[string]string{"old": "pulp/settings.toml", "user": "pulp/cli.toml"}[name]; ok {
			name = usual
		}
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	env := map[string]string{"XDG_CONFIG_HOME": "."}
	for pair := range strings.FieldsSeq(u.env) {
		name, value, _ := strings.Cut(pair, "=")
		env[name] = value
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	Define(flags)
	if err := flags.Parse(strings.Fields(u.args)); err != nil {
		t.Fatal(err)
	}
	return load(flags, func(name string) string { return env[name] }, "system")
}

func user(text string) map[string]string { return map[string]string{"user": text} }

func TestEachSettingComesFromTheStrongestPlace(t *testing.T) {
	three := map[string]string{
		"system": "[cli]\nusername = 'a'\ndomain = 'a'\napi_root = '/a/'\n[cli-Prod]\nusername = 'p'",
		"old":    "[cli]\nusername = 'b'\ndomain = 'b'",
		"user":   "[cli]\nusername = 'c'\ndry_run = true\nverify_ssl = false\nverbose = 2\nplugins = ['rpm']\nnew_key = 1\n[cli-prod]\nusername = 'q'",
	}
	ca := user("[cli]\n[rbac]\nca_bundle = 'own.pem'")
	for _, c := range []struct {
		want string
		setup
	}{
		{"api_root /a/ system [cli]", setup{files: three}},
		{"domain b pulp/settings.toml [cli]", setup{files: three}},
		{"username c pulp/cli.toml [cli]", setup{files: three}},
		{"username d PULP_RBAC_USERNAME", setup{three, "PULP_RBAC_USERNAME=d", ""}},
		{"username e --username", setup{three, "PULP_RBAC_USERNAME=d", "--username e"}},
		{"username c pulp/cli.toml [cli]", setup{three, "PULP_RBAC_USERNAME=", ""}},
		{"username p system [cli-Prod]", setup{three, "PULP_CLI_PROFILE=prod", "-p Prod"}},
		{"username q pulp/cli.toml [cli-prod]", setup{three, "PULP_CLI_PROFILE=prod", ""}},
		{"domain default default", setup{three, "", "--profile prod"}},
		{"domain a system [cli]", setup{three, "", "--config system"}},
		{"username h .config/pulp/cli.toml [cli]", setup{map[string]string{".config/pulp/cli.toml": "cli.username = 'h'"}, "XDG_CONFIG_HOME= HOME=.", ""}},
		{"dry_run true pulp/cli.toml [cli]", setup{files: three}},
		{"dry_run false --force", setup{three, "", "--force"}},
		{"dry_run false --force", setup{args: "--dry-run --force"}},
		{"dry_run true --dry-run", setup{args: "--force --dry-run"}},
		{"verify_ssl true --verify-ssl", setup{three, "", "--verify-ssl"}},
		{"verify_ssl false --no-verify-ssl", setup{args: "--no-verify-ssl"}},
		{"verbose 2 pulp/cli.toml [cli]", setup{files: three}},
		{"verbose 3 --verbose", setup{three, "", "-vvv"}},
		{"timeout 5 --timeout", setup{args: "-T 5 -b --refresh-api --chunk-size 1MB --api-version v3"}},
		{"format yaml --format", setup{args: "--format YAML"}},
		{"ca_bundle own.pem pulp/cli.toml [rbac]", setup{ca, "REQUESTS_CA_BUNDLE=r CURL_CA_BUNDLE=c", ""}},
		{"ca_bundle p PULP_CA_BUNDLE", setup{ca, "PULP_CA_BUNDLE=p", ""}},
		{"ca_bundle r REQUESTS_CA_BUNDLE", setup{env: "REQUESTS_CA_BUNDLE=r CURL_CA_BUNDLE=c"}},
		{"username w pulp/cli.toml [cli]", setup{files: user("\ufeff[cli]\r\n\r\nusername = 'w'\r\n")}},
	} {
		s, err := c.load(t)
		if err != nil {
			t.Fatalf("%s: %v", c.want, err)
		}
		if got := fmt.Sprint(s.Entries()); !strings.Contains(got, "{"+c.want+"}") {
			t.Errorf("%q is not in %s", c.want, got)
		}
	}
}

func TestTheBackendPickedAtTheHigherLevelIsInForce(t *testing.T) {
	server, both := user("cli.base_url = 'https://c'"), user("cli.base_url = 'https://c'\nrbac.state = 'c.json'")
	for want, u := range map[string]setup{
		"{false pulp-rbac.json default}":    {files: user("cli.username = 'a'")},
		"{true  pulp/cli.toml [cli]}":       {files: server},
		"{false e.json PULP_RBAC_STATE}":    {server, "PULP_RBAC_STATE=e.json", ""},
		"{true  --base-url}":                {nil, "PULP_RBAC_STATE=e.json", "--base-url https://f"},
		"{false f.json --state}":            {both, "", "--state f.json --as bob"},
		"both a state file (--state)":       {args: "--state f.json --base-url https://f"},
		"both a state file (pulp/cli.toml ": {files: both},
		"--as works only on a state file":   {server, "", "--as bob"},
	} {
		s, err := u.load(t)
		if err != nil {
			t.Fatal(err)
		}
		choice, err := s.Backend()
		got := fmt.Sprint(choice)
		if usage, ok := errors.AsType[*UsageError](err); ok {
			got = usage.Message
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTheServerIsKnownBesideAStateFile(t *testing.T) {
	s, err := setup{
		files: map[string]string{"user": "[cli]\nbase_url = 'https://c'\npassword = 'old'\nheaders = ['A:1', 'B:2']", "secret": "\ufeff pass word \r\nmore"},
		args:  "--state f.json --password-file secret --header b:3,4:5 --cid c0ffee",
	}.load(t)
	if err != nil {
		t.Fatal(err)
	}
	options, err := s.Server()
	const want = `https://c " pass word " map[A:[1] B:[3,4:5] Correlation-Id:[c0ffee]]`
	if got := fmt.Sprintf("%s %q %v", options.BaseURL, options.Password, options.Headers); err != nil || got != want {
		t.Errorf("got %s (error: %v), want %s", got, err, want)
	}
}

func TestABadSettingNamesItsPlaceAndNoSecret(t *testing.T) {
	for want, u := range map[string]setup{
		"pulp/cli.toml:2:": {files: user("[cli]\npassword = 'hunter2\n")},
		"pulp/cli.toml [cli]: verify_ssl must be true or": {files: user("cli.verify_ssl = 'no'")},
		"pulp/cli.toml [cli]: password must be text":      {files: user("cli.password = 1")},
		"pulp/cli.toml [cli]: api_root must begin":        {files: user("cli.api_root = 'pulp'")},
		"pulp/cli.toml [cli]: headers must be a list":     {files: user("cli.headers = 'A:hunter2'")},
		"pulp/cli.toml [cli] must be a table":             {files: user("cli = 1")},
		`no config profile "prd"; did you mean "prod"?`:   {user("[cli-prod]"), "", "-p prd"},
		"other has no table [cli]; choose one with":       {map[string]string{"other": "[cli-prod]"}, "", "--config other"},
		"reading the config":                              {args: "--config missing"},
		"PULP_RBAC_TIMEOUT must be a whole number":        {env: "PULP_RBAC_TIMEOUT=soon"},
		"usage: --header must have the form":              {args: "--header hunter2"},
		"usage: --domain must be made of":                 {args: "--domain ../x"},
		"usage: --state must not be empty":                {args: "--state="},
		"usage: this command needs a server":              {},
		"usage: both a password":                          {args: "--base-url https://f --password hunter2 --password-file secret"},
		"the password file secret is empty":               {map[string]string{"secret": "\n"}, "", "--base-url https://f --password-file secret"},
	} {
		s, err := u.load(t)
		if err == nil {
			_, err = s.Server()
		}
		got := fmt.Sprint(err)
		if _, ok := errors.AsType[*UsageError](err); ok {
			got = "usage: " + got
		}
		if !strings.HasPrefix(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAConfigThatCouldNestWithoutEndIsRefusedUnread(t *testing.T) {
	for _, text := range []string{
		"a = " + strings.Repeat("[", 3_000_000), "a = " + strings.Repeat("[", 500_000),
		"a = " + strings.Repeat("{a=", 100_000), "[" + strings.Repeat("a.", 100_000) + "a]",
	} {
		if _, err := (setup{files: user(text)}).load(t); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%.12s…, %d bytes: got %v", text, len(text), err)
		}
	}
}

func TestACredentialThatIsNotUsedIsNamed(t *testing.T) {
	for args, want := range map[string]string{
		"--token-url https://sso.test": "token_url (--token-url) was ignored",
		"--client-secret a":            "client_secret (--client-secret) was ignored",
	} {
		s, err := setup{args: "--base-url https://pulp.test " + args}.load(t)
		if err == nil {
			_, err = s.Server()
		}
		if err != nil || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], want) {
			t.Errorf("%s: got %v, want the warning %q", args, err, want)
		}
	}
}
