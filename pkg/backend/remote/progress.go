package remote

import "sync"

// progress counts reads. It reports one change at a time.
type progress struct {
	report      func(done, total int)
	mu          sync.Mutex
	done, total int
}

func (p *progress) expect(reads int) { p.add(0, reads) }

func (p *progress) finish() { p.add(1, 0) }

func (p *progress) add(done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done += done
	p.total += total
	if p.report != nil {
		p.report(p.done, p.total)
	}
}

// counted returns the steps, each made to count as one read.
func (p *progress) counted(steps ...func() error) []func() error {
	p.expect(len(steps))
	for i, step := range steps {
		steps[i] = func() error {
			defer p.finish()
			return step()
		}
	}
	return steps
}
