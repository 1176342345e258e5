package statefile

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/jsonscan"
	"pulp-rbac/pkg/rbac"
)

// timedAssignment is an assignment as the file holds one.
type timedAssignment struct {
	rbac.Assignment
	Created string `json:"pulp_created,omitempty"`
}

// shortestAssignment bounds how many assignments a text can hold.
const shortestAssignment = len(`{"user":"a","role":"b"},`)

// decoder fills the types of package rbac by their JSON tags, refusing any other key.
type decoder struct {
	*jsonscan.Scanner
	state      *rbac.State
	keysByType map[reflect.Type]*recordKeys
}

// recordKeys is the keys of one kind of record.
type recordKeys struct {
	keys   []string
	fields []int
	// required are the strings that the record is never written without, as indexes into keys.
	required []int
}

func decode(text string) (*rbac.State, *jsonscan.Fault) {
	d := decoder{Scanner: jsonscan.New(text), state: &rbac.State{}, keysByType: map[reflect.Type]*recordKeys{}}
	d.record(reflect.ValueOf(d.state).Elem())
	d.End()
	return d.state, d.Fault()
}

func (d *decoder) value(into reflect.Value) {
	if into.Type() == reflect.TypeFor[json.RawMessage]() {
		var compact bytes.Buffer
		if json.Compact(&compact, d.Strict()) == nil {
			into.SetBytes(compact.Bytes())
		}
		return
	}
	if d.Null() {
		return
	}
	switch into.Kind() {
	case reflect.String:
		into.SetString(d.Text())
	case reflect.Bool:
		into.SetBool(d.Bool())
	case reflect.Int:
		into.SetInt(int64(d.Int()))
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		d.value(into.Elem())
	case reflect.Map:
		texts := map[string]string{}
		for key := range d.Object() {
			texts[key] = d.Text()
		}
		into.Set(reflect.ValueOf(texts))
	case reflect.Slice:
		d.list(into)
	default:
		d.record(into)
	}
}

func (d *decoder) list(into reflect.Value) {
	if into.Type() == reflect.TypeFor[[]rbac.Assignment]() {
		d.assignments()
		return
	}
	for i := range d.Array() {
		if i == into.Cap() {
			into.Grow(max(i, 1)) // Doubling leaves less garbage than append does.
		}
		into.SetLen(i + 1)
		if element := into.Index(i); element.Kind() == reflect.String {
			element.SetString(d.Text())
		} else {
			d.record(element)
		}
	}
}

func (d *decoder) record(into reflect.Value) {
	shape := d.keysOf(into.Type())
	start := d.Offset()
	var given uint64 // Bit i is set when keys[i] has a value other than null.
	for key := range d.Object() {
		i := slices.Index(shape.keys, key)
		if i < 0 {
			d.unknownKey(key, shape.keys)
			return
		}
		if d.Peek() != 'n' {
			given |= 1 << i
		}
		if !d.pulpSetting(key, into) {
			d.value(into.Field(shape.fields[i]))
		}
	}
	for _, i := range shape.required {
		if into.Field(shape.fields[i]).String() == "" {
			d.Failf(start, "this record needs a %q", shape.keys[i])
		}
	}
	// Listing admin, say to put it in a group, must not demote it.
	if user, ok := reflect.TypeAssert[*rbac.User](into.Addr()); ok && user.Username == rbac.Admin {
		leftOut := func(key string) bool { return given&(1<<slices.Index(shape.keys, key)) == 0 }
		user.IsStaff = user.IsStaff || leftOut("is_staff")
		user.IsSuperuser = user.IsSuperuser || leftOut("is_superuser")
	}
}

func (d *decoder) keysOf(t reflect.Type) *recordKeys {
	if known := d.keysByType[t]; known != nil {
		return known
	}
	s := &recordKeys{}
	for field := range t.Fields() {
		key, _, optional := strings.Cut(field.Tag.Get("json"), ",")
		if key == "-" {
			continue
		}
		if !optional && field.Type.Kind() == reflect.String {
			s.required = append(s.required, len(s.keys))
		}
		s.keys = append(s.keys, key)
		s.fields = append(s.fields, field.Index[0])
	}
	d.keysByType[t] = s
	return s
}

// assignments reads the one list that reaches millions of records, so it does without reflection.
func (d *decoder) assignments() {
	rest := d.Rest()
	var all []rbac.Assignment
	for i := range d.Array() {
		var a timedAssignment
		start := d.Offset()
		for key := range d.Object() {
			var into *string
			switch key {
			case "user":
				into = &a.User
			case "group":
				into = &a.Group
			case "role":
				into = &a.Role
			case "object":
				into = &a.Object
			case "domain":
				into = &a.Domain
			case "pulp_created":
				into = &a.Created
			default:
				d.unknownKey(key, []string{"user", "group", "role", "object", "domain", "pulp_created"})
				return
			}
			if !d.Null() {
				*into = d.Text()
			}
		}
		d.checkAssignment(&a, start)
		if d.Fault() != nil {
			return
		}
		if i == 0 {
			all = make([]rbac.Assignment, 0, min(strings.Count(rest, "{"), len(rest)/shortestAssignment))
		}
		all = append(all, a.Assignment)
	}
	d.state.Assignments = all
}

func (d *decoder) checkAssignment(a *timedAssignment, start int) {
	switch {
	case a.Role == "":
		d.Failf(start, `this assignment needs a "role"`)
	case (a.User == "") == (a.Group == ""):
		d.Failf(start, `an assignment needs either a "user" or a "group"`)
	case a.Object != "" && a.Domain != "":
		d.Failf(start, `an assignment takes an "object" or a "domain", not both; an object in a domain is DOMAIN@TYPE:NAME`)
	case a.Created != "":
		if err := checkTime(a.Created); err != nil {
			d.Failf(start, "%v", err)
		}
		if d.state.AssignedAt == nil {
			d.state.AssignedAt = map[rbac.Assignment]string{}
		}
		d.state.AssignedAt[a.Assignment] = a.Created
	}
}

func (d *decoder) unknownKey(key string, known []string) {
	err := rbac.NotFound("key", key, known)
	err.Where = "is known here"
	err.Hint = "the keys are " + strings.Join(known, ", ")
	if strings.Contains(key, "password") {
		err.Hint = "a state file never holds a password"
	}
	d.Failf(d.KeyOffset(), "%v", err)
}
