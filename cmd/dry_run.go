package cmd

import (
	"context"
	"errors"
	"io/fs"
	"strings"

	"pulp-rbac/cmd/internal/plantext"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

const noteDryRun = "Dry run: nothing was changed."

// edit is the part of a command that changes a site.
type edit = func(backend.Backend) (result, error)

// dryRun makes an edit on a copy of the site in force, and prints its effect.
func (a *App) dryRun(ctx context.Context, change edit) error {
	choice, err := a.settings.Backend()
	if err != nil {
		return err
	}
	var before, after *rbac.State
	if choice.Server {
		err = a.withServer(ctx, reading, func(b backend.Backend) error {
			before, after, err = a.rehearse(ctx, b, change)
			return err
		})
	} else {
		// The file is read directly, since --as may name someone who cannot see all of it.
		if before, err = statefile.Read(choice.File); errors.Is(err, fs.ErrNotExist) {
			a.note("The state file " + choice.File + " would be created.")
			before, err = local.Fresh(), nil
		}
		if err == nil {
			after, err = edited(before, local.Options{Caller: a.settings.As.Value, Domain: a.settings.Domain.Value, Notice: a.note}, change)
		}
	}
	if err != nil {
		return err
	}
	return a.showDryRun(ctx, before, after)
}

func (a *App) showDryRun(ctx context.Context, before, after *rbac.State) error {
	_, err := a.showEffect(ctx, before, after)
	if err == nil {
		a.note(noteDryRun)
	}
	return err
}

// showEffect prints on stderr what "state diff" would, and reports whether the states differ.
func (a *App) showEffect(ctx context.Context, before, after *rbac.State) (bool, error) {
	diff, err := plan.Effect(ctx, before, after)
	if err != nil {
		return false, err
	}
	plantext.Print(a.Err, diff)
	return diff.Differs(), nil
}

// confirmed makes an edit of b. A person at a terminal is first shown its effect, and asked.
func (a *App) confirmed(ctx context.Context, b backend.Backend, yes bool, question string, change edit) (result, error) {
	if !yes && a.Prompter != nil && !a.settings.DryRun.Value {
		if err := a.confirmEffect(ctx, b, question, change); err != nil {
			return result{}, err
		}
	}
	return change(b)
}

func (a *App) confirmEffect(ctx context.Context, b backend.Backend, question string, change edit) error {
	before, after, err := a.rehearse(ctx, b, change)
	if unread, ok := errors.AsType[*rbac.CannotTellError](err); ok {
		// A broken policy can keep the site from being read, and must not keep itself from being mended.
		a.note("The effect is not known: " + unread.Reason)
		return a.confirm(question)
	}
	if err != nil {
		return err
	}
	if differs, err := a.showEffect(ctx, before, after); err != nil || !differs {
		return err
	}
	return a.confirm(question)
}

// rehearse makes an edit on a copy of what b holds. When that cannot be read, the error is a [rbac.CannotTellError].
func (a *App) rehearse(ctx context.Context, b backend.Backend, change edit) (before, after *rbac.State, err error) {
	info, err := b.Info(ctx)
	if err != nil {
		return nil, nil, err
	}
	// Tasks are many, and so are read only for an edit that misses one.
	for _, tasks := range []bool{false, true} {
		if before, err = a.snapshot(ctx, b, tasks); err != nil {
			return nil, nil, unreadable(ctx, b, err)
		}
		after, err = edited(before, local.Options{Caller: info.Caller, Domain: info.Domain}, func(copied backend.Backend) (result, error) {
			return change(standIn{copied, b, info})
		})
		if missing, ok := errors.AsType[*rbac.NotFoundError](err); !ok || !strings.Contains(missing.Name, "task") {
			break
		}
	}
	return before, after, err
}

// unreadable tells a site that shows too little from one that is out of reach or refuses the password.
func unreadable(ctx context.Context, b backend.Backend, err error) error {
	_, probe := b.Roles().List(ctx, backend.Query{Limit: 1})
	if _, forbidden := errors.AsType[*rbac.ForbiddenError](probe); probe != nil && !forbidden {
		return err
	}
	return &rbac.CannotTellError{Reason: err.Error()}
}

// edited returns the state as an edit leaves it.
func edited(state *rbac.State, options local.Options, change edit) (*rbac.State, error) {
	options.Changed = func(next *rbac.State) { state = next }
	copied, err := local.InMemory(state, options)
	if err == nil {
		_, err = change(copied)
	}
	return state, err
}
