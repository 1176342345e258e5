package ask

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// mostObjectsAskedAlone is where one pass over the whole site becomes cheaper than one over its endpoints for each object.
const mostObjectsAskedAlone = 100

const mostOmittedTypes = 3

// selection is what "[TYPE [NAME] | REFERENCE]" picks out of a site: all of it, a type with its objects, or some objects.
type selection struct {
	site *evaluator.Site
	// typ is the endpoint of the usual plugin, and types those of every plugin. Both are empty when objects were named.
	typ   string
	types []string
	// objects are by reference. Each has the endpoint under it that was asked about, or "" for all.
	objects map[string]string
	// partial says that the site has more objects of the type than were read.
	partial bool
}

// selectIn reads the site within a scope, or whole for nil, and the arguments.
// It says on stderr if they cover only some objects of a type.
func selectIn(ctx context.Context, app *frame.App, b backend.Backend, scope *backend.Scope, args []string) (s selection, err error) {
	typeText, name := question.TypeAndName(args)
	s.objects = map[string]string{}
	if s.site, err = question.SiteWithin(ctx, app, b, scope, args...); err == nil && name != "" {
		s.site, err = question.WithOmitted(ctx, app, b, s.site, question.PhraseOf(append([]string{"retrieve"}, args...), rbac.Params{}))
	}
	if err == nil && len(args) > 0 {
		err = s.find(app, phrases.Phrase{Type: typeText, Name: name})
	}
	if err != nil {
		return s, err
	}
	omitted := slices.DeleteFunc(slices.Clone(s.site.State().Omitted), func(each string) bool {
		return name != "" || s.typ != "" && !slices.ContainsFunc(s.types, rbac.Link{Kind: each}.Fits)
	})
	if len(omitted) > 0 {
		s.partial = s.partial || s.typ != ""
		app.Note("Not every object of these types was read, so name one to ask about it: " + words.FirstNames(omitted, mostOmittedTypes) + ".")
	}
	return s, nil
}

// find selects a type, or each object that a name, a base path or a pattern stands for.
func (s *selection) find(app *frame.App, p phrases.Phrase) error {
	reader := phrases.ReaderOf(s.site, app.Settings.Domain.Value)
	each, match, err := reader.Each(p)
	if err != nil {
		// No search finds a role, whose name may hold a wildcard.
		if asTyped := s.add(reader, p); asTyped == nil || !p.Target().HasWildcard() && p.Type != "" {
			return asTyped
		}
		return err
	}
	if warning := match.Warning(p.Target()); warning != "" {
		app.Note("Warning: " + warning)
	}
	var untold error
	if match.Partial {
		untold = match.Untold()
	}
	for _, one := range each {
		if err := s.add(reader, one); errors.As(err, new(*rbac.CannotTellError)) {
			untold = cmp.Or(untold, err)
		} else if err != nil {
			return err
		}
	}
	if len(s.objects) == 0 {
		return untold
	}
	if s.partial = untold != nil; s.partial {
		app.Note("This is partial: " + untold.Error() + ".")
	}
	return nil
}

// add selects the type or the one object that a phrase names.
func (s *selection) add(reader phrases.Reader, p phrases.Phrase) error {
	typ, ref, err := reader.Locate(p.Type, p.Name, cmp.Or(p.Domain, reader.Domain))
	if typ != "" && s.site.Catalog().Endpoint(typ) == nil {
		_, unknown := s.site.Request(rbac.Question{Action: "list", Type: typ})
		if err == nil || errors.As(unknown, new(*rbac.CannotTellError)) {
			return unknown
		}
	}
	if err != nil {
		return err
	}
	if ref == "" {
		s.addType(p.Type, typ)
		return nil
	}
	object, err := s.site.Object(ref)
	if err != nil {
		return err
	}
	if typ == object.Type {
		typ = ""
	}
	s.objects[object.Ref().String()] = typ
	return nil
}

// addType selects an endpoint, or for a word such as "repo" that of each plugin.
func (s *selection) addType(text, endpoint string) {
	s.typ, s.types = endpoint, []string{endpoint}
	c := s.site.Catalog()
	typ, _ := names.ParseType(c, text) // Locate has read it.
	if typ.Endpoint == typ.Family+typ.Nested {
		return
	}
	for _, member := range names.ObjectTypes(c, typ.Family) {
		s.types = append(s.types, member+typ.Nested)
	}
}

// has reports whether a plain question is about what was selected.
func (s *selection) has(q rbac.Question) bool {
	topic := audit.Topic(q)
	if len(s.objects) > 0 {
		typ, selected := s.objects[topic]
		return selected && (typ == "" || q.Type == typ)
	}
	ref, _ := rbac.ParseRef(topic)
	return s.typ == "" || slices.Contains(s.types, q.Type) || slices.Contains(s.types, ref.Type)
}

// hasObjectOf reports whether an object of the type was named.
func (s *selection) hasObjectOf(typ string) bool {
	for object := range s.objects {
		if ref, _ := rbac.ParseRef(object); ref.Type == typ {
			return true
		}
	}
	return false
}

// questions returns the plain questions about what was selected.
func (s *selection) questions() (questions []rbac.Question) {
	objects := slices.Sorted(maps.Keys(s.objects))
	if len(objects) == 0 || len(objects) > mostObjectsAskedAlone {
		objects = []string{""}
	}
	for _, object := range objects {
		all := audit.Questions(s.site, audit.Filter{Object: object})
		if ref, _ := rbac.ParseRef(object); names.IsRecord(ref.Type) {
			all = slices.Values(questionsOnRecord(s.site, ref))
		}
		for q := range all {
			if s.has(q) {
				questions = append(questions, q)
			}
		}
	}
	return questions
}

// questionsOnRecord returns those about one user, role or policy, which [audit.Questions] asks only of their types.
func questionsOnRecord(site *evaluator.Site, record rbac.Ref) (questions []rbac.Question) {
	for _, name := range site.Catalog().EndpointNames() {
		for _, action := range site.Actions(name) {
			if evaluator.TargetType(site.Catalog().Endpoint(name), action) == record.Type {
				questions = append(questions, rbac.Question{Action: action.Name, Type: name, Object: record.String()})
			}
		}
	}
	return questions
}

// result marks an answer about the selection as partial when something in it was not read or cannot be told.
// It takes the number of questions that cannot be told, and the first.
func (s *selection) result(undecided int, first audit.Cell) (res frame.Result) {
	if s.partial || undecided > 0 {
		res.Exit = frame.ExitCannotTell
	}
	if undecided > 0 {
		res.Notes = []string{fmt.Sprintf("This is partial: cannot tell for %s, such as whether %s may %s: %s.",
			vocabulary.Count(undecided, "question"), names.DescribeCaller(first.User), words.ActionText(first.Question), first.Reason)}
	}
	return res
}
