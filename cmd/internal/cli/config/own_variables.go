package config

import (
	"slices"
	"strings"
)

// IsOwnVariable reports whether the program reads a variable for itself. A proxy's address can hold a password.
// Case does not count, as on Windows.
func IsOwnVariable(name string) bool {
	name = strings.ToUpper(name)
	return strings.HasPrefix(name, ownPrefix) || slices.Contains([]string{
		profileVariable, "PULP_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE",
		"HOME", "APPDATA", "XDG_CONFIG_HOME", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY",
	}, name)
}
