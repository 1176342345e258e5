package remote

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"time"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

const (
	// maxTaskWait is how long a task may take, most of it in the queue, before the write counts as failed.
	maxTaskWait  = 5 * time.Minute
	maxTaskPause = 2 * time.Second
)

// AddGuard creates an RBAC content guard in its own domain, whatever the domain of requests.
func (o objects) AddGuard(ctx context.Context, guard rbac.Object) error {
	body, err := o.api.bodyOf(backend.GuardChange{Name: &guard.Name, Description: &guard.Description})
	if err != nil {
		return err
	}
	return o.api.call(ctx, request{method: http.MethodPost, domain: cmp.Or(guard.Domain, rbac.DefaultDomain), path: rbac.TypeRBACGuards, body: body}, nil)
}

// Protect puts a distribution that has no content guard behind one, and waits until Pulp has done it.
func (o objects) Protect(ctx context.Context, distribution, guard string) error {
	return o.ReplaceGuard(ctx, distribution, "", guard)
}

// ReplaceGuard moves a distribution from behind one content guard to behind another, in one write, and waits until Pulp has done it.
func (o objects) ReplaceGuard(ctx context.Context, distribution, old, guard string) error {
	f := o.finder()
	found, err := f.find(ctx, distribution)
	if err != nil {
		return err
	}
	protector, err := f.find(ctx, guard)
	if err != nil {
		return err
	}
	var current, body struct {
		ContentGuard string `json:"content_guard"`
	}
	r := request{method: http.MethodGet, domain: found.domain, path: found.path()}
	if err := o.api.call(ctx, r, &current); err != nil {
		return err
	}
	if old == "" && current.ContentGuard != "" {
		return rbac.Invalidf("%s has a content guard already", distribution)
	}
	if old != "" {
		replaced, err := f.find(ctx, old)
		if err != nil {
			return err
		}
		if idIn(&current.ContentGuard) != idIn(&replaced.Href) {
			return rbac.Invalidf("%s is no longer behind %s", distribution, old)
		}
	}
	var reply struct {
		Task string `json:"task"`
	}
	body.ContentGuard = protector.Href
	r.method = http.MethodPatch
	r.body = body
	if err := o.api.call(ctx, r, &reply); err != nil || reply.Task == "" {
		return err
	}
	return o.api.waitForTask(ctx, reply.Task)
}

func (c *client) waitForTask(ctx context.Context, href string) error {
	at, err := c.placeOf(href)
	if err != nil {
		return err
	}
	defer c.wrote()
	deadline := time.Now().Add(maxTaskWait)
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, maxTaskPause) {
		var task struct {
			State string `json:"state"`
			Error struct {
				Description string `json:"description"`
			} `json:"error"`
		}
		if err := c.call(ctx, request{method: http.MethodGet, domain: at.domain, path: at.path()}, &task); err != nil {
			// The read's error is not wrapped: a refused read is no refused write.
			return cmp.Or(ctx.Err(), fmt.Errorf("the task %s could not be read (%s)%s", href, err.Error(), mayBeMade))
		}
		switch {
		case task.State == "completed":
			return nil
		case task.State == "":
			return fmt.Errorf("the reply about the task %s is not Pulp's%s", href, mayBeMade)
		case task.State != "waiting" && task.State != "running":
			return rbac.Invalidf("Pulp's task %s ended as %s: %s", href, task.State, cmp.Or(task.Error.Description, "it gave no reason"))
		case time.Now().After(deadline):
			return fmt.Errorf("the task %s is still %s after %s; check that Pulp's workers are up", href, task.State, maxTaskWait)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
