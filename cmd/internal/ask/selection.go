package ask

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/question"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// selection is what "[TYPE [NAME] | REFERENCE]" picks out of a site: all of it, a type with its objects, or one object.
type selection struct {
	site        *evaluator.Site
	typ, object string
	// partial says that the site has more objects of the type than were read.
	partial bool
}

// selectIn reads the site within a scope, or whole for nil, and the arguments.
// It says on stderr if they cover only some objects of a type.
func selectIn(ctx context.Context, app *frame.App, b backend.Backend, scope *backend.Scope, args []string) (s selection, err error) {
	typeText, name := words.Target(args)
	if s.site, err = question.SiteWithin(ctx, app, b, scope, args...); err == nil && name != "" {
		s.site, err = question.WithOmitted(ctx, app, b, s.site, question.PhraseOf(append([]string{"retrieve"}, args...), rbac.Params{}))
	}
	if err == nil && len(args) > 0 {
		err = s.locate(words.ReaderOf(s.site, app.Settings.Domain.Value), typeText, name)
	}
	if err != nil {
		return s, err
	}
	omitted := slices.DeleteFunc(slices.Clone(s.site.State().Omitted), func(each string) bool {
		return name != "" || s.typ != "" && !strings.HasPrefix(s.typ+"/", each+"/")
	})
	if s.partial = len(omitted) > 0 && s.typ != ""; len(omitted) > 0 {
		app.Note("Not every object of these types was read, so name one to ask about it: " + strings.Join(omitted, ", ") + ".")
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
func (s *selection) result(undecided []audit.Cell) (res frame.Result) {
	if s.partial || len(undecided) > 0 {
		res.Exit = frame.ExitCannotTell
	}
	if len(undecided) > 0 {
		first := undecided[0]
		res.Notes = []string{fmt.Sprintf("This is partial: cannot tell for %s, such as whether %s may %s: %s.",
			render.Count(len(undecided), "question"), words.Caller(first.User), words.Deed(first.Question), first.Reason)}
	}
	return res
}
