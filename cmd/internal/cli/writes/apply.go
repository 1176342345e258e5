package writes

import (
	"context"
	"errors"
	"slices"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/plan"
)

// StepsReport is what became of each step, for scripts.
type StepsReport struct {
	Done     []plan.Change   `json:"done"`
	Failed   []plan.Obstacle `json:"failed"`
	HeldBack []plan.Obstacle `json:"held_back"`
	NotTried []plan.Change   `json:"not_tried"`
}

// ReportSteps has [] for each list that is empty.
func ReportSteps(outcome *plan.Outcome) StepsReport {
	return StepsReport{orEmpty(outcome.Done), orEmpty(outcome.Failed), orEmpty(outcome.HeldBack), orEmpty(outcome.NotTried)}
}

// Failure returns the exit code and the note for steps that were not all made.
func Failure(err error) (exit int, notes []string) {
	exit = frame.ExitError
	if errors.Is(err, context.Canceled) {
		exit = frame.ExitInterrupted
	}
	return exit, []string{"Error: " + words.ErrorText(err)}
}

// Apply makes a plan's steps, and shows how far it is.
func Apply(ctx context.Context, app *frame.App, b backend.Backend, planned *plan.Push) *plan.Outcome {
	app.MustFinish.Store(true) // After Ctrl-C it may have access to give back.
	defer func() { app.MustFinish.Store(ctx.Err() != nil) }()
	progress := app.StartProgress("Applying")
	defer progress.Clear()
	return planned.Apply(ctx, b, progress.Show)
}

// applyAddingFirst is [Apply] in two parts: the additions, and then, only if they were all made, the rest.
func applyAddingFirst(ctx context.Context, app *frame.App, b backend.Backend, planned *plan.Push) *plan.Outcome {
	additions, rest := *planned, *planned
	additions.Steps = slices.DeleteFunc(slices.Clone(planned.Steps), func(s plan.Step) bool { return s.Op != plan.Add })
	rest.Steps = slices.DeleteFunc(slices.Clone(planned.Steps), func(s plan.Step) bool { return s.Op == plan.Add })
	first := Apply(ctx, app, b, &additions)
	if first.Err() != nil {
		for _, step := range rest.Steps {
			first.NotTried = append(first.NotTried, step.Change)
		}
		return first
	}
	second := Apply(ctx, app, b, &rest)
	second.Done = append(first.Done, second.Done...)
	return second
}

// SiteName returns the server's address or the state file's name, for the question before an apply.
func SiteName(ctx context.Context, app *frame.App, b backend.Backend) string {
	if info, err := b.Info(ctx); err == nil && !info.Live {
		choice, _ := app.Settings.Backend() // The backend was opened by it.
		return choice.File
	}
	return frame.WithoutCredentials(app.Settings.BaseURL.Value)
}
