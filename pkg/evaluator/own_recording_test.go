package evaluator_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// asJewel renames the plugin gem to one that no release knows.
func asJewel[T any](t *testing.T, value T) (renamed T) {
	t.Helper()
	text, err := json.Marshal(value)
	if err == nil {
		err = json.Unmarshal([]byte(strings.ReplaceAll(string(text), "gem", "jewel")), &renamed)
	}
	if err != nil {
		t.Fatal(err)
	}
	return renamed
}

func jewelRecording(t *testing.T) rbac.Recording {
	t.Helper()
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join("../catalog/data", catalog.Newest, "gem", name))
		if err != nil {
			t.Fatal(err)
		}
		return strings.TrimSpace(string(text))
	}
	records := `{"summary": ` + read("plugin.json")
	for _, kind := range []string{"endpoints", "models", "roles", "policies"} {
		records += `, "` + kind + `": [` + strings.ReplaceAll(read(kind+".jsonl"), "\n", ",") + "]"
	}
	return asJewel(t, rbac.Recording{Plugin: "gem", Records: []byte(records + "}")})
}

func TestAPluginKnownOnlyByTheSitesRecordingGetsTheServersVerdicts(t *testing.T) {
	told, untold, recording := 0, 0, jewelRecording(t)
	for _, world := range recordedWorlds(t, "../../testdata/verdicts/differential.jsonl.gz") {
		var site *evaluator.Site
		for _, recorded := range world.Questions {
			if !strings.Contains(recorded.Type, "/gem/") {
				continue
			}
			if site == nil {
				state := asJewel(t, world.State)
				state.Plugins, state.Shipped.Recordings = asJewel(t, catalog.Fresh().Installed()), []rbac.Recording{recording}
				var err error
				if site, err = evaluator.New(&state); err != nil {
					t.Fatal(err)
				}
			}
			switch got, err := site.Answer(asJewel(t, recorded.Question)); {
			case err == nil && got.Verdict == rbac.Unknown:
				untold++
			case err != nil || got.Allowed() != (recorded.Status < 400):
				t.Errorf("%s: %+v\ngot %v: %s (error: %v)", world.Name, recorded, got.Decision, got.Reason, err)
			default:
				told++
			}
		}
	}
	if told < 200 || untold*10 > told {
		t.Errorf("%d verdicts were told, and %d were not", told, untold)
	}
}

func TestADamagedRecordingIsRefused(t *testing.T) {
	for _, records := range []string{
		`[]`,
		`{"roles": [{"name": "rpm.admin", "permissions": []}]}`,
		`{"policies": [{"viewset_name": "users"}]}`,
		`{"endpoints": [{"name": "rings", "plugin": "jewel", "actions": [{}]}]}`,
		`{"endpoints": [{"name": "rings", "plugin": "jewel", "model": "jewel.ring"}]}`,
		`{"summary": {"members": {"remotes": ["remotes/jewel/jewel"]}}}`,
	} {
		_, err := evaluator.New(&rbac.State{
			Plugins: map[string]string{"core": "3.123.1", "jewel": "1"},
			Shipped: rbac.Shipped{Recordings: []rbac.Recording{{Plugin: "jewel", Records: []byte(records)}}},
		})
		if err == nil || !strings.Contains(err.Error(), `"jewel" is damaged`) {
			t.Errorf("%s gave the error %v", records, err)
		}
	}
}
