package frame

import (
	"cmp"
	"net/url"
	"path/filepath"
	"slices"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/view/render"
)

// Pasteable returns a command line that reaches the same site as this one did. It holds no secret.
func (a *App) Pasteable(args ...string) string {
	if a.Example {
		return render.Shell(slices.Concat([]string{Program}, args, []string{"--state", ExampleCopy})...)
	}
	line := slices.Concat([]string{Program}, siteFlags(a), args)
	choice, _ := a.Settings.Backend() // Without one, no command was made.
	if a.NameTheSite && !choice.Server {
		path, _ := filepath.Abs(choice.File) // It fails only where there is no working folder.
		line = append(line, "--state", cmp.Or(path, choice.File))
	} else if state := a.Settings.State; state.Source.Level == config.Flag {
		line = append(line, "--state", state.Value)
	}
	if rules := a.Settings.Rules; rules.Source.Level == config.Flag {
		line = append(line, "--rules", rules.Value)
	}
	return render.Shell(line...)
}

// siteFlags are those of this command line that pick a server and say who to be there.
func siteFlags(app *App) (flags []string) {
	s := app.Settings
	user := s.Username
	address, tokenURL := s.BaseURL, s.TokenURL
	address.Value = WithoutCredentials(address.Value)
	tokenURL.Value = WithoutCredentials(tokenURL.Value)
	if parsed, err := url.Parse(s.BaseURL.Value); err == nil && parsed.User != nil && user.Value == "" {
		user = config.Value[string]{Value: parsed.User.Username(), Source: address.Source}
	}
	profile, root := s.Profile, s.APIRoot
	if choice, _ := s.Backend(); app.NameTheSite && choice.Server {
		for _, value := range []*config.Value[string]{&profile, &address, &root} {
			if value.IsSet() {
				value.Source.Level = config.Flag
			}
		}
	}
	for _, each := range []struct {
		flag  string
		value config.Value[string]
	}{
		{"--profile", profile}, {"--base-url", address}, {"--api-root", root}, {"--username", user},
		{"--password-file", s.PasswordFile}, {"--client-id", s.ClientID}, {"--token-url", tokenURL},
		{"--cert", s.Cert}, {"--key", s.Key}, {"--ca-bundle", s.CABundle}, {"--settings-from", s.SettingsFrom},
	} {
		if each.value.Source.Level == config.Flag {
			flags = append(flags, each.flag, each.value.Value)
		}
	}
	if s.VerifySSL.Source.Level == config.Flag && !s.VerifySSL.Value {
		flags = append(flags, "--no-verify-ssl")
	}
	if app.Globals.Changed("config") {
		for _, file := range s.Files {
			flags = append(flags, "--config", file)
		}
	}
	return flags
}

// WithoutCredentials drops the user and the password from an address. In one that does not parse, they are masked.
func WithoutCredentials(address string) string {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" {
		return config.MaskURL(address)
	}
	parsed.User = nil
	return parsed.String()
}
