package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCheckFindsEditedMissingAndLeftOverFiles(t *testing.T) {
	dir := t.TempDir()
	regenerate := func() {
		t.Helper()
		if err := run(dir, false); err != nil {
			t.Fatal(err)
		}
		if err := run(dir, true); err != nil {
			t.Fatalf("fresh files are stale: %v", err)
		}
	}
	regenerate()

	edit := func(path string) error { return os.WriteFile(path, []byte("by hand"), 0o600) }
	for name, spoil := range map[string]func(string) error{
		"docs/reference/commands.md": edit,
		"docs/man/pulp-rbac-gone.1":  edit,
		"completions/pulp-rbac.bash": os.Remove,
	} {
		if err := spoil(filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
		if err := run(dir, true); err == nil || !strings.HasPrefix(err.Error(), name+" is stale") {
			t.Errorf("with %s spoilt, the check gave %v", name, err)
		}
		regenerate()
	}
}
