package activity

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file finds the task that a line's request started. A correlation id is not enough, since pulp-cli sends one
// for a whole command, and a proxy logs none. So a line takes the oldest task near it in time that the same request
// can have started, with its id or else with its user.

// taskKey is one way to look for a task: by its request, and by its correlation id, its user, or neither.
type taskKey struct {
	request       taskRequest
	correlationID string
	user          rbac.Caller
	anyUser       bool
	byHistory     bool
}

// taskRequest is what both a line and a task show of a request. The zero value finds a task that shows nothing of
// it, and with a correlation id any task.
type taskRequest struct {
	typ, action string
	// subject is its object, or else its domain and any image's path.
	subject string
}

func requestOf(q *rbac.Question) taskRequest {
	domain := q.Domain
	for _, param := range q.Params.AllObjects() {
		if domain == "" && *param.Value != "" {
			ref, _ := rbac.ParseRef(*param.Value) // Each is a reference.
			domain = ref.Domain
		}
	}
	return taskRequest{q.Type, q.Action, cmp.Or(q.Object, domain+"/"+q.Params.BasePath)}
}

func (t *taskEvent) keys() (keys []taskKey) {
	var requests []taskRequest
	for i := range t.origins {
		o := &t.origins[i]
		requests = append(requests, requestOf(&o.question))
		keys = append(keys, historyKey(&o.question, t.User, o.unknown.has(unknownObject)))
	}
	if len(t.origins) == 0 {
		requests = append(requests, taskRequest{})
	} else if t.correlationID != "" {
		keys = append(keys, taskKey{correlationID: t.correlationID})
	}
	for _, request := range requests {
		keys = append(keys, taskKey{request: request, user: t.User}, taskKey{request: request, anyUser: true})
		if t.correlationID != "" {
			keys = append(keys, taskKey{request: request, correlationID: t.correlationID})
		}
	}
	return keys
}

// indexUpTo adds the tasks that a line at a time can claim. Only those near in time are ever in the index.
func (q *taskQueue) indexUpTo(now time.Time) {
	for ; q.indexed < len(q.pending) && q.pending[q.indexed].Time.Sub(now) <= joinWindow; q.indexed++ {
		t := q.pending[q.indexed]
		for _, key := range t.keys() {
			q.index[key] = append(q.index[key], t)
		}
	}
}

func (q *taskQueue) removeOldest() *taskEvent {
	t := q.pending[0]
	q.pending[0] = nil
	q.pending = q.pending[1:]
	if q.indexed > 0 {
		q.indexed--
		for _, key := range t.keys() {
			q.dropWhile(key, func(first *taskEvent) bool { return first == t })
		}
	}
	return t
}

// dropWhile takes tasks from the start of a key's list, and returns the first that is left, or nil.
func (q *taskQueue) dropWhile(key taskKey, drop func(*taskEvent) bool) *taskEvent {
	list := q.index[key]
	for len(list) > 0 && drop(list[0]) {
		list = list[1:]
	}
	if len(list) == 0 {
		delete(q.index, key)
		return nil
	}
	q.index[key] = list
	return list[0]
}

// oldest returns a task that a line at a time can claim, or nil. A user can also claim a task of theirs that was borrowed.
func (q *taskQueue) oldest(key taskKey, now time.Time) *taskEvent {
	t := q.dropWhile(key, func(t *taskEvent) bool {
		isTaken := t.claimed && (!t.borrowed || key.user == "")
		return isTaken || now.Sub(t.Time) > joinWindow
	})
	if t == nil || t.Time.Sub(now) > joinWindow {
		return nil
	}
	return t
}

// claim finds a line's task, or nil. A line with neither an id nor a user borrows anyone's. If that user's own line
// comes later, it stands for the first line, which was the same request.
func (q *taskQueue) claim(request taskRequest, correlationID string, e *Event) *taskEvent {
	var t *taskEvent
	switch {
	case correlationID != "":
		t = q.oldest(taskKey{request: request, correlationID: correlationID}, e.Time)
	case e.User != "":
		t = cmp.Or(q.oldest(taskKey{request: request, user: e.User}, e.Time), q.oldest(taskKey{request: request}, e.Time))
	}
	if correlationID == "" && (e.User == "" || t != nil && t.borrowed) {
		if t != nil {
			t.borrowed = false
		}
		t = q.oldest(taskKey{request: request, anyUser: true}, e.Time)
		if t != nil {
			t.borrowed = true
		}
	}
	if t != nil {
		t.claimed = true
	}
	return t
}

// join adds to a line's event what its task knows: the user of a session or a token, and the objects that the body named.
func (q *taskQueue) join(req *request, e *Event) {
	if len(q.pending) == 0 || !q.mayHaveTask(e) {
		return
	}
	q.indexUpTo(e.Time)
	request := requestOf(&e.Question)
	t := q.claim(request, req.CorrelationID, e)
	if t == nil && (req.CorrelationID != "" || e.Status == http.StatusAccepted && e.Question.Params.BasePath == "") {
		t = q.claim(taskRequest{}, req.CorrelationID, e)
		if req.CorrelationID == "" {
			return // It need not be this request's, so the line takes nothing from it.
		}
	}
	if t == nil {
		return
	}
	if t.User != "" {
		e.User, e.Unknown = t.User, e.Unknown.without(unknownUser)
	}
	if at := slices.IndexFunc(t.origins, func(o origin) bool { return requestOf(&o.question) == request }); at >= 0 {
		t.origins[at].addBodyTo(e)
	}
}

// mayHaveTask is false for an edit that changed nothing. Pulp's own API answers 202 whenever it starts a task.
func (q *taskQueue) mayHaveTask(e *Event) bool {
	if e.Status == http.StatusAccepted || !isSuccess(e.Status) {
		return e.Status == http.StatusAccepted
	}
	endpoint := q.reader.site.Catalog().Endpoint(e.Question.Type)
	return e.Question.Params.BasePath != "" || endpoint != nil && plugins.IsClientAPI(endpoint)
}

// addBodyTo fills in those of a body's parameters that an event lacks.
func (o *origin) addBodyTo(e *Event) {
	own := e.Question.Params.AllObjects()
	for i, param := range o.question.Params.AllObjects() {
		switch {
		case !e.Unknown.has(param.Key):
		case o.unknown.has(param.Key):
			*own[i].Value = cmp.Or(*param.Value, *own[i].Value)
		case *param.Value != "":
			setParam(e, param.Key, *param.Value)
		default:
			e.Unknown = e.Unknown.without(param.Key)
		}
	}
}

// historyKey leaves out an object that is gone, since a history may still have its name.
func historyKey(q *rbac.Question, user rbac.Caller, gone bool) taskKey {
	key := taskKey{request: requestOf(q), user: user, byHistory: true}
	if gone {
		key.request.subject = ""
	}
	return key
}

// skipTaskOf keeps the task of a history's event from being an event too.
func (q *taskQueue) skipTaskOf(e *Event) {
	if len(q.pending) == 0 || !q.mayHaveTask(e) {
		return
	}
	q.indexUpTo(e.Time)
	key := historyKey(&e.Question, e.User, isGone(q.reader.site, e.Question.Object))
	t := q.dropWhile(key, func(t *taskEvent) bool { return t.inHistory || e.Time.Sub(t.Time) > joinWindow })
	if t != nil && t.Time.Sub(e.Time) <= joinWindow {
		t.inHistory = true
	}
}
