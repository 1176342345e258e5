package cmd

import (
	"context"
	"errors"
	"slices"

	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// wholeSite reads everything that questions about all users need. Tasks are read only when asked about.
func (a *App) wholeSite(ctx context.Context, b backend.Backend, about ...string) (*evaluator.Site, error) {
	tasks := slices.ContainsFunc(about, words.IsAboutTasks)
	state, err := b.Snapshot(ctx, backend.SnapshotOptions{Tasks: tasks})
	if forbidden, ok := errors.AsType[*rbac.ForbiddenError](err); ok {
		return nil, &rbac.CannotTellError{Reason: "only a superuser may read users, roles and policies (" + forbidden.Error() + ")"}
	} else if err != nil {
		return nil, err
	}
	return evaluator.New(state)
}

// siteAbout returns the whole site, and the phrase as a question about it.
func (a *App) siteAbout(ctx context.Context, b backend.Backend, phrase words.Phrase) (*evaluator.Site, rbac.Question, error) {
	site, err := a.wholeSite(ctx, b, phrase.Type, phrase.Name)
	if err != nil {
		return nil, rbac.Question{}, err
	}
	q, err := words.ReaderOf(site).Question(phrase)
	return site, q, err
}

// questionsAbout returns every question about "TYPE [NAME]" or a reference, or about the whole site with no arguments.
func (a *App) questionsAbout(site *evaluator.Site, args []string) ([]rbac.Question, error) {
	if len(args) == 0 {
		return slices.Collect(audit.Questions(site, audit.Filter{})), nil
	}
	typeText, name := words.Target(args)
	typ, ref, err := words.ReaderOf(site).Locate(typeText, name, a.settings.Domain.Value)
	if err != nil {
		return nil, err
	}
	if ref != "" {
		object, err := site.Object(ref)
		if err != nil {
			return nil, err
		}
		filter := audit.Filter{Object: object.Ref().String()}
		if typ != object.Type {
			filter.Type = typ
		}
		return slices.Collect(audit.Questions(site, filter)), nil
	}
	var questions []rbac.Question
	for q := range audit.Questions(site, audit.Filter{}) {
		if topic, _ := rbac.ParseRef(audit.Topic(q)); q.Type == typ || topic.Type == typ {
			questions = append(questions, q)
		}
	}
	return questions, nil
}
