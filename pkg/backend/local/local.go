// Package local keeps a site's access control in a state file, or in memory, and answers as a Pulp server would: the
// evaluator authorises each operation, and what Pulp refuses is refused. A backend serves one command at a time, and is
// not safe for concurrent use.
//
// Start with [Open] for a file, or with [InMemory], which has an example.
package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// Options say which state to open, and as whom.
type Options struct {
	Path string
	// Default says that nobody chose Path, so that a missing file is a fresh Pulp even to a read.
	Default bool
	// Caller is the user that operations run as. Empty means admin, who may then read even when inactive or no superuser.
	Caller string
	// Domain is the domain of requests; empty means the default one.
	Domain string
	// Writes holds the file against other writers from Open to Close. Without it a change is refused.
	Writes bool
	// Notice, when set, is given each line that the user should see on stderr.
	Notice func(string)
	// Changed, when set, is given the whole state after each change, whoever the caller is.
	Changed func(*rbac.State)
}

// site is the backend. A change never alters state but replaces it, so
// the snapshots and evaluators already handed out stay as they were.
type site struct {
	options  Options
	state    *rbac.State
	catalog  *catalog.Catalog
	compiled *evaluator.Site
	// readable is the compiled site that the caller was last authorised to read, so that a batch checks that only once.
	readable *evaluator.Site
	// unnamed says that no caller was given. Whoever has the state in hand may then read it.
	unnamed bool
	// isNew says that there is no file yet.
	isNew   bool
	changed bool
	file    *statefile.File
}

// Fresh returns the state of a Pulp that nobody has touched.
func Fresh() *rbac.State { return &rbac.State{Format: statefile.Format, Catalog: catalog.Newest} }

// Open reads a state file. The caller must close the backend.
func Open(ctx context.Context, options Options) (backend.Backend, error) {
	s := &site{options: options}
	if options.Writes {
		file, err := statefile.Lock(ctx, options.Path, func() { s.notice("Waiting for another command to finish with %s.", options.Path) })
		if err != nil {
			return nil, err
		}
		s.file = file
	}
	if err := s.read(); err != nil {
		return nil, errors.Join(err, s.Close(ctx, false))
	}
	return s, nil
}

// InMemory returns a backend that starts from state and saves nothing. It never changes
// state, which the caller must not change either. Of the options, Path, Default and Writes do not count.
func InMemory(state *rbac.State, options Options) (backend.Backend, error) {
	options.Writes = true
	s := &site{options: options}
	if err := s.start(state); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *site) read() error {
	state, err := statefile.Read(s.options.Path)
	s.isNew = state == nil
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && s.options.Default:
		s.notice("No server or state file is set: using %s, which is a fresh Pulp until first written.", s.options.Path)
		state = Fresh()
	case missing && s.options.Writes:
		state = Fresh()
	case missing:
		return fmt.Errorf(`%w; "pulp-rbac state init" makes a state file`, err)
	case err != nil:
		return err
	case s.options.Default:
		s.notice("Using the state file %s.", s.options.Path)
	}
	return s.start(state)
}

func (s *site) start(state *rbac.State) (err error) {
	s.state = state
	compiled, err := s.evaluator()
	if err != nil {
		return err
	}
	s.catalog = compiled.Catalog()
	s.unnamed, s.options.Caller = s.options.Caller == "", cmp.Or(s.options.Caller, rbac.Admin)
	if s.options.Caller != rbac.Admin {
		if _, err := s.user(backend.Key{Name: s.options.Caller}); err != nil {
			return err
		}
	}
	domain := cmp.Or(s.options.Domain, rbac.DefaultDomain)
	if len(state.Domains) == 0 {
		if domain != rbac.DefaultDomain {
			s.notice("Domains are off in this state, so the domain %q is ignored.", domain)
		}
		s.options.Domain = ""
		return nil
	}
	s.options.Domain, err = s.domain(domain)
	return err
}

func (s *site) notice(format string, args ...any) {
	if s.options.Notice != nil {
		s.options.Notice(fmt.Sprintf(format, args...))
	}
}

// change replaces the state with an edited copy. edit must replace the lists that it changes.
func (s *site) change(edit func(next *rbac.State)) error {
	if !s.options.Writes {
		return fmt.Errorf("%s was opened for reading only", s.options.Path)
	}
	next := *s.state
	edit(&next)
	s.state, s.compiled, s.changed = &next, nil, true
	if s.options.Changed != nil {
		s.options.Changed(s.state)
	}
	return nil
}

func (s *site) Close(ctx context.Context, succeeded bool) error {
	file := s.file
	if file == nil {
		return nil
	}
	s.file, s.options.Writes = nil, false
	defer file.Unlock()
	if !succeeded || !s.changed {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := file.Write(s.state); err != nil {
		return err
	}
	if s.isNew {
		s.notice("Created the state file %s.", s.options.Path)
	}
	return nil
}

func (s *site) Info(context.Context) (backend.Info, error) {
	return backend.Info{Caller: s.options.Caller, Domain: s.options.Domain, Catalog: s.catalog}, nil
}

func (s *site) Authorization(context.Context) (rbac.Authorization, error) {
	return s.state.Authorization, nil
}

func (s *site) Facts(context.Context, rbac.Question, ...backend.Also) (*evaluator.Site, error) {
	if s.unnamed || s.compiled != nil && s.compiled == s.readable {
		return s.evaluator()
	}
	if err := s.superusersOnly("users", "list"); err != nil {
		if _, forbidden := errors.AsType[*rbac.ForbiddenError](err); forbidden {
			return nil, &rbac.CannotTellError{Reason: fmt.Sprintf(
				"%q may not read users, roles and policies; only an active superuser may", s.options.Caller)}
		}
		return nil, err
	}
	s.readable = s.compiled
	return s.compiled, nil
}

func (s *site) Snapshot(_ context.Context, options backend.SnapshotOptions) (*rbac.State, error) {
	if !s.unnamed {
		if err := s.superusersOnly("users", "list"); err != nil {
			return nil, err
		}
	}
	if options.Tasks {
		return s.state, nil
	}
	return s.state.WithoutTasks(), nil
}
