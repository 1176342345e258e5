package phrases

import (
	"cmp"
	"strings"

	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// Target returns what a phrase is about.
func (p Phrase) Target() names.Target {
	t := names.Target{Type: p.Type, Name: p.Name, Domain: p.Domain, AlwaysPattern: p.AlwaysPattern}
	if ref, err := rbac.ParseRef(p.Name); err == nil && (strings.Contains(ref.Type, "/") || ref.Type == p.Type) {
		t.Type = ""
	}
	return t
}

// Each returns the phrase once for each object that it is about, with that object's full reference.
// A phrase that is about no object, or that needs no search, comes back as it is.
func (r Reader) Each(p Phrase) ([]Phrase, names.Match, error) {
	if p.Name == "" {
		return r.eachInBody(p)
	}
	t := p.Target()
	unfolded := r.Unfold(p)
	if !t.NeedsSearch(r.Catalog) || r.namesNewObject(unfolded) {
		return []Phrase{p}, names.Match{}, nil
	}
	typeText := t.Split(r.Catalog).Type
	if typ, _ := names.ParseType(r.Catalog, typeText); names.IsRecord(typ.Family) && !t.HasWildcard() {
		return []Phrase{unfolded}, names.Match{}, nil
	}
	m, err := r.Names.Find(t)
	if err != nil {
		return nil, m, err
	}
	// The registry reads a path by rules of its own.
	if !m.ByPattern && m.Objects[0].Name != unfolded.Name && r.asksRegistryByPath(unfolded) {
		return []Phrase{p}, m, nil
	}
	phrases := make([]Phrase, len(m.Objects))
	for i, o := range m.Objects {
		phrases[i] = Phrase{Action: p.Action, Type: cmp.Or(p.Type, typeText), Name: o.Ref().String(), Params: p.Params}
		// A group is in no domain, but a request about it is.
		if _, exact := names.ParsePattern(unfolded.Domain).Exact(); exact {
			phrases[i].Domain = unfolded.Domain
		}
		if r.Catalog.Endpoint(o.Type) == nil {
			phrases[i].Type = ""
		}
	}
	return phrases, m, nil
}

// eachInBody is for a phrase such as "create publication --repository el9", where the repository settles the plugin.
func (r Reader) eachInBody(p Phrase) ([]Phrase, names.Match, error) {
	if !r.MayBeShared(p) {
		return []Phrase{p}, names.Match{}, nil
	}
	param := p.bodyParam()
	text := *param.Value
	m, err := r.Names.Find(names.Target{Type: FamilyOf(param.Key), Name: text, Domain: p.Domain})
	if err != nil {
		m, err = r.Names.Find(names.Target{Name: text, Domain: p.Domain})
	}
	if err != nil || m.ByPattern {
		return []Phrase{p}, names.Match{}, nil //nolint:nilerr // It is said when the phrase is asked.
	}
	phrases := make([]Phrase, len(m.Objects))
	for i, o := range m.Objects {
		*param.Value = o.Ref().String()
		phrases[i] = p
	}
	return phrases, m, nil
}

// bodyParam returns the first parameter that names a plugin's object. Its Value is nil if none does.
func (p *Phrase) bodyParam() rbac.ObjectParam {
	for _, param := range p.Params.AllObjects() {
		if *param.Value != "" && belongsToPlugin(FamilyOf(param.Key)) {
			return param
		}
	}
	return rbac.ObjectParam{}
}

// BodyObject returns what the request's body names first, leaving out uploads and guards, which belong to no plugin.
func (p Phrase) BodyObject() string {
	if param := p.bodyParam(); param.Value != nil {
		return *param.Value
	}
	return ""
}

// MayBeShared reports whether a phrase names an object by a word that stands for several types, as "repo" does.
func (r Reader) MayBeShared(p Phrase) bool {
	t := p.Target().Split(r.Catalog)
	typ, err := names.ParseType(r.Catalog, t.Type)
	name := cmp.Or(t.Name, p.BodyObject())
	return err == nil && typ.Endpoint != typ.Family+typ.Nested && name != "" && !r.isReference(name)
}
