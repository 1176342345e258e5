package remote

import (
	"context"
	"time"

	"pulp-rbac/pkg/backend"
)

// Tasks makes a server a [backend.TaskHistory].
func (s *Server) Tasks(context.Context, time.Duration) ([]backend.Task, error) { return nil, nil }
