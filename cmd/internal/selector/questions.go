package selector

import (
	"cmp"
	"errors"
	"strings"

	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// PartialReason says why an answer about a partial [Match] is not whole.
const PartialReason = "the site has more objects of this type than were read, and the pattern may match those too"

// TargetOf returns what a phrase is about.
func TargetOf(p words.Phrase) Target {
	t := Target{Type: p.Type, Name: p.Name, Domain: p.Domain}
	if ref, err := rbac.ParseRef(p.Name); err == nil && (strings.Contains(ref.Type, "/") || ref.Type == p.Type) {
		t.Type = ""
	}
	return t
}

// IsMissing reports whether an error says that some name matches nothing.
func IsMissing(err error) bool { return errors.As(err, new(*rbac.NotFoundError)) }

// Phrases returns the phrase once for each object that it is about, with full references in place of short ones.
func (f Finder) Phrases(p words.Phrase) ([]words.Phrase, Match, error) {
	for _, param := range p.Params.AllObjects() {
		named := Target{Name: *param.Value, Domain: p.Domain}
		if f.NeedsSearch(named) {
			// What is no short reference stays, to be read as a bare name.
			if m, err := f.Find(named); err == nil && !m.ByPattern {
				*param.Value = m.Objects[0].Ref().String()
			}
		}
	}
	t := TargetOf(p)
	if !f.NeedsSearch(t) {
		return []words.Phrase{p}, Match{Target: t}, nil
	}
	m, err := f.Find(t)
	s, _, _ := f.parse(t)
	phrases := make([]words.Phrase, len(m.Objects))
	for i, o := range m.Objects {
		phrases[i] = p
		phrases[i].Type, phrases[i].Name, phrases[i].Domain = cmp.Or(p.Type, s.typeText), o.Ref().String(), ""
		if f.catalog.Endpoint(o.Type) == nil {
			phrases[i].Type = ""
		}
	}
	return phrases, m, err
}

// Requests are a phrase's request on each object that it is about.
type Requests struct {
	Match
	// All leaves out the objects whose type has no such action.
	All []*evaluator.Request
	// Untold, when set, is why there may be objects that All lacks.
	Untold *rbac.CannotTellError
}

// Requests reads a phrase about the site of [InSite]. A pattern that matches nothing is a [NoMatchError].
func (f Finder) Requests(site *evaluator.Site, p words.Phrase) (Requests, error) {
	reader := words.ReaderOf(site, f.domain)
	requestOf := func(p words.Phrase) (*evaluator.Request, error) {
		q, err := reader.Question(p)
		if err != nil {
			return nil, err
		}
		return site.Request(q)
	}
	request, asTyped := requestOf(p)
	wild := TargetOf(p).HasWildcard()
	if asTyped == nil && (!wild || !namesObject(request.Question())) {
		return Requests{All: []*evaluator.Request{request}}, nil
	} else if !wild && !IsMissing(asTyped) {
		return Requests{}, asTyped
	}
	phrases, m, err := f.Phrases(p)
	if err != nil {
		if asTyped == nil {
			return Requests{All: []*evaluator.Request{request}}, nil
		} else if !wild {
			err = asTyped
		}
		return Requests{}, err
	}
	all := Requests{Match: m}
	if m.Partial {
		all.Untold = &rbac.CannotTellError{Reason: PartialReason}
	}
	var unfit error
	for _, each := range phrases {
		request, err := requestOf(each)
		untold, cannotTell := errors.AsType[*rbac.CannotTellError](err)
		switch {
		case err == nil:
			all.All = append(all.All, request)
		case cannotTell:
			all.Untold = cmp.Or(all.Untold, untold)
		case lacksAction(err):
			unfit = cmp.Or(unfit, err)
		default:
			return all, err
		}
	}
	switch {
	case len(all.All) > 0:
		return all, nil
	case all.Untold != nil:
		return all, all.Untold
	default:
		return all, unfit
	}
}

// ObjectOf returns the reference of the object that a phrase named.
func ObjectOf(q rbac.Question) string {
	return cmp.Or(q.Object, q.Params.SourceRepository, audit.Topic(q))
}

// namesObject is false for a question whose name is that of an object to create.
func namesObject(q rbac.Question) bool { return q.Params.Name == "" }

func lacksAction(err error) bool {
	missing, ok := errors.AsType[*rbac.NotFoundError](err)
	return ok && missing.Kind == "action" || errors.As(err, new(*rbac.InvalidError))
}
