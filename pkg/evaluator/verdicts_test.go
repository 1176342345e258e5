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
	Name      string             `json:"name"`
	State     rbac.State         `json:"state"`
	Questions []recordedQuestion `json:"questions"`
}

type recordedQuestion struct {
	rbac.Question
	Status  int               `json:"status"`
	Visible []string          `json:"visible,omitzero"`
	Gains   []rbac.Assignment `json:"gains,omitzero"`
}

func sortedGains(gains []rbac.Assignment) []string {
	var texts []string
	for _, a := range gains {
		texts = append(texts, a.Role+" to user:"+a.User+" group:"+a.Group)
	}
	return slices.Sorted(slices.Values(texts))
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
				if recorded.Status < 400 {
					want = evaluator.Decision{Verdict: rbac.Allow}
				}
				got, err := site.Explain(recorded.Question)
				if err != nil || got.Decision != want || recorded.Visible != nil && !slices.Equal(got.Visible, recorded.Visible) ||
					recorded.Gains != nil && !slices.Equal(sortedGains(got.Gains), sortedGains(recorded.Gains)) {
					question, _ := json.Marshal(recorded)
					t.Errorf("%s: %s\ngot %v %v: %s (error: %v)", world.Name, question, got.Decision, got.Visible, got.Reason, err)
				}
			}
		}
	}
	if asked < 26_000 {
		t.Errorf("only %d recorded verdicts were found", asked)
	}
}
