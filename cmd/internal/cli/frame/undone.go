package frame

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/rules"
)

// This file holds a change against the rules file of --rules. Whatever goes wrong here is a warning, and stops no command.

const thisChange = "this change"

// transition returns a site before and after a change. Unless whole is set, it may leave out the assignments of holders whom
// the change does not touch.
type transition func(whole bool) (before, after *rbac.State, err error)

// ChecksRules reports whether a rules file is in force. One that a variable or the config names is not about the example site.
func (a *App) ChecksRules() bool {
	rules := a.Settings.Rules
	return rules.Value != "" && (!a.Example || rules.Source.Level == config.Flag)
}

func (a *App) readRules() (err error) {
	if a.rules == nil {
		a.rules, err = rules.ReadFile(a.Settings.Rules.Value)
	}
	return err
}

// WarnOfUndone warns of what the next apply of the rules file would take back of a change that is planned.
func (a *App) WarnOfUndone(ctx context.Context, before, after *rbac.State) {
	if !a.ChecksRules() {
		return
	}
	a.changeChecked = true
	NoteAll(a, a.undoNotes(ctx, thisChange, func(bool) (_, _ *rbac.State, _ error) { return before, after, nil }))
}

// withRulesCheck makes a write, and adds to its notes what the next apply would take back.
func (a *App) withRulesCheck(ctx context.Context, b backend.Backend, write Edit) (Result, error) {
	if !a.ChecksRules() {
		return write(b)
	}
	var change transition
	unchecked := a.readRules()
	if unchecked == nil {
		b, change, unchecked = a.followWrites(ctx, b)
	}
	res, err := write(b)
	switch {
	case err != nil || a.changeChecked:
	case unchecked != nil:
		res.Notes = append(res.Notes, a.uncheckedNote(thisChange, unchecked))
	default:
		res.Notes = append(res.Notes, a.undoNotes(ctx, thisChange, change)...)
	}
	return res, err
}

// offersFixes is the Data of a result that prints commands to paste.
type offersFixes interface{ Fixes() []answers.Fix }

// FixNotes says what the next apply would take back of the fixes that a command prints.
func (a *App) FixNotes(ctx context.Context, b backend.Backend, fixes ...answers.Fix) (notes []string) {
	fixes = slices.DeleteFunc(slices.Clone(fixes), answers.Fix.IsEmpty)
	if !a.ChecksRules() || len(fixes) == 0 {
		return nil
	}
	scope := &backend.Scope{}
	for _, fix := range fixes {
		addHolders(scope, fix.Remove...)
		addHolders(scope, fix.Add...)
	}
	site := a.wholeSite
	if site != nil {
		scope = nil
	}
	var unread error
	for _, fix := range fixes {
		notes = append(notes, a.undoNotes(ctx, fix.Name, func(whole bool) (_, _ *rbac.State, _ error) {
			if whole && scope != nil {
				site = nil
				scope = nil
			}
			if site == nil {
				if site, unread = a.SnapshotWithin(ctx, b, scope, false); unread != nil {
					return nil, nil, unread
				}
			}
			return site, fix.MadeOn(site), nil
		})...)
		if unread != nil || a.rules == nil {
			break
		}
	}
	if len(notes) > 0 {
		notes[0] = "\n" + notes[0]
	}
	return notes
}

// addHolders widens a scope to the holders of some assignments. One with no role is a membership, which every scope has.
func addHolders(scope *backend.Scope, assignments ...rbac.Assignment) {
	for _, each := range assignments {
		switch {
		case each.Role == "":
		case each.Group != "":
			scope.Groups = append(scope.Groups, each.Group)
		default:
			scope.Users = append(scope.Users, each.User)
		}
	}
}

func (a *App) undoNotes(ctx context.Context, what string, change transition) []string {
	if err := a.readRules(); err != nil {
		return []string{a.uncheckedNote(what, err)}
	}
	undos, err := a.undos(ctx, change, false)
	if dependsOnOtherHolders(undos, err) {
		undos, err = a.undos(ctx, change, true)
	}
	if broken, ok := errors.AsType[*brokenRulesError](err); ok && broken.byChange {
		return []string{fmt.Sprintf("Warning: after %s, the next apply would fail: %s", what, words.ErrorText(broken.error))}
	}
	if err != nil {
		return []string{a.uncheckedNote(what, err)}
	}
	if len(undos) == 0 {
		return nil
	}
	var text strings.Builder
	out := render.NewStream(&text, nil)
	out.Width = a.Err.ForPeople().Width
	answers.PrintUndos(out, a.Settings.Rules.Value, what, undos, a.All)
	return []string{strings.TrimSuffix(text.String(), "\n")}
}

func (a *App) uncheckedNote(what string, why error) string {
	return fmt.Sprintf("Warning: %s could not be checked against the rules (%s): %s", what, a.Settings.Rules.Source, words.ErrorText(why))
}

// brokenRulesError says that the rules file does not fit the changed site. byChange says that it fitted before.
type brokenRulesError struct {
	error
	byChange bool
}

func (e *brokenRulesError) Unwrap() error { return e.error }

func (a *App) undos(ctx context.Context, change transition, whole bool) ([]rules.Undo, error) {
	before, after, err := change(whole)
	if err != nil {
		return nil, err
	}
	before, after = before.WithoutTasks(), after.WithoutTasks()
	undos, err := a.rules.Undoes(ctx, before, after, rules.Options{})
	if err != nil {
		_, earlier := a.rules.Undoes(ctx, before, before, rules.Options{})
		return nil, &brokenRulesError{err, earlier == nil}
	}
	return undos, nil
}

// dependsOnOtherHolders reports whether a narrow reading may have misled. A grant that Pulp would refuse today is no mistake
// while its holders have it, and a derived role stays while anyone holds it.
func dependsOnOtherHolders(undos []rules.Undo, err error) bool {
	if errors.As(err, new(*brokenRulesError)) {
		return !errors.As(err, new(*rbac.NotFoundError))
	}
	return slices.ContainsFunc(undos, func(undo rules.Undo) bool {
		c := undo.Changes[0]
		return c.Kind == plan.KindRole && c.Op == plan.Remove && strings.HasPrefix(c.Name, rbac.DerivedRolePrefix)
	})
}
