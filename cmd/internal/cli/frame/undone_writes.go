package frame

import (
	"context"
	"slices"
	"sync"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// followWrites reads the site before a write. It returns the backend to write to, even with an error, and a way to see the change.
//
// Most of a read of a server goes to its objects, and to one list of assignments for each user. So the first read has neither,
// the writes of assignments are logged, and the second read has the assignments of their holders alone.
func (a *App) followWrites(ctx context.Context, b backend.Backend) (backend.Backend, transition, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return b, nil, err
	}
	first, err := a.SnapshotWithin(ctx, b, &backend.Scope{NoObjects: true}, false)
	if err != nil {
		return b, nil, err
	}
	if !info.Live {
		return b, func(bool) (_, _ *rbac.State, _ error) {
			after, err := a.Snapshot(ctx, b, false)
			return first, after, err
		}, nil
	}
	guards, err := b.Objects().List(ctx, backend.ObjectQuery{Type: rbac.TypeRBACGuards})
	if err != nil {
		return b, nil, err
	}
	log := &assignmentLog{Backend: b}
	return log, func(whole bool) (_, _ *rbac.State, _ error) {
		scope, err := log.scope(ctx)
		if err != nil {
			return nil, nil, err
		}
		if whole {
			scope = nil
		}
		after, err := a.SnapshotWithin(ctx, b, scope, false)
		if err != nil {
			return nil, nil, err
		}
		before := withRecordsOf(after, first, guards)
		before.Assignments, err = log.takenBack(after)
		return before, after, err
	}, nil
}

// withRecordsOf returns a state with the users, groups, roles and policies of another, and with other RBAC guards.
// Those are the only objects that a command changes on a server.
func withRecordsOf(state, other *rbac.State, guards []backend.Object) *rbac.State {
	joined := *state
	joined.Users = other.Users
	joined.Groups = other.Groups
	joined.Roles = other.Roles
	joined.Policies = other.Policies
	joined.Objects = slices.DeleteFunc(slices.Clone(state.Objects), func(o rbac.Object) bool { return o.Type == rbac.TypeRBACGuards })
	for _, guard := range guards {
		joined.Objects = append(joined.Objects, guard.Object)
	}
	return &joined
}

// assignmentLog is a backend that remembers the assignments that it has added and removed.
type assignmentLog struct {
	backend.Backend
	mu     sync.Mutex
	writes []loggedWrite
}

type loggedWrite struct {
	backend.Holder
	backend.Grant
	added bool
}

// note logs some writes unless they failed, and returns the error.
func (l *assignmentLog) note(err error, writes ...loggedWrite) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if err == nil {
		l.writes = append(l.writes, writes...)
	}
	return err
}

// scope returns the holders that were written to, and gives each of them its name in the log.
func (l *assignmentLog) scope(ctx context.Context) (*backend.Scope, error) {
	scope := &backend.Scope{}
	named := map[backend.Holder]backend.Holder{}
	for i, w := range l.writes {
		holder, known := named[w.Holder]
		if !known {
			var err error
			if holder, err = l.byName(ctx, w.Holder); err != nil {
				return nil, err
			}
			named[w.Holder] = holder
			addHolders(scope, rbac.Assignment{User: holder.User.Name, Group: holder.Group.Name, Role: w.Role})
		}
		l.writes[i].Holder = holder
	}
	return scope, nil
}

func (l *assignmentLog) byName(ctx context.Context, holder backend.Holder) (backend.Holder, error) {
	switch {
	case holder.User.Name != "" || holder.Group.Name != "":
		return holder, nil
	case holder.User.Href != "":
		user, err := l.Users().Find(ctx, holder.User)
		return backend.Holder{User: ByName(user.Username)}, err
	default:
		group, err := l.Groups().Find(ctx, holder.Group)
		return backend.Holder{Group: ByName(group.Name)}, err
	}
}

// takenBack returns a state's assignments as they were before the logged writes.
func (l *assignmentLog) takenBack(state *rbac.State) ([]rbac.Assignment, error) {
	site, err := evaluator.New(state)
	if err != nil {
		return nil, err
	}
	var removed []rbac.Assignment
	added := map[rbac.Assignment]bool{}
	for _, w := range l.writes {
		a, found := w.assignmentIn(site)
		switch {
		case !found: // It is on a task, or on something else that no grant can name.
		case w.added:
			added[a] = true
		default:
			removed = append(removed, a)
		}
	}
	earlier := slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return added[a] })
	return append(earlier, removed...), nil
}

// assignmentIn puts names in place of hrefs and PRNs.
func (w loggedWrite) assignmentIn(site *evaluator.Site) (a rbac.Assignment, found bool) {
	a = rbac.Assignment{User: w.User.Name, Group: w.Group.Name, Role: w.Role, Domain: w.Domain}
	if rbac.IsAddress(w.Domain) {
		domain, err := site.Object(w.Domain)
		if err != nil {
			return a, false
		}
		a.Domain = domain.Name
	}
	if w.Object != "" {
		object, err := site.Object(w.Object)
		if err != nil {
			return a, false
		}
		a.Object = object.Ref().String()
	}
	return a, true
}

func (l *assignmentLog) Assignments(holder backend.Holder) backend.Assignments {
	return loggedAssignments{l.Backend.Assignments(holder), holder, l}
}

func (l *assignmentLog) Objects() backend.Objects { return loggedObjects{l.Backend.Objects(), l} }

type loggedAssignments struct {
	backend.Assignments
	holder backend.Holder
	log    *assignmentLog
}

func (a loggedAssignments) Add(ctx context.Context, grant backend.Grant) (backend.Assignment, error) {
	made, err := a.Assignments.Add(ctx, grant)
	return made, a.log.note(err, loggedWrite{a.holder, grant, true})
}

func (a loggedAssignments) Remove(ctx context.Context, grant backend.Grant) error {
	return a.log.note(a.Assignments.Remove(ctx, grant), loggedWrite{a.holder, grant, false})
}

type loggedObjects struct {
	backend.Objects
	log *assignmentLog
}

// Unwrap is as [watchedObjects.Unwrap].
func (o loggedObjects) Unwrap() backend.Objects { return o.Objects }

func (o loggedObjects) AddRole(ctx context.Context, ref string, holders backend.RoleHolders) (backend.RoleHolders, error) {
	done, err := o.Objects.AddRole(ctx, ref, holders)
	return done, o.log.note(err, writesOn(ref, holders, true)...)
}

func (o loggedObjects) RemoveRole(ctx context.Context, ref string, holders backend.RoleHolders) (backend.RoleHolders, error) {
	done, err := o.Objects.RemoveRole(ctx, ref, holders)
	return done, o.log.note(err, writesOn(ref, holders, false)...)
}

func writesOn(ref string, holders backend.RoleHolders, added bool) (writes []loggedWrite) {
	grant := backend.Grant{Role: holders.Role, Object: ref}
	for _, name := range holders.Users {
		writes = append(writes, loggedWrite{backend.Holder{User: ByName(name)}, grant, added})
	}
	for _, name := range holders.Groups {
		writes = append(writes, loggedWrite{backend.Holder{Group: ByName(name)}, grant, added})
	}
	return writes
}
