package question

import (
	"context"
	"errors"
	"slices"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// WholeSite reads everything that questions about all users need. Tasks are read only when asked about.
func WholeSite(ctx context.Context, app *frame.App, b backend.Backend, about ...string) (*evaluator.Site, error) {
	return SiteWithin(ctx, app, b, nil, about...)
}

// SiteWithin is [WholeSite] for questions that stay within a scope. A nil scope is the whole site.
func SiteWithin(ctx context.Context, app *frame.App, b backend.Backend, scope *backend.Scope, about ...string) (*evaluator.Site, error) {
	state, err := State(ctx, app, b, backend.SnapshotOptions{Scope: scope, Tasks: slices.ContainsFunc(about, names.IsAboutTasks)})
	if err != nil {
		return nil, err
	}
	app.NoteAssumptions(state)
	return evaluator.New(state)
}

// State reads a site for questions. A caller who may not read it cannot tell.
func State(ctx context.Context, app *frame.App, b backend.Backend, options backend.SnapshotOptions) (*rbac.State, error) {
	state, err := app.SnapshotWith(ctx, b, options)
	if forbidden, ok := errors.AsType[*rbac.ForbiddenError](err); ok {
		return nil, &rbac.CannotTellError{Reason: "only a superuser may read users, roles and policies (" + forbidden.Error() + ")"}
	}
	return state, err
}

// SiteAbout returns the whole site, and the phrase's request on each object that it is about.
func SiteAbout(ctx context.Context, app *frame.App, b backend.Backend, phrase phrases.Phrase) (*evaluator.Site, phrases.Requests, error) {
	site, err := WholeSite(ctx, app, b, phrase.Type, phrase.Name)
	if err == nil {
		site, err = WithOmitted(ctx, app, b, site, phrase)
	}
	if err != nil {
		return nil, phrases.Requests{}, err
	}
	requests, err := phrases.RequestsOf(site, app.Settings.Domain.Value, phrase)
	if requests.Warning != "" {
		app.Note("Warning: " + requests.Warning)
	}
	return site, requests, err
}

// WithOmitted adds the objects that a phrase names and a snapshot left out, as it does most of a server's content.
func WithOmitted(ctx context.Context, app *frame.App, b backend.Backend, site *evaluator.Site, phrase phrases.Phrase) (*evaluator.Site, error) {
	q, err := phrases.ReaderOf(site, app.Settings.Domain.Value).Question(phrase)
	if err == nil {
		_, err = site.Request(q)
	}
	if !errors.As(err, new(*rbac.NotFoundError)) || len(site.State().Omitted) == 0 || phrase.Target().HasWildcard() {
		return site, nil
	}
	state := *site.State()
	err = AskInWords(ctx, b, rbac.Anonymous, phrase, func(q rbac.Question) error {
		facts, err := b.Facts(ctx, q)
		if err == nil {
			_, err = facts.Request(q)
		}
		if err != nil {
			return err
		}
		for _, object := range facts.State().Objects {
			if _, err := site.Object(object.Ref().String()); err != nil {
				state.Objects = append(slices.Clip(state.Objects), object)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return evaluator.New(&state)
}

// WithCaller returns a site on which the caller is a user, for what takes callers only by their names.
func WithCaller(site *evaluator.Site, caller rbac.Caller) (*evaluator.Site, error) {
	subject, group, err := names.Subject(site, caller)
	if err != nil || group == "" {
		return site, err
	}
	state := *site.State()
	state.Users = append(slices.Clip(state.Users), *subject.User())
	return evaluator.New(&state)
}

// SiteWithActivity is [WholeSite] with the day on which each assignment was made, and what people did there.
func SiteWithActivity(ctx context.Context, app *frame.App, b backend.Backend) (*evaluator.Site, *activity.Record, error) {
	state, err := State(ctx, app, b, backend.SnapshotOptions{Times: true})
	if err != nil {
		return nil, nil, err
	}
	app.NoteAssumptions(state)
	site, err := evaluator.New(state)
	if err != nil {
		return nil, nil, err
	}
	record, err := app.Activity(ctx, b, site)
	return site, record, err
}
