package activity

import (
	"net/http"
	"time"

	"pulp-rbac/pkg/rbac"
)

// This file finds who made an object that is gone. A log does not show a new object's id, but the id shows when it was made.

// creation is the second in which a log has a request that made an object of a type. With a user, it is any second.
type creation struct {
	typ    string
	second int64
	user   rbac.Caller
}

// noteCreation keeps the user of a creation, or none where there were several.
func (r *interpreter) noteCreation(e *Event) {
	if e.Status != http.StatusCreated || e.Question.Action != "create" {
		return
	}
	key, user := creation{typ: e.Question.Type, second: e.Time.Unix()}, e.User
	if other := r.creators.get(key, e.Time); other != nil && *other != user {
		user = ""
	}
	r.creators.put(key, &user, e.Time)
	r.creators.put(creation{typ: key.typ, user: e.User}, &user, e.Time)
}

// hasCreated reports whether an event's user has lately made an object of its type.
func (r *interpreter) hasCreated(e *Event) bool {
	return r.creators.get(creation{typ: e.Question.Type, user: e.User}, e.Time) != nil
}

// isOwnObject reports whether an event's user, and nobody else, made an object of that type when its object was made.
func (r *interpreter) isOwnObject(e *Event) (own bool) {
	const longestRequest = 2 * time.Second
	ref, _ := rbac.ParseRef(e.Question.Object)
	made, known := timeOf(&rbac.Object{ID: ref.Name})
	if !known || e.User == "" {
		return false
	}
	for second := made.Unix(); second <= made.Add(longestRequest).Unix(); second++ {
		if user := r.creators.get(creation{typ: ref.Type, second: second}, e.Time); user != nil {
			if own = *user == e.User; !own {
				break
			}
		}
	}
	return own
}
