package self

import (
	"context"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const myPermissions = "my_permissions"

// holding is what Pulp says of the caller's permissions on one object.
type holding struct {
	// shown is false where the object is hidden, or its type has no my_permissions, or its policy refuses that.
	shown       bool
	permissions []string
}

func (v *View) holdingOn(ctx context.Context, text string) (holding, error) {
	if h, known := v.held[text]; known {
		return h, nil
	}
	var h holding
	ref, _ := rbac.ParseRef(text) // It is a site's own reference.
	if e := v.info.Catalog.Endpoint(ref.Type); e != nil && e.Action(myPermissions) != nil {
		permissions, err := v.Objects().MyPermissions(ctx, text)
		if err != nil && !isForbidden(err) && !isNotFound(err) {
			return h, err
		}
		h = holding{shown: err == nil, permissions: permissions}
	}
	v.held[text] = h
	return h, nil
}

// isShown reports whether Pulp would have listed a permission on an object, had the caller held it. It lists only
// those of the object's own type, though some scoping counts others.
func (v *View) isShown(need evaluator.Need) bool {
	ref, _ := rbac.ParseRef(need.Object)
	model := v.info.Catalog.ObjectModel(ref.Type)
	return v.held[need.Object].shown && model != nil && slices.Contains(model.Permissions, need.Permission)
}

// withHeld gives the subject the caller's permissions on each object that the decision looks at, and on no other.
// The request's own objects are always among them, so that a fix leaves out what is held there.
func (v *View) withHeld(ctx context.Context, request *evaluator.Request, subject *evaluator.Subject) (*evaluator.Subject, error) {
	q := request.Question()
	objects := []string{q.Object}
	for _, param := range q.Params.Objects() {
		objects = append(objects, *param.Value)
	}
	read := map[string]bool{"": true}
	for {
		_, lookups := request.Watch(subject)
		if len(lookups.Missing) == 0 {
			return subject, nil
		}
		for _, need := range lookups.Missing {
			objects = append(objects, need.Object)
		}
		i := slices.IndexFunc(objects, func(object string) bool { return !read[object] })
		if i < 0 {
			return subject, nil
		}
		read[objects[i]] = true
		h, err := v.holdingOn(ctx, objects[i])
		if err != nil {
			return nil, err
		}
		for _, permission := range h.permissions {
			subject = with(subject, evaluator.Need{Permission: permission, Object: objects[i]})
		}
	}
}

// with gives a permission through a role of that same name, so that a decision's lookups say which ones it used.
func with(subject *evaluator.Subject, need evaluator.Need) *evaluator.Subject {
	role := &rbac.Role{Name: need.Permission, Permissions: []string{need.Permission}}
	return subject.With(role, rbac.Assignment{Object: need.Object, Domain: need.Domain})
}

// withAll gives the subject each permission that the decision looks for and that wanted accepts.
func withAll(request *evaluator.Request, subject *evaluator.Subject, wanted func(evaluator.Need) bool) *evaluator.Subject {
	for {
		_, lookups := request.Watch(subject)
		before := subject
		for _, need := range lookups.Missing {
			if wanted(need) {
				subject = with(subject, need)
			}
		}
		if subject == before {
			return subject
		}
	}
}

func anywhere(evaluator.Need) bool { return true }

func onObjects(need evaluator.Need) bool { return need.Object != "" }
