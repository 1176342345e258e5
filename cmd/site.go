package cmd

import (
	"context"
	"errors"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// wholeSite reads everything that questions about all users need. Tasks are read only when asked about.
func (a *App) wholeSite(ctx context.Context, b backend.Backend, about ...string) (*evaluator.Site, error) {
	tasks := slices.ContainsFunc(about, words.IsAboutTasks)
	state, err := a.snapshot(ctx, b, tasks)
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
	if site, err = a.withOmitted(ctx, b, site, phrase); err != nil {
		return nil, rbac.Question{}, err
	}
	q, err := words.ReaderOf(site, a.settings.Domain.Value).Question(phrase)
	return site, q, err
}

// withOmitted adds the objects that a phrase names and a snapshot left out, as it does most of a server's content.
func (a *App) withOmitted(ctx context.Context, b backend.Backend, site *evaluator.Site, phrase words.Phrase) (*evaluator.Site, error) {
	q, err := words.ReaderOf(site, a.settings.Domain.Value).Question(phrase)
	if err == nil {
		_, err = site.Request(q)
	}
	if !errors.As(err, new(*rbac.NotFoundError)) || len(site.State().Omitted) == 0 {
		return site, nil
	}
	state := *site.State()
	err = a.askInWords(ctx, b, rbac.Anonymous, phrase, func(q rbac.Question) error {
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

// siteAndQuestions returns the whole site and every question about the arguments, and says on
// stderr if they cover only some objects of a type.
func (a *App) siteAndQuestions(ctx context.Context, b backend.Backend, args []string) (*evaluator.Site, []rbac.Question, error) {
	site, err := a.wholeSite(ctx, b, args...)
	typ, name := words.Target(args)
	if err == nil && name != "" {
		site, err = a.withOmitted(ctx, b, site, phraseOf(append([]string{"retrieve"}, args...), rbac.Params{}))
	}
	if err != nil {
		return nil, nil, err
	}
	asked, _ := words.ParseType(site.Catalog(), typ) // questionsAbout reports a mistake.
	omitted := slices.DeleteFunc(slices.Clone(site.State().Omitted), func(each string) bool {
		return name != "" || typ != "" && !strings.HasPrefix(asked.Endpoint+"/", each+"/")
	})
	if len(omitted) > 0 {
		a.note("Not every object of these types was read, so name one to ask about it: " + strings.Join(omitted, ", ") + ".")
	}
	questions, err := a.questionsAbout(site, args)
	return site, questions, err
}

// questionsAbout returns every question about "TYPE [NAME]" or a reference, or about the whole site with no arguments.
func (a *App) questionsAbout(site *evaluator.Site, args []string) ([]rbac.Question, error) {
	if len(args) == 0 {
		return slices.Collect(audit.Questions(site, audit.Filter{})), nil
	}
	typeText, name := words.Target(args)
	reader := words.ReaderOf(site, a.settings.Domain.Value)
	typ, ref, err := reader.Locate(typeText, name, reader.Domain)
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
