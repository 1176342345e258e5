package evaluator_test

import (
	"compress/gzip"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

type recordedWorld struct {
	Name      string
	State     rbac.State
	Questions []struct {
		rbac.Question
		Status  int
		Visible []string
	}
}

func recordedWorlds(t *testing.T, path string) []recordedWorld {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	var worlds []recordedWorld
	for lines := json.NewDecoder(text); lines.More(); {
		var world recordedWorld
		if err := lines.Decode(&world); err != nil {
			t.Fatal(err)
		}
		worlds = append(worlds, world)
	}
	return worlds
}

func TestEveryRecordedVerdictAgrees(t *testing.T) {
	paths, _ := filepath.Glob("../../testdata/verdicts/*.jsonl.gz")
	asked := 0
	for _, path := range paths {
		for _, world := range recordedWorlds(t, path) {
			site, err := evaluator.New(&world.State)
			if err != nil {
				t.Fatal(err)
			}
			for _, recorded := range world.Questions {
				asked++
				want := evaluator.Decision{Verdict: rbac.Deny, Status: recorded.Status}
				if recorded.Status/100 == 2 {
					want = evaluator.Decision{Verdict: rbac.Allow}
				}
				got, err := site.Explain(recorded.Question)
				if err != nil || got.Decision != want || recorded.Visible != nil && !slices.Equal(got.Visible, recorded.Visible) {
					question, _ := json.Marshal(recorded)
					t.Errorf("%s: %s\ngot %v %v: %s (error: %v)", world.Name, question, got.Decision, got.Visible, got.Reason, err)
				}
			}
		}
	}
	if asked < 5930 {
		t.Errorf("only %d recorded verdicts were found", asked)
	}
}
