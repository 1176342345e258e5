package activity

import (
	"errors"
	"net/http"
	"slices"
	"time"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// taskQueue has the events of tasks, until a line of a log claims each or its time has passed.
type taskQueue struct {
	reader *taskReader
	// pending is in order of time. So many of its first tasks are in index, where lines look for them.
	pending []*taskEvent
	indexed int
	index   map[taskKey][]*taskEvent
}

type taskEvent struct {
	Event
	name, correlationID string
	origins             []origin
	// claimed says that an event stands for it. With borrowed, that is of a line which may have been someone else's.
	claimed, borrowed bool
	// inHistory says that a history has its request. A line may still claim it, and so come out as it did in the history.
	inHistory bool
}

func newTaskQueue(r *interpreter, tasks []backend.Task, cutoff time.Time) *taskQueue {
	queue := &taskQueue{index: map[taskKey][]*taskEvent{}}
	if len(tasks) == 0 {
		return queue
	}
	queue.reader = newTaskReader(r)
	owners := ownersOfEveryTask(r.site)
	for _, task := range tasks {
		if task.Created.Before(cutoff) {
			r.coverage.TooOld++
			continue
		}
		if slices.Contains(owners, task.User) {
			task.User = ""
		}
		t := &taskEvent{name: task.Name, correlationID: task.CorrelationID}
		t.Event = Event{Time: task.Created.UTC().Truncate(time.Second), User: rbac.Caller(task.User), Status: http.StatusAccepted, TaskOnly: true}
		if !queue.reader.readTask(&task, t) {
			r.coverage.PassedOver++
			continue
		}
		if t.User == "" {
			t.Unknown = t.Unknown.with(unknownUser)
		}
		queue.pending = append(queue.pending, t)
	}
	return queue
}

// startOfTasks returns the time since which no task was purged. A purge may spare failed tasks and other users', but it
// takes all of its own user's that were completed before some date.
func startOfTasks(tasks []backend.Task) time.Time {
	start, firstCompleted := tasks[0].Created, map[string]time.Time{}
	for _, task := range tasks {
		isPurge := task.Name == plugins.PurgeTask
		if firstCompleted[task.User].IsZero() && (task.Completed || isPurge) {
			firstCompleted[task.User] = task.Created
		}
		if isPurge && firstCompleted[task.User].After(start) {
			start = firstCompleted[task.User]
		}
	}
	return start
}

// ownersOfEveryTask returns the users whom a creation hook makes owners of each new task. Pulp takes a task's first
// owner for its user, so such a name says nothing.
func ownersOfEveryTask(site *evaluator.Site) (users []string) {
	policy, _ := site.PolicyInForce(rbac.TypeTasks)
	hooks, _ := rbac.ParseHooks(policy.CreationHooks) // With hooks that cannot be read, Pulp makes no task.
	for _, hook := range hooks {
		if slices.Contains(hook.Parameters["roles"].Items, "core.task_owner") {
			users = append(users, hook.Parameters["users"].Items...)
		}
	}
	return users
}

// emitTasksBefore emits the tasks that no line at a time or later can claim. The zero time emits all.
func (r *interpreter) emitTasksBefore(now time.Time) error {
	q := r.tasks
	for len(q.pending) > 0 && (now.IsZero() || now.Sub(q.pending[0].Time) > joinWindow) {
		t := q.removeOldest()
		if t.claimed || t.inHistory {
			continue
		}
		if !t.IsUnderstood() {
			r.coverage.notUnderstood(func() string { return "the task " + t.name }, errors.New("it does not show which request started it"))
		}
		if err := r.emitNow(&t.Event); err != nil {
			return err
		}
	}
	return nil
}

// alwaysStartsTask reports whether every success of a request leaves a task. An edit that changes nothing leaves none,
// and a task group may be empty. Registries and package indexes do some of their writes at once.
func alwaysStartsTask(e *catalog.Endpoint, action *catalog.Action) bool {
	isEdit := action.Method == http.MethodPut || action.Method == http.MethodPatch
	startsGroup := slices.Contains(plugins.TypeOf(e.Name).Client.StartGroup, action.Name)
	return action.StartsTask && !isEdit && !startsGroup && !plugins.IsClientAPI(e) && !vocabulary.HasRegistry(e.Plugin)
}
