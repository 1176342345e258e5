package rbac

import (
	"strings"
	"testing"
)

func TestAMissingNameIsGivenOnlyTheNearestOnes(t *testing.T) {
	known := []string{"alice", "alina", "bob", "ops", "rpm.modify_content_rpmrepository", "rpm.view_rpmremote", "release-team"}
	for name, want := range map[string]string{
		"alise":                  `; did you mean "alice"?`,
		"aline":                  `; did you mean "alice" or "alina"?`,
		"BOB":                    `; did you mean "bob"?`,
		"obb":                    `; did you mean "bob"?`,
		"release":                `; did you mean "release-team"?`,
		"rpm.modify_repository":  `; did you mean "rpm.modify_content_rpmrepository"?`,
		"zoe":                    "",
		strings.Repeat("a", 300): "",
	} {
		if got := NotFound(KindUser, name, known).Error(); got != `no user "`+name+`"`+want {
			t.Errorf("got %s, want it to end in %s", got, want)
		}
	}
}
