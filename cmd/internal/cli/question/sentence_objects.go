package question

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// reading is one way to take a sentence.
type reading struct {
	meaning
	// object is a reference. It is empty when the phrase's own type and name stand.
	object string
}

// resolve gives the phrase the one action and object that its words can mean.
func (r sentenceReader) resolve(v verb, p phrases.Phrase, typed []string) (Sentence, error) {
	find := r.readingsOfType
	if p.Type == "" && !rbac.IsAddress(p.Name) && !strings.Contains(p.Name, ":") {
		find = r.readingsOfName
	}
	readings, err := find(v, &p)
	if err == nil {
		readings, err = r.distinct(readings)
	}
	switch {
	case err != nil:
		return Sentence{}, err
	case len(readings) > 1:
		return Sentence{}, r.choices(readings, p, typed)
	case len(readings) == 0 && v.inside:
		return Sentence{}, rbac.Invalidf("%q is not about content in one repository, or the members of one group", strings.Join(typed, " "))
	case len(readings) == 0:
		return Sentence{Phrase: p}, nil // What is wrong is said when it is asked.
	}
	one := readings[0]
	p.Action = one.action
	if one.served {
		p.Type, p.Name = "", ""
		return Sentence{Phrase: p, Served: one.object}, nil
	}
	if one.object != "" {
		p.Type, p.Name = one.endpoint, one.object
	}
	return Sentence{Phrase: p}, nil
}

// readingsOfType is for a phrase that has a type or a reference.
func (r sentenceReader) readingsOfType(v verb, given *phrases.Phrase) ([]reading, error) {
	dependsOnType := v.inside || looseVerbs()[v.word] != nil || v.word == evaluator.ActionDownload || v.word == verbPublish
	if !dependsOnType {
		return []reading{{meaning: meaning{action: v.word}}}, nil
	}
	p := r.Unfold(*given)
	usual, _, err := phrases.Reader{Catalog: r.Catalog}.Locate(p.Type, p.Name, p.Domain)
	if err != nil {
		return nil, nil //nolint:nilerr // It is said when the phrase is asked.
	}
	all := r.meanings(v, usual, p.Name != "")
	if p.Name == "" && !v.inside || slices.Equal(all, []meaning{{action: v.word}}) {
		return readingsOf(all, ""), nil
	}
	typ, object, err := r.Locate(p.Type, p.Name, p.Domain)
	if err != nil && !IsNotFound(err) {
		return nil, err
	}
	if err == nil && object != "" {
		readings := readingsOf(r.meanings(v, typ, true), object)
		for i, each := range readings {
			if !each.served && each.endpoint == "" {
				readings[i].object = ""
			}
		}
		return readings, nil
	}
	// The name is a base path, a pattern, one to come or a mistake. A verb that any type of the family has keeps its meaning.
	if family, _ := names.ParseType(r.Catalog, cmp.Or(p.Type, usual)); !v.inside && r.anyMemberHas(family, v) {
		return nil, nil
	}
	if slices.ContainsFunc(all, func(m meaning) bool { return m.served || m.endpoint != "" }) || v.inside {
		return nil, err
	}
	return readingsOf(all, ""), nil
}

// anyMemberHas reports whether some type of a family takes a verb as it is.
func (r sentenceReader) anyMemberHas(family names.Type, v verb) bool {
	return slices.ContainsFunc(names.ObjectTypes(r.Catalog, family.Family), func(member string) bool {
		typ := member + family.Nested
		return r.Catalog.Endpoint(typ) != nil && slices.Equal(r.meanings(v, typ, true), []meaning{{action: v.word}})
	})
}

func readingsOf(meanings []meaning, object string) []reading {
	readings := make([]reading, len(meanings))
	for i, m := range meanings {
		readings[i] = reading{m, object}
	}
	return readings
}

// givesWay reports whether any other reading is preferred: "pull alpine" is about the image of that name before the
// namespace, and "upload to el9" about the repository before its Galaxy API.
func (each reading) givesWay() bool {
	ref, _ := rbac.ParseRef(each.object)
	return each.action != verbPush && slices.Contains(vocabulary.Jobs(cmp.Or(each.endpoint, ref.Type)), each.action)
}

// distinct drops a reading about a repository's or a guard's distributions where it adds none to the other readings.
func (r sentenceReader) distinct(readings []reading) (kept []reading, err error) {
	if usual := slices.DeleteFunc(slices.Clone(readings), reading.givesWay); len(usual) > 0 {
		readings = usual
	}
	direct := slices.DeleteFunc(slices.Clone(readings), func(each reading) bool { return each.served })
	for _, each := range readings {
		if each.served && len(direct) > 0 {
			served, err := r.distributions(each.object)
			if err != nil {
				return nil, err
			}
			isNew := func(ref string) bool {
				return !slices.ContainsFunc(direct, func(other reading) bool { return other.object == ref })
			}
			isOfOtherObject := func(other reading) bool { return other.object != each.object }
			if !slices.ContainsFunc(served, isNew) && slices.ContainsFunc(direct, isOfOtherObject) {
				continue
			}
		}
		kept = append(kept, each)
	}
	return kept, nil
}

func (r sentenceReader) choices(readings []reading, p phrases.Phrase, typed []string) error {
	err := &ChoiceError{Reason: fmt.Sprintf("%q can mean more than one thing", strings.Join(typed, " ")), Typed: typed}
	for _, each := range readings {
		choice := []string{each.action, p.Type, p.Name}
		if ref, noObject := rbac.ParseRef(each.object); noObject == nil {
			if upload, _ := vocabulary.ClientUpload(ref.Type); upload != "" && upload == each.endpoint {
				each.action, each.endpoint = verbUpload, ""
			}
			choice = []string{each.action, cmp.Or(each.endpoint, names.Noun(ref.Type)), ref.Name}
			// A word would pick the usual plugin's of two namesakes.
			if _, meant, _ := r.Locate(choice[1], ref.Name, r.Domain); meant != each.object {
				choice = []string{each.action, each.endpoint, each.object}
			}
		}
		if p.Domain != "" {
			choice = append(choice, "in", "domain", p.Domain)
		}
		err.Choices = append(err.Choices, slices.DeleteFunc(choice, func(word string) bool { return word == "" }))
	}
	return err
}
