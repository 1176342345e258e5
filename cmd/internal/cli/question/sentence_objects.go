package question

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// kindTypeOrObject is the kind of the [rbac.NotFoundError] for a word that could have been either.
const kindTypeOrObject = "type or object"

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

// namedFamilies are those in which a name with no type is looked for. Publications, content and tasks have no names in Pulp.
func (r sentenceReader) namedFamilies() []string {
	all := slices.Concat([]string{repositories, distributions, "remotes", guards, "acs"}, vocabulary.Namespaces(), []string{rbac.TypeGroups, "users", "roles"})
	if r.Domain != "" {
		all = append(all, rbac.TypeDomains)
	}
	return slices.DeleteFunc(all, func(family string) bool { return len(names.ObjectTypes(r.Catalog, family)) == 0 })
}

// onObject returns the meanings that are about one object of a type.
func (r sentenceReader) onObject(v verb, typ string) []meaning {
	return slices.DeleteFunc(r.meanings(v, typ, true), func(m meaning) bool { return !r.takesObject(m, typ) })
}

// readingsOfName is for a name with no type. It looks only in the families that have the verb.
func (r sentenceReader) readingsOfName(v verb, p *phrases.Phrase) (readings []reading, err error) {
	var fitting, others []string
	for _, family := range r.namedFamilies() {
		if slices.ContainsFunc(names.ObjectTypes(r.Catalog, family), func(typ string) bool { return len(r.onObject(v, typ)) > 0 }) {
			fitting = append(fitting, family)
		} else {
			others = append(others, family)
		}
	}
	if _, exact := names.ParsePattern(p.Name).Exact(); !exact {
		if len(fitting) != 1 {
			return nil, rbac.Invalidf("a pattern needs its type, as in 'repo:%s'", p.Name)
		}
		p.Type = fitting[0]
		return r.readingsOfType(v, p)
	}
	found, err := r.named(fitting, p.Name)
	for _, ref := range found {
		readings = append(readings, readingsOf(r.onObject(v, ref.Type), ref.String())...)
	}
	if err != nil || len(readings) > 0 {
		return readings, err
	}
	if len(found) == 0 {
		if found, err = r.named(others, p.Name); err != nil {
			return nil, err
		}
	}
	switch {
	case v.word == actionCreate || slices.Equal(looseVerbs()[v.word], []string{actionCreate}) && !v.inside:
		return nil, rbac.Invalidf("say the type of what is created, as in: create repo")
	case len(found) > 0:
		p.Name = found[0].String()
		return nil, nil
	case strings.Contains(p.Name, "/") && slices.Contains(fitting, "distributions") && len(fitting) < len(others):
		p.Type = "distribution" // Only a base path is left.
		return r.readingsOfType(v, p)
	default:
		return nil, r.nothingNamed(fitting, p.Name)
	}
}

// named returns the objects of a name that requests in the reader's domain reach.
func (r sentenceReader) named(families []string, name string) (found []rbac.Ref, err error) {
	for _, family := range families {
		refs, err := r.findAll(family, name)
		if err != nil {
			return nil, err
		}
		found = append(found, slices.DeleteFunc(refs, func(ref rbac.Ref) bool {
			model := r.Catalog.ObjectModel(ref.Type)
			return (model == nil || model.InDomain) && ref.Domain != rbac.NewRef(r.Domain, "", "").Domain
		})...)
	}
	return found, nil
}

func (r sentenceReader) nothingNamed(families []string, name string) error {
	missing := &rbac.NotFoundError{Kind: kindTypeOrObject, Name: name, Hint: "give a type such as repo, and then a name; " + words.ListHint(rbac.KindObject)}
	var known []string
	for _, family := range families {
		refs, _ := r.findAll(family, "") // Without them, the hint is only less exact.
		for _, ref := range refs {
			known = append(known, ref.Name)
			if ref.Name == name {
				missing.Where = "in the domain " + r.Domain
				missing.Nearest = append(missing.Nearest, ref.String())
			}
		}
	}
	if missing.Nearest == nil {
		missing.Nearest = rbac.Nearest(name, append(known, names.Nouns()...))
	}
	return missing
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

// findAll returns the references of a family's objects that have the name, in any domain. An empty name matches all.
func (r sentenceReader) findAll(family, name string) ([]rbac.Ref, error) {
	if names.IsRecord(family) {
		found, err := r.hasRecord(family, name)
		if !found {
			return nil, err
		}
		return []rbac.Ref{{Type: family, Name: name}}, err
	}
	objects, err := r.Names.Named(family, name)
	refs := make([]rbac.Ref, len(objects))
	for i, o := range objects {
		refs[i] = o.Ref()
	}
	return refs, err
}
