package cmd

import (
	"fmt"
	"sync"

	"pulp-rbac/cmd/internal/render"
)

// progress is a line on a terminal that is redrawn in place.
type progress struct {
	// out is nil when nobody is watching, or when requests are logged there.
	out   *render.Stream
	label string
	mu    sync.Mutex
	width int
}

func (a *App) progress(label string) *progress {
	if !a.Err.Terminal || a.settings.Verbose.Value > 0 {
		return &progress{}
	}
	return &progress{out: a.Err, label: label}
}

func (p *progress) show(done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	// Before the first answer, a password may still be asked for.
	if p.out != nil && done > 0 {
		line := fmt.Sprintf("%s: %d of %d", p.label, done, total)
		p.width = max(p.width, len(line))
		p.out.Printf("\r%-*s", p.width, line)
	}
}

func (p *progress) clear() {
	if p.width > 0 {
		p.out.Printf("\r%*s\r", p.width, "")
	}
}
