package plan

import (
	"encoding/json"
	"slices"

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

// AssignmentRecord names an assignment.
func AssignmentRecord(a rbac.Assignment) Record {
	return Record{Kind: KindAssignment, User: a.User, Group: a.Group, Role: a.Role, Object: a.Object, Domain: a.Domain}
}

// Assignment returns the assignment that a record of that kind names.
func (r Record) Assignment() rbac.Assignment {
	return rbac.Assignment{User: r.User, Group: r.Group, Role: r.Role, Object: r.Object, Domain: r.Domain}
}

func (c Change) has(key string) bool {
	return slices.ContainsFunc(c.Fields, func(f Field) bool { return f.Key == key })
}

// OldName returns the name that a renamed group had. It is empty for any other change.
func (c Change) OldName() string { return c.earlier(KindGroup, "name") }

// replacedGuard returns the guard that a change takes a distribution from, or "".
func (c Change) replacedGuard() string { return c.earlier(KindObject, "content_guard") }

// earlier returns the text that an update overwrites in a field of one kind of record, or "".
func (c Change) earlier(kind Kind, key string) (text string) {
	for _, field := range c.Fields {
		if c.Op == Update && c.Kind == kind && field.Key == key {
			_ = json.Unmarshal(field.From, &text) // What is no string stays empty.
		}
	}
	return text
}
