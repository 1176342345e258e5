package vocabulary

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestCountAgreesWithItsNoun(t *testing.T) {
	got := []string{Count(1, "repository"), Count(2, "repository"), Count(0, "key")}
	if diff := cmp.Diff([]string{"1 repository", "2 repositories", "0 keys"}, got); diff != "" {
		t.Error(diff)
	}
}
