package rules

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

const schemaPath = "../../docs/rules.schema.json"

const everyKey = `
$schema: ./rules.schema.json
format: 1
x-teams: &teams [red, 1.10]
manages: {users: ci-*, groups: [team-*], roles: [], objects: "repo:red-*"}
max_removals: 0
domains: {east: {description: d, storage_class: c, storage_settings: {location: /a, secret_key_env: A}, redirect_to_object_storage: true, hide_guarded_distributions: false}}
each:
- for: {team: *teams}
  domains: {"{team}": }
  users: {"ci-{team}": {password_env: "CI_{team}"}}
  groups: {"team-{team}": {was: "{team}", members: [ann, {user: bob, until: "2027-03-31", reason: audit}]}}
  grants: [{group: "team-{team}", may: own, where: "repo:{team}-*", until: 31 March 2027, reason: audit}]
  guards: {"{team}": {protects: "distribution:{team}-*", replaces: [g]}}
  tests: [{action: sync, object: "repo:{team}-*", can: "ci-{team}"}]
roles: {short: rpm.view_rpmremote, long: {permissions: [rpm.view_rpmremote], description: reads}}
users: {ann: {active: true, staff: false, email: ann@example.com, first_name: A, last_name: null}, bob: }
groups: {a: {members: ann}, b: {members: []}, c: }
grants:
- {for: {team: *teams, place: everywhere}, user: [ann], group: a, role: short, may: sync, type: repo, chunked: true, where: "{place}"}
- {user: ann, role: short, where: ["east@", "*@repo:a:b", "prn:rpm.rpmremote:0", "/pulp/api/v3/groups/1/"]}
guards: {g: {protects: ["distribution:a/*"], description: staff}, h: }
policies: {groups: {statements: [], creation_hooks: null, queryset_scoping: {function: scope_queryset}}, tasks: {add_statements: [{action: a}], remove_statements: []}}
tests:
- {name: a, action: sync, type: repo, object: a, domain: east, params: {remote: b}, can: ann, cannot: [null], only: [], ignore_superusers: true}
`

func TestTheSchemaJudgesShapeAsTheReaderDoes(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile(schemaPath)
	if err != nil {
		t.Fatal(err)
	}
	validate := func(text []byte) error {
		var value any
		if err := yaml.Unmarshal(text, &value); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(value)
	}
	sample, err := os.ReadFile("testdata/format-1.yaml")
	if err != nil {
		t.Fatal(err)
	}
	described, err := Describe(t.Context(), expand(t, testSite(), string(sample)).State)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range [][]byte{sample, described, []byte(everyKey)} {
		if _, err := parse("rules.yaml", text); err != nil {
			t.Error(err)
		}
		if err := validate(text); err != nil {
			t.Errorf("%v\n%s", err, text)
		}
	}
	for _, f := range faultsOfShape() {
		if validate(f.file()) == nil {
			t.Errorf("the schema admits %s", f.text)
		}
	}
}

// The reader lists its keys when it meets one that is like none of them.
func TestTheSchemaHasTheReadersKeys(t *testing.T) {
	type definition struct{ Properties map[string]json.RawMessage }
	var schema struct {
		definition
		Definitions map[string]definition
	}
	text, err := os.ReadFile(schemaPath)
	if err == nil {
		err = json.Unmarshal(text, &schema)
	}
	if err != nil {
		t.Fatal(err)
	}
	schema.Definitions["file"] = schema.definition
	around := map[string]string{
		"file": "%s", "manages": "manages: {%s}", "role": "roles: {a: {%s}}", "user": "users: {a: {%s}}", "group": "groups: {a: {%s}}", "grant": "grants: [{%s}]",
		"each": "each: [{%s}]", "domain": "domains: {a: {%s}}", "member": "groups: {a: {members: [{%s}]}}",
		"guard": "guards: {a: {%s}}", "policy": "policies: {a: {%s}}", "test": "tests: [{%s}]", "params": "tests: [{params: {%s}}]",
	}
	for name, d := range schema.Definitions {
		if d.Properties == nil && around[name] == "" {
			continue
		}
		_, err := parse("rules.yaml", fault{text: fmt.Sprintf(around[name], "zzzzzzzzzz: 1")}.file())
		if want := fmt.Sprint("the keys here are ", slices.Sorted(maps.Keys(d.Properties))); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("for a %s the schema says that %s, and the reader: %v", name, want, err)
		}
	}
}
