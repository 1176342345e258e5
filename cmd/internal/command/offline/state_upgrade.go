package offline

import (
	"context"
	"fmt"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/plan"
)

// stateUpgrade is "state diff" with --pulp.
func stateUpgrade(ctx context.Context, app *frame.App, name string, options stateDiffOptions) (frame.Result, error) {
	target, note, err := options.pulp.nearest()
	if err != nil {
		return frame.Result{}, err
	}
	sides, err := readSides(ctx, app, []string{name}, options.tasks)
	if err != nil {
		return frame.Result{}, err
	}
	upgrade, err := plan.NewUpgrade(ctx, sides[0], target.ID())
	if err != nil {
		return frame.Result{}, err
	}
	comparison := difftext.Comparison{Diff: upgrade.Diff, All: app.All, More: []difftext.List{difftext.ListOf("customized_policies", upgrade.Policies)}}
	if comparison.Replay, err = app.Replay(ctx, nil, upgrade.Diff); err != nil {
		return frame.Result{}, err
	}
	res := options.result(app, comparison, func(out *render.Stream) error {
		if err := comparison.Print(out); err != nil {
			return err
		}
		difftext.PrintCustomized(out, upgrade)
		return nil
	})

	site := upgrade.From.Catalog()
	runs, recorded := site.Installed()[catalog.Core], site.Recorded()[catalog.Core]
	if site.Differs(catalog.Core) {
		app.Note(fmt.Sprintf("The site's pulpcore %s is taken to decide as %s does.", runs, recorded))
	}
	if site.ID() != catalog.Nearest(runs) {
		app.Note("Warning: this release has a nearer recording than the file's; pull again for a better preview.")
	}
	if note != "" {
		app.Note(note)
	}
	if catalog.ReleaseOf(options.pulp.String()).Compare(catalog.ReleaseOf(runs)) < 0 {
		app.Note("Warning: that is older than the site's pulpcore " + runs + ", and Pulp cannot be downgraded.")
	}
	// What changed in a release that we have no recording of is not "nothing".
	if res.Exit == 0 && (!isRecorded(options.pulp.String()) || catalog.ReleaseOf(runs) != catalog.ReleaseOf(recorded)) {
		res.Exit = frame.ExitCannotTell
		res.Notes = append(res.Notes, "Cannot tell what else changes between releases that were not recorded.")
	}
	return res, nil
}
