package cmd

import (
	"net/url"
	"slices"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/cmd/internal/render"
)

// pasteable returns a command line that reaches the same site as this one did. It holds no secret.
func (a *App) pasteable(args ...string) string {
	if a.example {
		return render.Shell(slices.Concat([]string{program}, args, []string{"--state", exampleCopy})...)
	}
	line := slices.Concat([]string{program}, a.siteFlags(), args)
	if state := a.settings.State; state.Source.Level == config.Flag {
		line = append(line, "--state", state.Value)
	}
	return render.Shell(line...)
}

// siteFlags are those of this command line that pick a server and say who to be there.
func (a *App) siteFlags() (flags []string) {
	s := a.settings
	address, user, tokenURL := s.BaseURL, s.Username, s.TokenURL
	address.Value, tokenURL.Value = withoutCredentials(address.Value), withoutCredentials(tokenURL.Value)
	if parsed, err := url.Parse(s.BaseURL.Value); err == nil && parsed.User != nil && user.Value == "" {
		user = config.Value[string]{Value: parsed.User.Username(), Source: address.Source}
	}
	for _, each := range []struct {
		flag  string
		value config.Value[string]
	}{
		{"--profile", s.Profile}, {"--base-url", address}, {"--api-root", s.APIRoot}, {"--username", user},
		{"--password-file", s.PasswordFile}, {"--client-id", s.ClientID}, {"--token-url", tokenURL},
		{"--cert", s.Cert}, {"--key", s.Key}, {"--ca-bundle", s.CABundle},
	} {
		if each.value.Source.Level == config.Flag {
			flags = append(flags, each.flag, each.value.Value)
		}
	}
	if s.VerifySSL.Source.Level == config.Flag && !s.VerifySSL.Value {
		flags = append(flags, "--no-verify-ssl")
	}
	if a.globals.Changed("config") {
		for _, file := range s.Files {
			flags = append(flags, "--config", file)
		}
	}
	return flags
}

// withoutCredentials drops the user and the password from an address. In one that does not parse, they are masked.
func withoutCredentials(address string) string {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" {
		return config.MaskURL(address)
	}
	parsed.User = nil
	return parsed.String()
}
