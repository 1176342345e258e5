package activity

import (
	"errors"
	"net/http"
	"slices"
	"time"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// taskQueue has the events of tasks, until a line of a log claims each or its time has passed.
type taskQueue struct {
	// pending is in order of time.
	pending []*taskEvent
	byID    map[string][]*taskEvent
}

type taskEvent struct {
	Event
	name    string
	origins []origin
	claimed bool
}

func newTaskQueue(r *interpreter, tasks []backend.Task, cutoff time.Time) *taskQueue {
	queue := &taskQueue{byID: map[string][]*taskEvent{}}
	reader := newTaskReader(r)
	for i := range tasks {
		task := &tasks[i]
		if task.Created.Before(cutoff) {
			r.coverage.TooOld++
			continue
		}
		t := &taskEvent{name: task.Name}
		t.Event = Event{Time: task.Created.UTC().Truncate(time.Second), User: rbac.Caller(task.User), Status: http.StatusAccepted, TaskOnly: true}
		if !reader.readTask(task, t) {
			r.coverage.PassedOver++
			continue
		}
		if t.User == "" {
			t.Unknown = t.Unknown.with(unknownUser)
		}
		queue.pending = append(queue.pending, t)
		queue.byID[task.CorrelationID] = append(queue.byID[task.CorrelationID], t)
	}
	return queue
}

// join adds to a line's event what its task knows: the user of a session, and the objects that the body named.
func (q *taskQueue) join(req *request, e *Event) {
	t := q.taskOf(req, e)
	if t == nil {
		return
	}
	t.claimed = true
	if e.User == "" && t.User != "" {
		e.User, e.Unknown = t.User, e.Unknown.without(unknownUser)
	}
	if t.Question.Type != e.Question.Type || t.Question.Action != e.Question.Action {
		return
	}
	own := e.Question.Params.AllObjects()
	for i, param := range t.Question.Params.AllObjects() {
		switch {
		case *param.Value == "" || !e.Unknown.has(param.Key):
		case t.Unknown.has(param.Key):
			*own[i].Value = *param.Value
		default:
			setParam(e, param.Key, *param.Value)
		}
	}
}

// taskOf goes by the correlation id. A proxy logs none, so there it takes the same request by the same user at that time.
func (q *taskQueue) taskOf(req *request, e *Event) *taskEvent {
	if !isSuccess(e.Status) || len(q.pending) == 0 {
		return nil
	}
	isNear := func(t *taskEvent) bool { return !t.claimed && t.Time.Sub(e.Time).Abs() <= joinWindow }
	isSame := func(t *taskEvent) bool {
		sameObject := t.Question.Object == e.Question.Object || t.Question.Object == ""
		return isNear(t) && t.Question.Type == e.Question.Type && sameObject && (t.User == e.User || e.User == "")
	}
	candidates := q.byID[req.CorrelationID]
	if req.CorrelationID == "" {
		end, _ := slices.BinarySearchFunc(q.pending, e.Time.Add(joinWindow+time.Second), func(t *taskEvent, at time.Time) int { return t.Time.Compare(at) })
		candidates = q.pending[:end]
	}
	at := slices.IndexFunc(candidates, isSame)
	if at < 0 && req.CorrelationID != "" && e.Status == http.StatusAccepted {
		at = slices.IndexFunc(candidates, isNear)
	}
	if at < 0 {
		return nil
	}
	return candidates[at]
}

// emitTasksBefore emits the tasks that no line at a time or later can claim. The zero time emits all.
func (r *interpreter) emitTasksBefore(now time.Time) error {
	q := r.tasks
	for len(q.pending) > 0 && (now.IsZero() || now.Sub(q.pending[0].Time) > joinWindow) {
		t := q.pending[0]
		q.pending = q.pending[1:]
		if t.claimed {
			continue
		}
		t.claimed = true
		if !t.IsUnderstood() {
			r.coverage.notUnderstood(func() string { return "the task " + t.name }, errors.New("its request is not known"))
		}
		if err := r.emitNow(&t.Event); err != nil {
			return err
		}
	}
	return nil
}
