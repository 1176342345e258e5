package rbac

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"unicode/utf8"
)

// Words is a policy value that may be one string or a list of them.
type Words struct {
	Items []string
	// Present says that the key is there; Broken, that its value is null, a number or a boolean.
	Present, Broken bool
}

// Statement is one rule of a policy, read as leniently as Pulp saves it.
type Statement struct {
	Principal, Action, Condition, ConditionExpression Words
	// Effect is the JSON text of a value that is no string.
	Effect    string
	HasEffect bool
	// UnknownKeys, sorted, are those that Pulp ignores.
	UnknownKeys []string
}

// Call is a creation hook or a policy's scoping: a function's name and its parameters.
type Call struct {
	// Function is empty when the key is missing.
	Function   string
	Parameters map[string]Words
	// BadParameters says that "parameters" holds something other than an object or an empty value.
	BadParameters bool
	UnknownKeys   []string
}

type members map[string]json.RawMessage

// ParseStatements reads a policy's statements. It fails only on what Pulp would refuse to save.
func ParseStatements(raw json.RawMessage) ([]Statement, error) {
	objects, err := objectList(raw, "statements")
	statements := make([]Statement, len(objects))
	for i, object := range objects {
		s := &statements[i]
		s.Principal, s.Action = object.words("principal"), object.words("action")
		s.Condition, s.ConditionExpression = object.words("condition"), object.words("condition_expression")
		s.Effect, s.HasEffect = object.text("effect")
		s.UnknownKeys = slices.Sorted(maps.Keys(object))
	}
	return statements, err
}

// ParseHooks reads a policy's creation hooks. It fails only on what Pulp would refuse to save.
func ParseHooks(raw json.RawMessage) ([]Call, error) {
	objects, err := objectList(raw, "creation_hooks")
	hooks := make([]Call, len(objects))
	for i, object := range objects {
		hooks[i] = object.call()
	}
	return hooks, err
}

// ParseScoping reads a policy's queryset_scoping. It returns nil when scoping is off.
func ParseScoping(raw json.RawMessage) (*Call, error) {
	var object members
	if len(raw) > 0 && json.Unmarshal(raw, &object) != nil {
		return nil, Invalidf(`queryset_scoping must be an object, such as {"function": "scope_queryset"}`)
	}
	if object == nil {
		return nil, nil
	}
	call := object.call()
	return &call, nil
}

func objectList(raw json.RawMessage, what string) ([]members, error) {
	var objects []members
	if len(raw) > 0 && (json.Unmarshal(raw, &objects) != nil || slices.ContainsFunc(objects, func(m members) bool { return m == nil })) {
		return nil, Invalidf("%s must be a list of objects", what)
	}
	return objects, nil
}

func (m members) call() Call {
	var call Call
	call.Function, _ = m.text("function")
	var parameters members
	if raw := m["parameters"]; raw != nil && json.Unmarshal(raw, &parameters) != nil {
		empty := []string{`[]`, `""`, `0`, `false`}
		call.BadParameters = !slices.Contains(empty, string(bytes.Join(bytes.Fields(raw), nil)))
	}
	delete(m, "parameters")
	call.Parameters = make(map[string]Words, len(parameters))
	for key := range parameters {
		call.Parameters[key] = parameters.words(key)
	}
	call.UnknownKeys = slices.Sorted(maps.Keys(m))
	return call
}

// text takes a key out of the object.
func (m members) text(key string) (string, bool) {
	raw, present := m[key]
	delete(m, key)
	return textOf(raw), present
}

// words takes a key out of the object. Pulp walks an object's keys as it would a list.
func (m members) words(key string) Words {
	raw, present := m[key]
	delete(m, key)
	if !present {
		return Words{}
	}
	words := Words{Present: true}
	switch raw[0] {
	case '"':
		words.Items = []string{textOf(raw)}
	case '[':
		var items []json.RawMessage
		words.Broken = json.Unmarshal(raw, &items) != nil
		for _, item := range items {
			words.Items = append(words.Items, textOf(item))
		}
	case '{':
		var object members
		words.Broken = json.Unmarshal(raw, &object) != nil
		words.Items = slices.Sorted(maps.Keys(object))
	default:
		words.Broken = true
	}
	return words
}

func textOf(raw json.RawMessage) string {
	if len(raw) > 1 && raw[0] == '"' && bytes.IndexByte(raw, '\\') < 0 && utf8.Valid(raw) {
		return string(raw[1 : len(raw)-1]) // Nothing to decode.
	}
	var text string
	if len(raw) > 0 && raw[0] == '"' && json.Unmarshal(raw, &text) == nil {
		return text
	}
	return string(raw)
}

// Policy is an endpoint's access policy. Its parts stay raw JSON because Pulp saves
// nearly anything, and a faulty policy still decides answers. In a state, a nil part
// keeps its shipped value, while the JSON value null turns scoping or hooks off.
type Policy struct {
	ViewsetName     string          `json:"viewset_name"`
	Statements      json.RawMessage `json:"statements,omitempty"`
	CreationHooks   json.RawMessage `json:"creation_hooks,omitempty"`
	QuerysetScoping json.RawMessage `json:"queryset_scoping,omitempty"`
}

// Over returns base with the parts that p sets.
func (p Policy) Over(base Policy) Policy {
	base.ViewsetName = p.ViewsetName
	if p.Statements != nil {
		base.Statements = p.Statements
	}
	if p.CreationHooks != nil {
		base.CreationHooks = p.CreationHooks
	}
	if p.QuerysetScoping != nil {
		base.QuerysetScoping = p.QuerysetScoping
	}
	return base
}
