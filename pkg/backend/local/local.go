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
	// That costs a pass over the state for each change; [Edited] gives the last state alone.
	Changed func(*rbac.State)
}

// site is the backend.
type site struct {
	options  Options
	catalog  *catalog.Catalog
	store    *store
	compiled compiledSites
	// snapshot is the store as a state, or nil if none was asked for since the last write.
	snapshot *rbac.State
	// mayRead says that the caller was authorised to read the state since the last write, so that a batch checks that only once.
	mayRead bool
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
	s, err := inMemory(state, options)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Edited returns the state as edit leaves a backend from [InMemory], whoever the caller is, and also when edit fails.
func Edited(state *rbac.State, options Options, edit func(backend.Backend) error) (*rbac.State, error) {
	s, err := inMemory(state, options)
	if err != nil {
		return state, err
	}
	err = edit(s)
	return s.state(), err
}

func inMemory(state *rbac.State, options Options) (*site, error) {
	options.Writes = true
	s := &site{options: options}
	return s, s.start(state)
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
	s.snapshot = state
	s.store = newStore(state, &s.compiled)
	s.unnamed = s.options.Caller == ""
	s.options.Caller = cmp.Or(s.options.Caller, rbac.Admin)
	compiled, err := s.currentSite(supposition{})
	if err != nil {
		return err
	}
	s.catalog = compiled.Catalog()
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

// state returns the site as it is now. Later writes leave it alone. The first call after a write costs a pass over the state.
func (s *site) state() *rbac.State {
	if s.snapshot == nil {
		s.snapshot = s.store.state()
	}
	return s.snapshot
}

// change makes a write, which has passed every check. edit works on the store.
func (s *site) change(edit func()) error {
	if !s.options.Writes {
		return fmt.Errorf("%s was opened for reading only", s.options.Path)
	}
	edit()
	s.changed = true
	s.snapshot = nil
	s.mayRead = false
	s.compiled.outdated = true
	if s.options.Changed != nil {
		s.options.Changed(s.state())
	}
	return nil
}

func (s *site) Close(ctx context.Context, succeeded bool) error {
	file := s.file
	if file == nil {
		return nil
	}
	s.file = nil
	s.options.Writes = false
	defer file.Unlock()
	if !succeeded || !s.changed {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := file.Write(s.state()); err != nil {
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
	return s.store.base.Authorization, nil
}

func (s *site) Facts(context.Context, rbac.Question, ...backend.Also) (*evaluator.Site, error) {
	if err := s.authorizeFacts(); err != nil {
		return nil, err
	}
	return s.currentSite(supposition{})
}

func (s *site) authorizeFacts() error {
	if s.unnamed || s.mayRead {
		return nil
	}
	err := s.superusersOnly("users", "list")
	if _, forbidden := errors.AsType[*rbac.ForbiddenError](err); forbidden {
		return &rbac.CannotTellError{Reason: fmt.Sprintf("%q may not read users, roles and policies; only an active superuser may", s.options.Caller)}
	}
	s.mayRead = err == nil
	return err
}

func (s *site) Snapshot(_ context.Context, options backend.SnapshotOptions) (*rbac.State, error) {
	if !s.unnamed {
		if err := s.superusersOnly("users", "list"); err != nil {
			return nil, err
		}
	}
	if options.Tasks {
		return s.state(), nil
	}
	return s.state().WithoutTasks(), nil
}
