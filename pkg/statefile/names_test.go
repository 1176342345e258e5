package statefile_test

import (
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

func TestARoleAndAPermissionInEachOthersPlaceAreNamedAsSuch(t *testing.T) {
	for text, says := range map[string]string{
		`{"format": 1, "roles": [{"name": "r", "permissions": ["file.fileremote_viewer"]}]}`: "it is a role, whose permissions are file.view_fileremote",
		`{"format": 1, "assignments": [{"user": "admin", "role": "file.view_fileremote"}]}`:  "it is a permission",
	} {
		if _, err := statefile.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v, want %q", text, err, says)
		}
	}
}

func TestCharactersThatReorderTextAreWrittenEscaped(t *testing.T) {
	const name = "é\u202eabc\u2066"
	text, err := statefile.Encode(&rbac.State{Format: 1, Groups: []rbac.Group{{Name: name}}})
	if err != nil || !strings.Contains(string(text), `é\u202eabc\u2066`) {
		t.Fatalf("got %s (error: %v)", text, err)
	}
	if state, err := statefile.Parse(text); err != nil || state.Groups[0].Name != name {
		t.Errorf("read back %+v (error: %v)", state, err)
	}
}
