package statefile_test

import (
	"bytes"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/statefile"
)

// The sample is as the first release wrote it, and never changes.
func TestAFileOfTheFirstReleaseOpensWhole(t *testing.T) {
	text := sampleOf(t, "1-01d76fa")
	if got, err := statefile.Encode(parse(t, string(text))); err != nil || !bytes.Equal(got, text) {
		t.Errorf("%v\n%s", err, cmp.Diff(string(text), string(got)))
	}
}
