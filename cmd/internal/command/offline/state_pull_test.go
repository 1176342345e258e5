package offline

import (
	"testing"

	"pulp-rbac/pkg/rbac"
)

func TestAPullPrefersTheServersSettingsToTheFiles(t *testing.T) {
	unknown, on, off := rbac.Settings{}, rbac.Settings{TokenAuthDisabled: new(true)}, rbac.Settings{TokenAuthDisabled: new(false)}
	for name, c := range map[string]struct{ server, file, want rbac.Settings }{
		"only the server says": {on, unknown, on},
		"the file is stale":    {off, on, off},
		"only the file says":   {unknown, on, on},
	} {
		pulled := &rbac.State{Settings: c.server}
		keepHandwritten(pulled, &rbac.State{Schema: "schema.json", Settings: c.file})
		if pulled.Settings != c.want || pulled.Schema != "schema.json" {
			t.Errorf("%s: got %+v", name, pulled)
		}
	}
}
