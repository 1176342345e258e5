package statefile_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

func inAnyOrder[T any]() cmp.Option {
	return cmpopts.SortSlices(func(a, b T) bool {
		left, _ := json.Marshal(a)
		right, _ := json.Marshal(b)
		return bytes.Compare(left, right) < 0
	})
}

func checkRoundTrip(t *testing.T, state *rbac.State) {
	t.Helper()
	text, err := statefile.Encode(state)
	if err != nil || !json.Valid(text) {
		t.Fatalf("wrote %s: %v", text, err)
	}
	again, err := statefile.Parse(text)
	if err != nil {
		t.Fatalf("cannot read back %s: %v", text, err)
	}
	if diff := cmp.Diff(state, again, cmpopts.EquateEmpty(), inAnyOrder[string](), inAnyOrder[rbac.User](), inAnyOrder[rbac.Group](),
		inAnyOrder[rbac.Role](), inAnyOrder[rbac.Object](), inAnyOrder[rbac.Assignment](), inAnyOrder[rbac.Policy]()); diff != "" {
		t.Fatalf("read back differently:\n%s", diff)
	}
	if second, _ := statefile.Encode(again); !bytes.Equal(text, second) {
		t.Fatal(fmt.Sprint("written differently the second time:\n", cmp.Diff(string(text), string(second))))
	}
}
