package local_test

import (
	"os"
	"path/filepath"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/statefile"
)

func TestADisabledAdminStillReadsUnlessNamedAndIsToldWhoCanWrite(t *testing.T) {
	path := filepath.Join(t.TempDir(), "site.json")
	text := `{"format": 1, "users": [{"username": "admin", "is_active": false}, {"username": "root", "is_superuser": true}]}`
	must(t, os.WriteFile(path, []byte(text), 0o600))
	list := func(options local.Options) error {
		options.Path = path
		b := got(local.Open(t.Context(), options))
		defer func() { must(t, b.Close(t.Context(), false)) }()
		return failure(b.Users().List(t.Context(), backend.Query{}))
	}
	must(t, list(local.Options{}))
	refused(t, list(local.Options{Caller: "admin"}), "admin is inactive")
	refused(t, list(local.Options{Writes: true}), `such as the superuser "root"`)
}

func TestOnlyASuperuserWorksUnderAPermissionClassThatIsNotKnown(t *testing.T) {
	state := got(statefile.Parse([]byte(`{"format": 2, "authorization": {"permission_class": "shop.Policy"}, "users": [{"username": "bob"}]}`)))
	create := func(caller string) error {
		b := got(local.InMemory(state, local.Options{Caller: caller}))
		return failure(b.Groups().Create(t.Context(), backend.GroupChange{Name: "new"}))
	}
	must(t, create("admin"))
	refused(t, create("bob"), "cannot tell")
}
