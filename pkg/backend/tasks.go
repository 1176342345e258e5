package backend

import (
	"context"
	"time"
)

// TaskHistory is a backend that remembers its tasks. A server does, and a state file does not.
type TaskHistory interface {
	// Tasks returns, oldest first, those that were made within a period before the newest one.
	// It leaves out the tasks that another task started, and all but the first of a task group.
	Tasks(ctx context.Context, period time.Duration) ([]Task, error)
}

// Task is what Pulp remembers of a request that it worked on in the background.
type Task struct {
	Created time.Time
	// Name is that of the function which did the work, and CorrelationID the id in the request's line of the log.
	Name, CorrelationID string
	// User is empty where Pulp no longer knows who made the request. Domain is empty for the default one.
	User, Domain string
	// Reserved are the resources that it locked, and Made those that it created, as Pulp writes them.
	Reserved, Made []string
	// Completed is false for one that failed, was canceled or is still to finish.
	Completed bool
}
