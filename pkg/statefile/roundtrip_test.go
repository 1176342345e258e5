package statefile_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// inAnyOrder compares lists by how often each record is in them.
func inAnyOrder[T any]() cmp.Option {
	count := func(records []T) map[string]int {
		counts := map[string]int{}
		for _, record := range records {
			text, _ := json.Marshal(record)
			counts[string(text)]++
		}
		return counts
	}
	return cmp.Transformer("Count", count)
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
	if diff := cmp.Diff(state, again, inAnyOrder[string](), inAnyOrder[rbac.User](), inAnyOrder[rbac.Group](),
		inAnyOrder[rbac.Role](), inAnyOrder[rbac.Object](), inAnyOrder[rbac.Assignment](), inAnyOrder[rbac.Policy](),
		inAnyOrder[rbac.DirectPermission]()); diff != "" {
		t.Fatalf("read back differently:\n%s", diff)
	}
	if second, _ := statefile.Encode(again); !bytes.Equal(text, second) {
		t.Fatalf("written differently the second time:\n%s", cmp.Diff(string(text), string(second)))
	}
}

// The sample is a promise: every release must open it whole.
func TestTheSampleOfFormat1IsWrittenBackByteForByte(t *testing.T) {
	text := sample(t)
	state := parse(t, string(text))
	for range 2 {
		if got, err := statefile.Encode(state); err != nil || !bytes.Equal(got, text) {
			t.Fatalf("%v\n%s", err, cmp.Diff(string(text), string(got)))
		}
		slices.Reverse(state.Domains)
		slices.Reverse(state.Users[1].Groups)
		slices.Reverse(state.Users)
		slices.Reverse(state.Groups)
		slices.Reverse(state.Objects)
		slices.Reverse(state.Assignments)
		slices.Reverse(state.Policies)
	}
}

func TestAFileIsOfALaterFormatOnlyWhileItNeedsTo(t *testing.T) {
	for _, format := range []string{"2", "3"} {
		text := sampleOf(t, format)
		state := parse(t, string(text))
		if got, err := statefile.Encode(state); err != nil || !bytes.Equal(got, text) {
			t.Fatalf("%v\n%s", err, cmp.Diff(string(text), string(got)))
		}
		got, err := statefile.Encode(&rbac.State{Format: state.Format, Groups: state.Groups})
		if err != nil || !bytes.Contains(got, []byte(`"format": 1,`)) {
			t.Errorf("with no later key it wrote %s (error: %v)", got, err)
		}
	}
}

func FuzzWhatIsAcceptedIsWrittenAndReadBackEqual(f *testing.F) {
	f.Add(sample(f))
	f.Add(sampleOf(f, "2"))
	f.Add([]byte(`{"format":1,"users":[{"username":"b","id":1,"is_active":true,},],"groups":[{"name":"g"}],"roles":[{"name":"r"}],
		"assignments":[{"user":"b","role":"r","object":"prn:core.group:1","pulp_created":"2026-01-31T09:30:00Z"}]}`))
	f.Add([]byte(`{"format":1,"domains":["e"],"objects":[{"type":"tasks","name":"\u00e9\ud800","domain":"default"}]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		if state, err := statefile.Parse(text); err == nil {
			checkRoundTrip(t, state)
		}
	})
}
