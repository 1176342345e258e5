package phrases

import (
	"cmp"
	"errors"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Requests are a phrase's request on each object that it is about.
type Requests struct {
	// All leaves out the objects whose type has no such action.
	All []*evaluator.Request
	// ByPattern is false for a name, however many objects have it.
	ByPattern bool
	// Untold, when set, is why there may be objects that All lacks.
	Untold *rbac.CannotTellError
	// Warning is set when an exact name won over a pattern.
	Warning string
}

// RequestsOf reads a phrase about a site that was read whole. A pattern that matches nothing is a [names.NoMatchError].
func RequestsOf(site *evaluator.Site, domain string, p Phrase) (Requests, error) {
	reader := ReaderOf(site, domain)
	phrases, match, err := reader.Each(p)
	if err != nil {
		// The name may be that of a role or of an image to come, which no search finds.
		request, asTyped := requestOf(site, reader, p)
		switch {
		case asTyped == nil:
			return Requests{All: []*evaluator.Request{request}}, nil
		case p.Target().HasWildcard():
			return Requests{}, err
		default:
			return Requests{}, asTyped
		}
	}
	all := Requests{ByPattern: match.ByPattern, Warning: match.Warning(p.Target()), Untold: match.Untold()}
	err = all.Add(site, reader, phrases)
	return all, err
}

// Add makes the request of each phrase, and skips those whose object has no such action. To end with none is an error.
func (r *Requests) Add(site *evaluator.Site, reader Reader, phrases []Phrase) error {
	var noAction error
	for _, each := range phrases {
		request, err := requestOf(site, reader, each)
		untold, cannotTell := errors.AsType[*rbac.CannotTellError](err)
		switch {
		case err == nil:
			r.All = append(r.All, request)
		case cannotTell:
			r.Untold = cmp.Or(r.Untold, untold)
		case LacksAction(err):
			noAction = cmp.Or(noAction, err)
		default:
			return err
		}
	}
	switch {
	case len(r.All) > 0:
		return nil
	case r.Untold != nil:
		return r.Untold
	default:
		return noAction
	}
}

func requestOf(site *evaluator.Site, reader Reader, p Phrase) (*evaluator.Request, error) {
	q, err := reader.Question(p)
	if err != nil {
		return nil, err
	}
	return site.Request(q)
}

// ObjectOf returns the reference of the object that a phrase named.
func ObjectOf(q rbac.Question) string {
	return cmp.Or(q.Object, q.Params.SourceRepository, audit.Topic(q))
}
