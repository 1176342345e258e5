package share

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// HoldersChange says whether a role is given or taken away.
type HoldersChange bool

// The two changes.
const (
	AddRole    HoldersChange = true
	RemoveRole HoldersChange = false
)

// changedHolders has the role last, as Pulp's answer to a change has. Object is set for a pattern's matches.
type changedHolders struct {
	Object string   `json:"object,omitempty"`
	Users  []string `json:"users"`
	Groups []string `json:"groups"`
	Role   string   `json:"role"`
}

func (c HoldersChange) apply(ctx context.Context, b backend.Backend, ref string, holders backend.RoleHolders) (changedHolders, error) {
	change := b.Objects().RemoveRole
	if c == AddRole {
		change = b.Objects().AddRole
	}
	done, err := change(ctx, ref, holders)
	return changedHolders{Users: append([]string{}, done.Users...), Groups: append([]string{}, done.Groups...), Role: done.Role}, err
}

// Run makes the change on the object of a type that a key picks, or on each that its name matches.
func (c HoldersChange) Run(ctx context.Context, app *frame.App, b backend.Backend, typ string, key backend.Key, holders backend.RoleHolders) (frame.Result, error) {
	return onObjects(ctx, app, b, typ, key, writes.Work{
		One:  func(ref string) (frame.Result, error) { return frame.Shown(c.apply(ctx, b, ref, holders)) },
		Many: func(matches writes.Matches) (frame.Result, error) { return c.onEach(ctx, app, b, matches, holders) },
	})
}

func (c HoldersChange) onEach(ctx context.Context, app *frame.App, b backend.Backend, matches writes.Matches, holders backend.RoleHolders) (frame.Result, error) {
	checked, err := checkNames(ctx, b, holders)
	if err != nil {
		return frame.Result{}, err
	}
	all := []changedHolders{}
	notes, err := matches.Write(ctx, app, b, func(o backend.Object) (writes.Step, error) {
		left, apply := holders, c.applyUnlisted
		if o.Type != rbac.TypeGroups { // Pulp lists no roles on a group, even where there are some.
			now, err := b.Objects().Holders(ctx, o.Href)
			left, apply = c.notYetDone(holders, now), c.apply
			if err != nil || len(left.Users)+len(left.Groups) == 0 {
				return writes.Step{Skip: c.needless()}, err
			}
		}
		return writes.Step{Write: func() error {
			done, err := apply(ctx, b, o.Href, left)
			if err == nil {
				done.Object = o.Reference
				all = append(all, done)
			}
			return err
		}}, nil
	})
	if unchanged := neverChanged(holders, all); c == RemoveRole && !checked && len(unchanged) > 0 {
		notes = append(notes, fmt.Sprintf("Warning: nothing was taken from %s. Check the spelling, and the role's: only a superuser may look names up.",
			render.Safe(vocabulary.List(unchanged))))
	}
	// On a terminal, the list of matches has said it all.
	return frame.Result{Data: all, Notes: notes, List: true, Table: func(*render.Stream) error { return nil }}, err
}

// needless says why the change would make no difference, in the words of Pulp's refusal.
func (c HoldersChange) needless() string {
	if c == AddRole {
		return "already assigned"
	}
	return "not assigned"
}

// applyUnlisted makes the change where the holders cannot be read. Pulp refuses a whole request
// if it is needless for one of them, so each is then tried alone.
func (c HoldersChange) applyUnlisted(ctx context.Context, b backend.Backend, ref string, holders backend.RoleHolders) (changedHolders, error) {
	done, err := c.apply(ctx, b, ref, holders)
	if invalid, ok := errors.AsType[*rbac.InvalidError](err); !ok || !strings.Contains(invalid.Message, "The role is "+c.needless()) {
		return done, err
	}
	var each []backend.RoleHolders
	for _, user := range holders.Users {
		each = append(each, backend.RoleHolders{Role: holders.Role, Users: []string{user}})
	}
	for _, group := range holders.Groups {
		each = append(each, backend.RoleHolders{Role: holders.Role, Groups: []string{group}})
	}
	if len(each) == 1 {
		return done, writes.ErrUnchanged
	}
	done, result := changedHolders{Users: []string{}, Groups: []string{}, Role: holders.Role}, writes.ErrUnchanged
	for _, holder := range each {
		if one, err := c.applyUnlisted(ctx, b, ref, holder); err == nil {
			done.Users = append(done.Users, one.Users...)
			done.Groups = append(done.Groups, one.Groups...)
			result = nil
		} else if !errors.Is(err, writes.ErrUnchanged) {
			return done, err
		}
	}
	return done, result
}

// neverChanged returns the names of the holders that are in none of the changes.
func neverChanged(holders backend.RoleHolders, changes []changedHolders) []string {
	users, groups := slices.Clone(holders.Users), slices.Clone(holders.Groups)
	for _, change := range changes {
		users = slices.DeleteFunc(users, func(name string) bool { return slices.Contains(change.Users, name) })
		groups = slices.DeleteFunc(groups, func(name string) bool { return slices.Contains(change.Groups, name) })
	}
	return append(users, groups...)
}

// checkNames keeps a mistyped name from passing for one that holds nothing. An owner may not read
// users and roles, so any error but a name that is not found only leaves them unchecked.
func checkNames(ctx context.Context, b backend.Backend, holders backend.RoleHolders) (checked bool, err error) {
	if len(holders.Users)+len(holders.Groups) == 0 {
		return false, rbac.Invalidf("nobody is named; give --user or --group")
	}
	_, err = b.Roles().Find(ctx, frame.ByName(holders.Role))
	for _, name := range holders.Users {
		if err == nil {
			_, err = b.Users().Find(ctx, frame.ByName(name))
		}
	}
	for _, name := range holders.Groups {
		if err == nil {
			_, err = b.Groups().Find(ctx, frame.ByName(name))
		}
	}
	if question.IsNotFound(err) {
		return false, err
	}
	return err == nil, nil
}

// notYetDone returns those of the wanted holders for whom the change would make a difference.
func (c HoldersChange) notYetDone(wanted backend.RoleHolders, now []backend.RoleHolders) backend.RoleHolders {
	var held backend.RoleHolders
	if i := slices.IndexFunc(now, func(h backend.RoleHolders) bool { return h.Role == wanted.Role }); i >= 0 {
		held = now[i]
	}
	left := func(names, holding []string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(holding, name) == (c == AddRole) })
	}
	return backend.RoleHolders{Role: wanted.Role, Users: left(wanted.Users, held.Users), Groups: left(wanted.Groups, held.Groups)}
}
