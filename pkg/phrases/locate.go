package phrases

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Locate returns the endpoint and the object that a type and a name stand for; either may be empty.
// With an error, the endpoint is set if the type looks like that of a plugin that we do not know.
func (r Reader) Locate(typeText, name, domain string) (endpoint, object string, err error) {
	if typeText == "" {
		endpoint, err = r.typeOf(name)
		return endpoint, name, err
	}
	typ, err := names.ParseType(r.Catalog, typeText)
	if err != nil {
		if strings.Contains(typeText, "/") && len(r.Catalog.UnknownPlugins()) > 0 {
			return typeText, "", err
		}
		return "", "", err
	}
	if name == "" {
		return typ.Endpoint, "", nil
	}
	usual := strings.TrimSuffix(typ.Endpoint, typ.Nested)
	// A package client's endpoint, whose path is outside the API, is about the distribution that serves it.
	if e := r.Catalog.Endpoint(typ.Endpoint); e != nil && strings.HasPrefix(e.Path, "/") {
		served := cmp.Or(evaluator.TargetType(e, &e.Actions[0]), names.UsualType(r.Catalog, "distributions", e.Plugin))
		object, err = r.find(served, served, name, domain)
		if err != nil {
			return "", "", err
		}
		return typ.Endpoint, object, nil
	}
	if object, err = r.find(typ.Family, usual, name, domain); err != nil {
		return "", "", err
	}
	found, err := r.typeOf(object)
	switch {
	case err != nil:
		return "", "", err
	case !typ.Has(found):
		return "", "", rbac.Invalidf("%q is not of the type %s", name, typeText)
	}
	return found + typ.Nested, object, nil
}

func (r Reader) typeOf(reference string) (string, error) {
	if !rbac.IsAddress(reference) {
		ref, err := rbac.ParseRef(reference)
		return ref.Type, err
	}
	address, err := rbac.ParseAddress(reference)
	if err != nil {
		return "", err
	}
	if e := r.Catalog.EndpointAt(address); e != nil {
		return e.Name, nil
	}
	if address.Path != "" && len(r.Catalog.UnknownPlugins()) > 0 {
		return address.Path, nil
	}
	return "", rbac.Invalidf("%q is not the href or PRN of an object that roles are assigned on", reference)
}

// isReference tells a reference from a bare name, which may hold a colon too.
func (r Reader) isReference(text string) bool {
	if rbac.IsAddress(text) {
		_, err := rbac.ParseAddress(text)
		return err == nil
	}
	ref, err := rbac.ParseRef(text)
	return err == nil && r.Catalog.Endpoint(ref.Type) != nil
}

// find returns the reference of the one object that a name stands for. Of several, that is the one of the usual type.
// An empty domain is the default one. Base paths and patterns are left to [Reader.Each].
func (r Reader) find(family, usual, name, domain string) (string, error) {
	if r.isReference(name) {
		return name, nil
	}
	if r.Names == nil || names.IsRecord(family) {
		if model := r.Catalog.ObjectModel(usual); model != nil && !model.InDomain {
			domain = ""
		}
		return rbac.NewRef(domain, usual, name).String(), nil
	}
	match, err := r.Names.Find(names.Target{Type: family, Name: name, Domain: cmp.Or(domain, rbac.DefaultDomain)})
	if err != nil {
		return "", err
	}
	named := slices.DeleteFunc(match.Objects, func(o *rbac.Object) bool { return o.Name != name && o.PrimaryKey() != name })
	if match.ByPattern || len(named) == 0 {
		return "", &rbac.NotFoundError{Kind: names.Noun(family), Name: name, Hint: `"pulp-rbac object list" shows those that exist`}
	}
	return r.choose(named, usual, name)
}

// choose returns the reference of the only object, or else of the one of the usual type.
func (r Reader) choose(objects []*rbac.Object, usual, name string) (string, error) {
	all := make([]string, len(objects))
	for i, o := range objects {
		all[i] = o.Ref().String()
	}
	if len(all) == 1 {
		return all[0], nil
	}
	several := fmt.Sprintf("%q names more than one %s", name, names.Noun(objects[0].Type))
	i := slices.IndexFunc(objects, func(o *rbac.Object) bool { return o.Type == usual })
	if i < 0 {
		return "", rbac.Invalidf("%s; give a reference: %s", several, strings.Join(all, " or "))
	}
	chosen := all[i]
	if r.Warn != nil {
		r.Warn(fmt.Sprintf("%s, and is taken for %s. For another, write %s.", several, chosen, strings.Join(slices.Delete(all, i, i+1), " or ")))
	}
	return chosen, nil
}

// Link returns the reference of the object that a parameter or a link names: by its name or by any reference.
// Of several objects with that name, it is the plugin's.
func (r Reader) Link(family, plugin, text, domain string) (string, error) {
	usual := names.UsualType(r.Catalog, family, plugin)
	ref, err := r.find(family, usual, text, domain)
	if r.Names == nil || !errors.As(err, new(*rbac.NotFoundError)) {
		return ref, err
	}
	// A name may hold a colon, so the text is read as a short reference only now.
	match, notReference := r.Names.Find(names.Target{Name: text, Domain: cmp.Or(domain, rbac.DefaultDomain)})
	if notReference != nil || match.ByPattern {
		return "", err
	}
	return r.choose(match.Objects, usual, text)
}

// resolveParams turns the names in a body into references. In a question with no object, they settle the plugin.
func (r Reader) resolveParams(q *rbac.Question, p Phrase) error {
	plugin := vocabulary.DefaultPlugin
	if e := r.Catalog.Endpoint(q.Type); e != nil {
		plugin = e.Plugin
	}
	for _, param := range q.Params.AllObjects() {
		if *param.Value == "" {
			continue
		}
		family := FamilyOf(param.Key)
		ref, err := r.Link(family, plugin, *param.Value, p.Domain)
		if err != nil {
			return err
		}
		*param.Value = ref
		if q.Object == "" && belongsToPlugin(family) {
			q.Type = cmp.Or(r.typeInPluginOf(ref, p.Type), q.Type)
		}
	}
	return nil
}

// typeInPluginOf returns what a word such as "publication" stands for in the plugin of an object. It returns "" for any other text.
func (r Reader) typeInPluginOf(reference, word string) string {
	typ, err := names.ParseType(r.Catalog, word)
	if err != nil || typ.Endpoint == typ.Family || typ.Nested != "" {
		return ""
	}
	objectType, err := r.typeOf(reference)
	if err != nil || r.Catalog.Endpoint(objectType) == nil {
		return ""
	}
	return names.UsualType(r.Catalog, typ.Family, r.Catalog.Endpoint(objectType).Plugin)
}
