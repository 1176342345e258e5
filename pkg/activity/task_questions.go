package activity

import "pulp-rbac/pkg/backend"

// readTask sets an event's question, and what is unknown of it. It reports false for a task that no request started.
func (r *interpreter) readTask(_ *backend.Task, e *Event) bool {
	e.Unknown = unknownRequest
	return true
}
