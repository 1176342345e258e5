package manage

import (
	"cmp"
	"context"
	"slices"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/backend"
)

// activitySuggestion is the roles for what a user did, and the grants that those make needless.
type activitySuggestion struct {
	answers.Suggestion
	Coverage *activity.Coverage `json:"coverage"`
	// GiveUp are to go once the roles are assigned. Keep are those whose use would not have shown.
	GiveUp []activitytext.Grant `json:"give_up"`
	Keep   []activity.Grant     `json:"keep"`
}

func suggestFromActivity(ctx context.Context, app *frame.App, b backend.Backend, options suggestOptions) (res frame.Result, err error) {
	user := *options.fromActivity
	least, err := frame.LeastTime(options.minDays)
	if err != nil {
		return res, err
	}
	site, record, err := question.SiteWithActivity(ctx, app, b)
	if err != nil {
		return res, err
	}
	found, err := record.Suggest(ctx, user, cmp.Or(options.name, user), least)
	if err != nil {
		return res, err
	}
	s := activitySuggestion{Suggestion: answers.SuggestionOf(app.Pasteable, found.Suggestion), Coverage: record.Coverage, Keep: found.Keep}
	s.ForRealObjects = true
	s.GiveUp = []activitytext.Grant{}
	for _, g := range found.GiveUp {
		s.GiveUp = append(s.GiveUp, activitytext.Grant{Grant: g, Command: answers.RemovalCommand(app.Pasteable, g.Holding())})
	}
	res = frame.Result{Data: s, Text: func(out *render.Stream) error {
		activitytext.PrintCoverage(out, s.Coverage, 0)
		out.Linef("")
		if err := s.Print(out); err != nil {
			return err
		}
		grants := activitytext.Grants{Namer: words.NamerIn(site), All: app.All}
		grants.PrintUnused(out, "With those roles, "+render.Safe(user)+" could give up", slices.Clone(s.GiveUp))
		if len(s.Keep) > 0 {
			out.Linef("")
			out.Prosef("%s should keep what may allow something that the sources do not show in full: %s.", user, grants.Names(s.Keep))
		}
		return nil
	}}
	return withUndecided(res, s.Undecided), nil
}
