package statefile_test

import (
	"compress/gzip"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"pulp-rbac/pkg/statefile"
)

// recordedStates returns the state of every world whose verdicts were recorded from Pulp.
func recordedStates(t *testing.T) map[string][]byte {
	t.Helper()
	paths, _ := filepath.Glob("../../testdata/verdicts/*.jsonl.gz")
	states := map[string][]byte{}
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = file.Close() })
		lines, err := gzip.NewReader(file)
		if err != nil {
			t.Fatal(err)
		}
		for worlds := json.NewDecoder(lines); worlds.More(); {
			var world struct {
				Name  string
				State json.RawMessage
			}
			if err := worlds.Decode(&world); err != nil {
				t.Fatal(err)
			}
			states[filepath.Base(path)+" "+world.Name] = world.State
		}
	}
	if len(states) == 0 {
		t.Fatal("found no recorded worlds")
	}
	return states
}

func TestEveryRecordedWorldIsReadAndWrittenBackEqual(t *testing.T) {
	for name, text := range recordedStates(t) {
		state, err := statefile.Parse(text)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		checkRoundTrip(t, state)
	}
}
