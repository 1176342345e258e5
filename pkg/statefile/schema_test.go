package statefile_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"pulp-rbac/pkg/rbac"
)

const schemaPath = "../../docs/state-file.schema.json"

func TestTheSchemaJudgesShapeAsTheReaderDoes(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile(schemaPath)
	if err != nil {
		t.Fatal(err)
	}
	validate := func(text []byte) error {
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		return schema.Validate(value)
	}
	accepted := recordedStates(t)
	accepted["the sample"], accepted["the sample of format 2"] = sample(t), sampleOf(t, "2")
	accepted["the sample of format 3"] = sampleOf(t, "3")
	accepted["the sample of format 4"] = sampleOf(t, "4")
	for name, text := range accepted {
		if err := validate(text); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, f := range faultsOfShape() {
		if validate(f.file()) == nil {
			t.Errorf("the schema admits %s", f.text)
		}
	}
}

func TestTheSchemaAndTheSampleHaveEveryKey(t *testing.T) {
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
	schema.Definitions["state"] = schema.definition
	delete(schema.Definitions["assignment"].Properties, "pulp_created") // It is kept in State.AssignedAt.

	state, later := parse(t, string(sample(t))), parse(t, string(sampleOf(t, "2")))
	third := parse(t, string(sampleOf(t, "3")))
	for name, records := range map[string]any{
		"state": []rbac.State{*state, *later, *parse(t, string(sampleOf(t, "4")))}, "settings": []rbac.Settings{state.Settings}, "shipped": []rbac.Shipped{state.Shipped, later.Shipped},
		"user": slices.Concat(state.Users, later.Users), "group": state.Groups, "role": state.Roles, "object": slices.Concat(state.Objects, third.Objects),
		"assignment": state.Assignments, "policy": state.Policies,
		"authorization": []rbac.Authorization{later.Authorization, third.Authorization}, "direct_permission": later.Authorization.DirectPermissions,
	} {
		list := reflect.ValueOf(records)
		var keys []string
		for field := range list.Type().Elem().Fields() {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if key != "-" {
				keys = append(keys, key)
			}
			used := false
			for i := range list.Len() {
				used = used || !list.Index(i).FieldByIndex(field.Index).IsZero()
			}
			if !used && field.Name != "RoleBackendAssumed" { // Only a read of a server sets that.
				t.Errorf("no %s in testdata/format-*.json sets %s", name, field.Name)
			}
		}
		slices.Sort(keys)
		if diff := cmp.Diff(keys, slices.Sorted(maps.Keys(schema.Definitions[name].Properties))); diff != "" {
			t.Errorf("the schema's keys for %s differ from the reader's:\n%s", name, diff)
		}
	}
}
