package plan

import (
	"bytes"
	"encoding/json"
	"slices"

	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/rbac"
)

// value is a field of one record, in a form that is the same for equal values.
type value struct {
	key  string
	text json.RawMessage
}

func valueOf[T any](key string, v T) value { return value{key, jsonform.Of(v)} }

// textOf is a text as Pulp would store it, so that a file's last newline is no difference.
func textOf(key, text string) value { return valueOf(key, stored.Text(text)) }

func setOf(key string, names []string) value {
	return valueOf(key, set.Sorted(names))
}

func userValues(u *rbac.User) []value {
	return []value{
		valueOf("is_superuser", u.IsSuperuser), valueOf("is_staff", u.IsStaff), valueOf("is_active", u.Active()),
		textOf("first_name", u.FirstName), textOf("last_name", u.LastName), textOf("email", u.Email),
	}
}

func roleValues(r *rbac.Role) []value {
	return []value{textOf("description", r.Description), setOf("permissions", r.Permissions)}
}

func objectValues(o *rbac.Object) []value {
	basePath := o.Path()
	if basePath == o.Name {
		basePath = ""
	}
	return []value{
		textOf("description", o.Description), valueOf("repository", o.Repository), setOf("repositories", o.Repositories),
		valueOf("content_guard", o.ContentGuard), setOf("guards", o.Guards), valueOf("namespace", o.Namespace),
		valueOf("private", o.Private), valueOf("task_group", o.TaskGroup), valueOf("base_path", basePath),
		valueOf("pull_through", o.PullThrough), valueOf("not_cached", o.NotCached), valueOf("autopublish", o.Autopublish),
		valueOf("allow_uploads", o.TakesUploads()), valueOf("path_count", max(o.PathCount, 1)),
		valueOf("serves", o.Serves),
	}
}

func policyValues(p *rbac.Policy) []value {
	return []value{
		{"statements", jsonform.Canonical(p.Statements)},
		{"creation_hooks", jsonform.Hooks(p.CreationHooks)},
		{"queryset_scoping", jsonform.Canonical(p.QuerysetScoping)},
	}
}

// changeOf compares a record's two sides, either of which may be nil. A record on
// one side alone shows the fields in which it differs from a blank one.
func changeOf[T any](record Record, from, to *T, values func(*T) []value) (c Change, differs bool) {
	c = Change{Op: Update, Record: record}
	switch {
	case from == nil:
		c.Op = Add
		from = new(T)
	case to == nil:
		c.Op = Remove
		to = new(T)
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

// sameFields is a quick test for equality, which avoids encoding nearly every object of a large site.
func sameFields(a, b *rbac.Object) bool {
	return a.Description == b.Description && a.Private == b.Private && a.BasePath == b.BasePath &&
		a.NotCached == b.NotCached && a.Autopublish == b.Autopublish && a.TakesUploads() == b.TakesUploads() && a.PathCount == b.PathCount &&
		slices.EqualFunc(a.Links(), b.Links(), func(x, y rbac.Link) bool { return x.Key == y.Key && *x.Ref == *y.Ref })
}
