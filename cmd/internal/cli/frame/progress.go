package frame

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// Progress is a line on a terminal that is redrawn in place. The zero value shows nothing.
type Progress struct {
	mu    sync.Mutex
	out   *render.Stream
	label string
	width int
}

// StartProgress starts the line, unless stderr is no terminal or requests are logged there.
func (a *App) StartProgress(label string) *Progress {
	a.line.label = label
	if a.Err.Terminal && a.Settings.Verbose.Value == 0 {
		a.line.out = a.Err
	}
	return &a.line
}

// Show redraws the line.
func (p *Progress) Show(done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.out != nil {
		line := fmt.Sprintf("%s: %d of %d", p.label, done, total)
		p.width = max(p.width, len(line))
		p.out.Printf("\r%-*s", p.width, line)
	}
}

// pause takes the line away, and keeps it away until resume is called, so that a prompt can have the terminal.
func (p *Progress) pause() (resume func()) {
	p.mu.Lock()
	if p.width > 0 {
		p.out.Printf("\r%*s\r", p.width, "")
		p.width = 0
	}
	return p.mu.Unlock
}

// Clear erases the line.
func (p *Progress) Clear() { p.pause()() }

// NoteAssumptions says what a read of a server had to take for granted.
func (a *App) NoteAssumptions(state *rbac.State) {
	if state.Authorization.RoleBackendAssumed && !state.Authorization.NoRoleBackend {
		a.Note("Note: the server's role backend is taken to be on. The API shows that only if you hold a role on some object; --manager reads it.")
	}
}

// Snapshot reads a whole site, and shows a person how far it has come.
func (a *App) Snapshot(ctx context.Context, b backend.Backend, tasks bool) (*rbac.State, error) {
	return a.SnapshotWithin(ctx, b, nil, tasks)
}

// SnapshotWithin is [App.Snapshot] for a narrow question. A nil scope is the whole site.
func (a *App) SnapshotWithin(ctx context.Context, b backend.Backend, scope *backend.Scope, tasks bool) (*rbac.State, error) {
	return a.SnapshotWith(ctx, b, backend.SnapshotOptions{Tasks: tasks, Scope: scope})
}

// SnapshotWith is [App.Snapshot] with any options.
func (a *App) SnapshotWith(ctx context.Context, b backend.Backend, options backend.SnapshotOptions) (*rbac.State, error) {
	progress := a.StartProgress("Reading the server")
	defer progress.Clear()
	options.Progress = progress.Show
	state, err := b.Snapshot(ctx, options)
	if _, forbidden := errors.AsType[*rbac.ForbiddenError](err); forbidden {
		err = fmt.Errorf("the whole site must be read, which takes a superuser: %w", err)
	}
	if options.Scope == nil && a.ChecksRules() {
		a.wholeSite = state
	}
	return state, err
}
