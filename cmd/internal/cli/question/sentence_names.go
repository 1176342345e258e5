package question

import (
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// This file finds what a name stands for when the sentence gives no type.

// kindTypeOrObject is the kind of the [rbac.NotFoundError] for a word that could have been either.
const (
	kindTypeOrObject = "type or object"
	distributions    = "distributions"
)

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
