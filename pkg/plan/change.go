package plan

import (
	"bytes"
	"encoding/json"
	"slices"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Op is what a change does to a record.
type Op string

// The operations. To remove an access policy is to go back to the shipped one.
const (
	Add    Op = "add"
	Update Op = "update"
	Remove Op = "remove"
)

// Kind is a kind of record.
type Kind string

// The kinds of record, in the order that changes are listed.
const (
	// KindSite is what a site is installed with: its catalog, plugins and settings, and what it ships differently.
	KindSite       Kind = "site"
	KindDomain     Kind = "domain"
	KindObject     Kind = "object"
	KindRole       Kind = "role"
	KindUser       Kind = "user"
	KindGroup      Kind = "group"
	KindMembership Kind = "membership"
	KindAssignment Kind = "assignment"
	KindPolicy     Kind = "access_policy"
)

// Change is one record that differs between two states.
type Change struct {
	Op Op `json:"op"`
	Record
	// Fields are those that differ.
	Fields []Field `json:"fields,omitempty"`
}

// Record names one record. An assignment has no name; a membership has a user and a group.
type Record struct {
	Kind   Kind   `json:"kind"`
	Name   string `json:"name,omitempty"`
	User   string `json:"user,omitempty"`
	Group  string `json:"group,omitempty"`
	Role   string `json:"role,omitempty"`
	Object string `json:"object,omitempty"`
	Domain string `json:"domain,omitempty"`
}

// Field is one key of a record, as the state file spells it. A side that lacks the record is nil.
type Field struct {
	Key  string          `json:"key"`
	From json.RawMessage `json:"from,omitempty"`
	To   json.RawMessage `json:"to,omitempty"`
}

func assignmentRecord(a rbac.Assignment) Record {
	return Record{Kind: KindAssignment, User: a.User, Group: a.Group, Role: a.Role, Object: a.Object, Domain: a.Domain}
}

func (r Record) assignment() rbac.Assignment {
	return rbac.Assignment{User: r.User, Group: r.Group, Role: r.Role, Object: r.Object, Domain: r.Domain}
}

func (c Change) has(key string) bool {
	return slices.ContainsFunc(c.Fields, func(f Field) bool { return f.Key == key })
}

// value is a field of one record, in a form that is the same for equal values.
type value struct {
	key  string
	text json.RawMessage
}

func valueOf[T any](key string, v T) value {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(v) // Only strings, booleans and what JSON decodes to come here.
	return value{key, bytes.TrimSpace(text.Bytes())}
}

func setOf(key string, names []string) value {
	return valueOf(key, set.Sorted(names))
}

// partOf drops what a server does not keep of a policy's part: its spacing and the order of its keys.
func partOf(key string, raw json.RawMessage) value {
	var part any
	if len(raw) > 0 && json.Unmarshal(raw, &part) != nil {
		return valueOf(key, string(raw))
	}
	return valueOf(key, part)
}

func userValues(u *rbac.User) []value {
	return []value{
		valueOf("is_superuser", u.IsSuperuser), valueOf("is_staff", u.IsStaff), valueOf("is_active", u.Active()),
		valueOf("first_name", u.FirstName), valueOf("last_name", u.LastName), valueOf("email", u.Email),
	}
}

func roleValues(r *rbac.Role) []value {
	return []value{valueOf("description", r.Description), setOf("permissions", r.Permissions)}
}

func objectValues(o *rbac.Object) []value {
	basePath := o.Path()
	if basePath == o.Name {
		basePath = ""
	}
	return []value{
		valueOf("description", o.Description), valueOf("repository", o.Repository), setOf("repositories", o.Repositories),
		valueOf("content_guard", o.ContentGuard), setOf("guards", o.Guards), valueOf("namespace", o.Namespace),
		valueOf("private", o.Private), valueOf("task_group", o.TaskGroup), valueOf("base_path", basePath),
		valueOf("pull_through", o.PullThrough), valueOf("not_cached", o.NotCached), valueOf("autopublish", o.Autopublish),
		valueOf("allow_uploads", o.TakesUploads()), valueOf("path_count", max(o.PathCount, 1)),
	}
}

func policyValues(p *rbac.Policy) []value {
	hooks := partOf("creation_hooks", p.CreationHooks)
	if string(hooks.text) == "null" { // No hooks either way, and the API takes only the list.
		hooks.text = json.RawMessage("[]")
	}
	return []value{partOf("statements", p.Statements), hooks, partOf("queryset_scoping", p.QuerysetScoping)}
}

// changeOf compares a record's two sides, either of which may be nil. A record on
// one side alone shows the fields in which it differs from a blank one.
func changeOf[T any](record Record, from, to *T, values func(*T) []value) (c Change, differs bool) {
	c = Change{Op: Update, Record: record}
	switch {
	case from == nil:
		c.Op, from = Add, new(T)
	case to == nil:
		c.Op, to = Remove, new(T)
	}
	before := values(from)
	for i, after := range values(to) {
		if bytes.Equal(before[i].text, after.text) {
			continue
		}
		field := Field{Key: after.key}
		if c.Op != Add {
			field.From = before[i].text
		}
		if c.Op != Remove {
			field.To = after.text
		}
		c.Fields = append(c.Fields, field)
	}
	return c, c.Op != Update || len(c.Fields) > 0
}
