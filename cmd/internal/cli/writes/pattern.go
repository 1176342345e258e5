// Package writes has the steps that commands share when they change a site: one write for each match of a pattern (pattern.go),
// the refusal of a change that brings a lint error (lint.go), and showing, confirming and applying a plan (push.go).
package writes

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// fewestWithProgress keeps a short write, and what a backend notes about it, free of a progress line.
const fewestWithProgress = 20

// Matches are the objects that a pattern matches, or that share a name. They are sorted by reference.
type Matches struct {
	// Text is what was typed.
	Text    string
	Objects []backend.Object
	// ByPattern is false for a name that objects of several types have.
	ByPattern bool
}

// Work is the two forms of a command.
type Work struct {
	// One takes a reference, an href or a PRN.
	One  func(ref string) (frame.Result, error)
	Many func(Matches) (frame.Result, error)
}

// ByPattern does the work on what a text stands for. An empty text goes to One as it is.
func ByPattern(ctx context.Context, app *frame.App, b backend.Backend, text string, work Work) (frame.Result, error) {
	if text != "" && !strings.Contains(text, ":") && !rbac.IsAddress(text) {
		return frame.Result{}, rbac.Invalidf("%q is not an object reference; put its type first, as in %s, or give an href or a PRN",
			text, render.Shell("repo:"+text))
	}
	if _, err := rbac.ParseRef(text); err != nil {
		return work.One(text)
	}
	info, err := b.Info(ctx)
	if err != nil {
		return frame.Result{}, err
	}
	target := names.Target{Name: text}
	if err := RefusePart(info.Catalog, target); err != nil {
		return frame.Result{}, err
	}
	var asTyped error
	if target.IsFull(info.Catalog) {
		var res frame.Result
		res, asTyped = work.One(text)
		if !question.IsNotFound(asTyped, rbac.KindObject) || !target.NeedsSearch(info.Catalog) {
			return res, asTyped
		}
	}
	listed := map[*rbac.Object]backend.Object{}
	match, err := completion.Resolver(ctx, b, info, listed).Find(target)
	if err != nil {
		if asTyped != nil {
			err = asTyped
		}
		return frame.Result{}, err
	}
	if warning := match.Warning(target); warning != "" {
		app.Note("Warning: " + warning)
	}
	if !match.ByPattern && len(match.Objects) == 1 {
		return work.One(match.Objects[0].Ref().String())
	}
	all := Matches{Text: text, ByPattern: match.ByPattern}
	for _, o := range match.Objects {
		all.Objects = append(all.Objects, listed[o])
	}
	return work.Many(all)
}

// RefusePart fails for a target such as "version:el9". A question about it is about a part of the repository,
// but a write would be to the whole.
func RefusePart(c *catalog.Catalog, t names.Target) error {
	whole := t.Split(c)
	if typ, err := names.ParseType(c, whole.Type); err == nil && typ.Nested != "" {
		whole.Type = typ.Family
		return rbac.Invalidf("%q is only a part of an object; for the whole, write %q", t.String(), whole.String())
	}
	return nil
}

// ErrUnchanged is returned by a [Step]'s write that found nothing to do.
var ErrUnchanged = errors.New("it needs no change")

// Step is what a write does about one of the matches.
type Step struct {
	// Skip, when set, says why the object is left alone.
	Skip  string
	Write func() error
}

// Write plans a step for each match, lists them on stderr, and only then writes. It returns a note that sums up.
func (m Matches) Write(ctx context.Context, app *frame.App, b backend.Backend, plan func(backend.Object) (Step, error)) (notes []string, err error) {
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	steps := make([]Step, len(m.Objects))
	var list strings.Builder
	fmt.Fprintf(&list, "%q matches %s:", m.Text, vocabulary.Count(len(m.Objects), "object"))
	for i, o := range m.Objects {
		if steps[i], err = plan(o); err != nil {
			return nil, fmt.Errorf("%s: %w", o.Reference, err)
		}
		list.WriteString("\n  " + render.Safe(o.Reference))
		if steps[i].Skip != "" {
			list.WriteString(" (skipped: " + steps[i].Skip + ")")
		}
	}
	app.Note(list.String())

	changed, err := m.takeSteps(ctx, app, steps)
	if err != nil {
		if changed > 0 && info.Live && !app.Settings.DryRun.Value {
			app.Note("Stopped after changing " + vocabulary.Count(changed, "object") + ". The same command goes on from here.")
		}
		return nil, err
	}
	return []string{fmt.Sprintf("%d changed, %d skipped.", changed, len(steps)-changed)}, nil
}

func (m Matches) takeSteps(ctx context.Context, app *frame.App, steps []Step) (changed int, err error) {
	progress := app.StartProgress("Changing objects")
	defer progress.Clear()
	for i, step := range steps {
		if step.Skip != "" {
			continue
		}
		if err := ctx.Err(); err != nil { // A state file's writes do not look.
			return changed, err
		}
		err := step.Write()
		switch ref := m.Objects[i].Reference; {
		case err == nil:
			changed++
		case errors.Is(err, ErrUnchanged):
		case question.IsNotFound(err, rbac.KindObject):
			progress.Clear()
			app.Note(render.Safe(ref) + " is gone, and was skipped.")
		default:
			return changed, fmt.Errorf("%s: %w", ref, err)
		}
		if len(steps) >= fewestWithProgress {
			progress.Show(i+1, len(steps))
		}
	}
	return changed, nil
}
