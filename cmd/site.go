package cmd

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/render"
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

// selection is what "[TYPE [NAME] | REFERENCE]" picks out of a site: all of it, a type with its objects, or one object.
type selection struct {
	site        *evaluator.Site
	typ, object string
	// partial says that the site has more objects of the type than were read.
	partial bool
}

// selectIn reads the whole site and the arguments, and says on stderr if they cover only some objects of a type.
func (a *App) selectIn(ctx context.Context, b backend.Backend, args []string) (s selection, err error) {
	typeText, name := words.Target(args)
	if s.site, err = a.wholeSite(ctx, b, args...); err == nil && name != "" {
		s.site, err = a.withOmitted(ctx, b, s.site, phraseOf(append([]string{"retrieve"}, args...), rbac.Params{}))
	}
	if err == nil && len(args) > 0 {
		err = s.locate(words.ReaderOf(s.site, a.settings.Domain.Value), typeText, name)
	}
	if err != nil {
		return s, err
	}
	omitted := slices.DeleteFunc(slices.Clone(s.site.State().Omitted), func(each string) bool {
		return name != "" || s.typ != "" && !strings.HasPrefix(s.typ+"/", each+"/")
	})
	if s.partial = len(omitted) > 0 && s.typ != ""; len(omitted) > 0 {
		a.note("Not every object of these types was read, so name one to ask about it: " + strings.Join(omitted, ", ") + ".")
	}
	return s, nil
}

func (s *selection) locate(reader words.Reader, typeText, name string) (err error) {
	s.typ, s.object, err = reader.Locate(typeText, name, reader.Domain)
	if s.typ != "" && s.site.Catalog().Endpoint(s.typ) == nil {
		_, unknown := s.site.Request(rbac.Question{Action: "list", Type: s.typ})
		if err == nil || errors.As(unknown, new(*rbac.CannotTellError)) {
			return unknown
		}
	}
	if err != nil || s.object == "" {
		return err
	}
	object, err := s.site.Object(s.object)
	if err != nil {
		return err
	}
	if s.object = object.Ref().String(); s.typ == object.Type {
		s.typ = ""
	}
	return nil
}

// has reports whether a plain question is about what was selected.
func (s *selection) has(q rbac.Question) bool {
	topic := audit.Topic(q)
	if s.object != "" {
		return topic == s.object && (s.typ == "" || q.Type == s.typ)
	}
	ref, _ := rbac.ParseRef(topic)
	return s.typ == "" || q.Type == s.typ || ref.Type == s.typ
}

// questions returns the plain questions about what was selected.
func (s *selection) questions() (questions []rbac.Question) {
	for q := range audit.Questions(s.site, audit.Filter{Object: s.object}) {
		if s.has(q) {
			questions = append(questions, q)
		}
	}
	return questions
}

// result marks an answer about the selection as partial when something in it was not read or cannot be told.
func (s *selection) result(undecided []audit.Cell) (res result) {
	if s.partial || len(undecided) > 0 {
		res.exit = exitCannotTell
	}
	if len(undecided) > 0 {
		first := undecided[0]
		res.notes = []string{fmt.Sprintf("This is partial: cannot tell for %s, such as whether %s may %s: %s.",
			render.Count(len(undecided), "question"), words.Caller(first.User), words.Deed(first.Question), first.Reason)}
	}
	return res
}
