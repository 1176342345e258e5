package question

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// Sentence is what the words of a command line come to. Files are read as a [phrases.Phrase] alone, since a looser
// verb there would change what a pattern in a rules file grants.
type Sentence struct {
	phrases.Phrase
	// Served is the reference of a repository or a guard, when the phrase is about its distributions. The Name is then empty.
	Served string

	// unresolved is the sentence as it was read, before its verb was given the meaning that one object has for it.
	unresolved unresolved
}

type unresolved struct {
	verb   verb
	phrase phrases.Phrase
	typed  []string
}

// sentenceReader reads sentences about one site.
type sentenceReader struct {
	phrases.Reader
	// hasRecord looks for a user or a role.
	hasRecord func(family, name string) (bool, error)
	// distributions returns those of a repository or a guard.
	distributions func(reference string) ([]string, error)
}

// errNoSentence is for words that cannot be put together.
var errNoSentence = errors.New("the words make no question")

// ChoiceError says that some words of a command line must be others.
type ChoiceError struct {
	Reason string
	// Typed are the words, and Choices what may stand in their place.
	Typed   []string
	Choices [][]string
}

func (e *ChoiceError) Error() string { return e.Reason }

// Sentence reads a verb and what follows it, as in "sync el9", "push to el9" or "copy from el9 to el10".
// It looks names up only where the words are not "ACTION TYPE [NAME]" or "ACTION REFERENCE" as they stand.
func (r sentenceReader) Sentence(typed []string, params rbac.Params) (Sentence, error) {
	if len(typed) == 0 {
		return Sentence{}, errNoSentence
	}
	v := verb{word: strings.ToLower(typed[0])}
	p := phrases.Phrase{Action: typed[0], Params: params}
	parts, err := r.parts(typed[1:], v.word)
	if err != nil {
		return Sentence{}, err
	}
	last := parts[len(parts)-1]
	endsInDomain := last.preposition == "in" && r.family(last) == rbac.TypeDomains && last.name != ""
	if endsInDomain && len(parts) > 1 {
		p.Domain = last.name
		r.Domain = last.name
		parts = parts[:len(parts)-1]
	}
	target := parts[0]
	if len(parts) > 1 {
		var ok bool
		if target, ok = r.join(&v, &p.Params, parts[0], parts[1]); !ok || len(parts) > 2 {
			return Sentence{}, errNoSentence
		}
	}
	v.inside = v.inside || changesInside(v.word, target.preposition)
	p.Type, p.Name = target.typ, target.name
	// An object may be named as a type is. Where a type alone would ask nothing, or follows "to", the object is meant.
	if len(target.words) == 1 && target.name == "" && (target.preposition != "" || r.needsObject(v, target.typ)) {
		named := p
		named.Type = ""
		named.Name = target.words[0]
		if readings, err := r.readingsOfName(v, &named); err == nil && len(readings) > 0 {
			p = named
		}
	}
	s, err := r.resolve(v, p, typed)
	s.unresolved = unresolved{v, p, typed}
	return s, err
}

// Namesake is a sentence about one of several objects that have the same name.
type Namesake struct {
	Sentence
	Object *rbac.Object
}

// Namesakes returns a sentence once for each object that has its name, or nothing unless several do. Each gets its own
// meaning for the verb, and one that has none is left out. The sentence may be one that came with an error.
func (r sentenceReader) Namesakes(s Sentence) ([]Namesake, error) {
	p := s.unresolved.phrase
	r.Domain = cmp.Or(p.Domain, r.Domain)
	if !r.MayBeShared(p) {
		return nil, nil
	}
	each, match, err := r.Each(p)
	isOnlyOne := err == nil && len(each) < 2
	if isOnlyOne || IsNotFound(err) || match.ByPattern {
		return nil, nil
	}
	var all []Namesake
	for i, phrase := range each {
		one, err := r.resolve(s.unresolved.verb, phrase, s.unresolved.typed)
		if err == nil && one.Served == "" {
			_, err = r.Question(one.Phrase)
		}
		if err == nil {
			all = append(all, Namesake{one, match.Objects[i]})
		} else if !phrases.LacksAction(err) {
			return nil, err
		}
	}
	return all, err
}

// Typed returns the type and the name as the sentence had them, before they were looked up.
func (s Sentence) Typed() phrases.Phrase { return s.unresolved.phrase }

// Target reads words that name a type or an object, and returns them as "TYPE [NAME]" or "REFERENCE".
func (r sentenceReader) Target(typed []string) ([]string, error) {
	parts, err := r.parts(typed, "")
	if err != nil || len(parts) > 1 {
		return nil, errNoSentence
	}
	s, err := r.resolve(verb{}, phrases.Phrase{Type: parts[0].typ, Name: parts[0].name}, typed)
	return slices.DeleteFunc([]string{s.Type, s.Name}, func(word string) bool { return word == "" }), err
}

func (r sentenceReader) parts(typed []string, verb string) ([]part, error) {
	if verb == actionCreate { // The name is that of a new object.
		r.Names = names.New(r.Catalog, r.Domain, func(_, _, _ string) ([]*rbac.Object, error) { return nil, nil })
	}
	parts := split(typed)
	for i := range parts {
		if !r.read(&parts[i]) {
			return nil, errNoSentence
		}
	}
	if len(parts) == 0 {
		return nil, errNoSentence
	}
	return parts, nil
}

// join reads two parts, and returns the one that the question is about. The other goes into the verb or the parameters.
func (r sentenceReader) join(v *verb, params *rbac.Params, first, second part) (target part, ok bool) {
	means := func(verbs ...string) bool {
		return slices.ContainsFunc(verbs, func(each string) bool { return standsFor(v.word, each) })
	}
	// A flag that names the same parameter is never overruled.
	set := func(param *string, from part, family string) bool {
		before := *param
		*param, ok = r.reference(from, family)
		return ok && before == ""
	}
	towards := slices.Contains([]string{"to", "into", "onto"}, second.preposition)
	family := r.family(first)
	namesMembers := slices.Equal(first.words, []string{"members"}) || family == "users" && first.name == ""
	switch {
	case means(verbCopy) && towards && !r.isContent(first):
		return first, set(&params.DestRepository, second, repositories)
	case means(verbCopy) && second.preposition == "from" && first.preposition != "":
		return first, set(&params.SourceRepository, second, repositories)
	case means("sync") && slices.Contains([]string{"from", "with", "using"}, second.preposition) && !r.isContent(first):
		return first, set(&params.Remote, second, "remotes")
	case r.isContent(first) && (means(verbUpload, evaluator.ActionDownload, "sync", verbPublish) || changesInside(v.word, second.preposition)):
		v.holds = repositories
		return second, true
	case namesMembers && changesInside(v.word, second.preposition):
		v.holds = rbac.TypeGroups
		return second, true
	case first.name != "":
		return first, false
	case strings.HasSuffix(family, versions):
		return part{typ: first.typ, name: second.name}, second.name != "" && (second.typ == "" || r.family(second) == repositories)
	case family == "roles":
		v.word, ok = roleVerbs()[v.word]
		return part{typ: second.typ, name: second.name}, ok
	case means(actionCreate):
		return first, set(&params.Repository, second, repositories)
	default:
		return first, false
	}
}
