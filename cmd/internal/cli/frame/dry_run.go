package frame

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// NoteDryRun ends the output of every dry run.
const NoteDryRun = "Dry run: nothing was changed."

// Edit is the part of a command that changes a site.
type Edit = func(backend.Backend) (Result, error)

// dryRun makes an edit on a copy of the site in force, and prints its effect.
func dryRun(ctx context.Context, app *App, scope *backend.Scope, change Edit) error {
	choice, err := app.Settings.Backend()
	var before, after *rbac.State
	if app.Sources.Given() { // A log names any object.
		scope = nil
	}
	switch {
	case app.Example:
		if before, err = exampleState(app); err == nil {
			after, err = applyToCopy(before, local.Options{Caller: app.Settings.As.Value}, change)
		}
	case err != nil:
	case choice.Server:
		err = app.WithServer(ctx, Reading, func(b backend.Backend) error {
			before, after, err = simulate(ctx, app, b, scope, change)
			if err == nil && scope != nil && dependsOnOthers(ctx, before, after) {
				before, after, err = simulate(ctx, app, b, nil, change)
			}
			return err
		})
	default:
		// The file is read directly, since --as may name someone who cannot see all of it.
		if before, err = statefile.Read(choice.File); errors.Is(err, fs.ErrNotExist) {
			app.Note("The state file " + choice.File + " would be created.")
			before = local.Fresh()
			err = nil
		}
		if err == nil {
			after, err = applyToCopy(before, local.Options{Caller: app.Settings.As.Value, Domain: app.Settings.Domain.Value, Notice: app.Note}, change)
		}
	}
	if err != nil {
		return err
	}
	return ShowDryRun(ctx, app, before, after)
}

// dependsOnOthers reports whether what is notable in a change depends on the roles of others, which a narrow reading lacks.
// They may own the same objects, or be the groups that someone could now join.
func dependsOnOthers(ctx context.Context, before, after *rbac.State) bool {
	diff, err := plan.Effect(ctx, before, after)
	if err != nil {
		return true
	}
	for _, cohort := range diff.Cohorts(plan.Gained) {
		for block := range cohort.EachBlock {
			if slices.ContainsFunc(block.Questions, func(d audit.Detail) bool { return d.Type == rbac.TypeGroups+"/users" }) {
				return true
			}
		}
	}
	notable, err := diff.Notable()
	return err != nil || slices.ContainsFunc(notable, func(n plan.Notable) bool { return n.Kind == plan.NotableNoOwner })
}

// ShowDryRun prints the effect of a change that was not made.
func ShowDryRun(ctx context.Context, app *App, before, after *rbac.State) error {
	effect, err := showEffect(ctx, app, before, after)
	if err != nil {
		return err
	}
	app.Note(NoteDryRun)
	if exit := app.BreakageExit(effect.Replay); exit != ExitOK {
		return ExitStatus(exit)
	}
	return nil
}

// showEffect prints on stderr what "state diff" would.
func showEffect(ctx context.Context, app *App, before, after *rbac.State) (effect difftext.Comparison, err error) {
	effect.All = app.All
	if effect.Diff, err = plan.Effect(ctx, before, after); err != nil {
		return effect, err
	}
	if effect.Replay, err = app.Replay(ctx, nil, effect.Diff); err != nil {
		return effect, err
	}
	if err := effect.Print(app.Err.ForPeople()); err != nil {
		return effect, err
	}
	app.WarnOfIgnored(effect.Diff)
	app.WarnOfUndone(ctx, before, after)
	return effect, nil
}

// Confirmed makes an edit of b. A person at a terminal is first shown its effect, and asked.
func Confirmed(ctx context.Context, app *App, b backend.Backend, yes bool, question string, change Edit) (Result, error) {
	if !yes && app.Prompter != nil && !app.Settings.DryRun.Value {
		if err := confirmEffect(ctx, app, b, question, change); err != nil {
			return Result{}, err
		}
	}
	return change(b)
}

func confirmEffect(ctx context.Context, app *App, b backend.Backend, question string, change Edit) error {
	before, after, err := simulate(ctx, app, b, nil, change)
	if unread, ok := errors.AsType[*rbac.CannotTellError](err); ok {
		// A broken policy can keep the site from being read, and must not keep itself from being mended.
		app.Note("The effect is not known: " + unread.Reason)
		return app.Confirm(question)
	}
	if err != nil {
		return err
	}
	if effect, err := showEffect(ctx, app, before, after); err != nil || !effect.Differs() {
		return err
	}
	return app.Confirm(question)
}

// simulate makes an edit on a copy of what b holds. When that cannot be read, the error is a [rbac.CannotTellError].
func simulate(ctx context.Context, app *App, b backend.Backend, scope *backend.Scope, change Edit) (before, after *rbac.State, err error) {
	info, err := b.Info(ctx)
	if err != nil {
		return nil, nil, err
	}
	tasks := false
	for {
		if before, err = app.SnapshotWithin(ctx, b, scope, tasks); err != nil {
			return nil, nil, explainUnreadable(ctx, b, err)
		}
		after, err = applyToCopy(before, local.Options{Caller: info.Caller, Domain: info.Domain}, func(copied backend.Backend) (Result, error) {
			return change(siteCopy{copied, b, info})
		})
		switch missing, ok := errors.AsType[*rbac.NotFoundError](err); {
		case ok && !tasks && names.IsAboutTasks(missing.Name):
			tasks = true // Tasks are many, and so are read only for an edit that misses one.
		case ok && scope != nil && mayBeOmitted(before, missing):
			scope = nil
		default:
			return before, after, err
		}
	}
}

// mayBeOmitted reports whether a missing object may be of a type that is read only where someone holds a role on it.
func mayBeOmitted(state *rbac.State, missing *rbac.NotFoundError) bool {
	ref, _ := rbac.ParseRef(missing.Name)
	return missing.Kind == rbac.KindObject && (rbac.IsAddress(missing.Name) ||
		slices.ContainsFunc(state.Omitted, func(typ string) bool { return strings.HasPrefix(ref.Type+"/", typ+"/") }))
}

// explainUnreadable returns "cannot tell" when the caller may not read the whole site.
// If the server is out of reach or refuses the password, it returns err as it is.
func explainUnreadable(ctx context.Context, b backend.Backend, err error) error {
	_, probe := b.Roles().List(ctx, backend.Query{Limit: 1})
	if _, forbidden := errors.AsType[*rbac.ForbiddenError](probe); probe != nil && !forbidden {
		return err
	}
	return &rbac.CannotTellError{Reason: err.Error()}
}

// applyToCopy returns the state as an edit would leave it.
func applyToCopy(state *rbac.State, options local.Options, change Edit) (*rbac.State, error) {
	return local.Edited(state, options, func(copied backend.Backend) error {
		_, err := change(copied)
		return err
	})
}
