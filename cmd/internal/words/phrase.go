package words

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Phrase is a question as typed, without its user.
type Phrase struct {
	// Action is Pulp's own, or a plain verb.
	Action string
	// Type is an endpoint's name or a word. It may be empty when Name is a reference, an href or a PRN.
	Type, Name string
	// Domain, when set, replaces the reader's.
	Domain string
	// Params may hold bare names.
	Params rbac.Params
}

// Finder returns the objects of a type or a family that have the name, in any domain. An empty name matches all.
type Finder func(family, name string) ([]rbac.Ref, error)

// Reader reads phrases about one site.
type Reader struct {
	Catalog *catalog.Catalog
	// Domain is that of requests, where bare names are looked for. It is empty when domains are off.
	Domain string
	// Find may be nil: a name is then taken, unchecked, to be of the usual type.
	Find Finder
	// Lookup returns one object, and Distributions those of a domain. Only a [Sentence] needs them.
	Lookup        func(reference string) (rbac.Object, error)
	Distributions func(domain string) ([]rbac.Object, error)
}

// ReaderOf reads phrases about a site that knows all of its objects. The domain counts only when domains are on.
func ReaderOf(site *evaluator.Site, domain string) Reader {
	if len(site.State().Domains) == 0 {
		domain = ""
	}
	return Reader{Catalog: site.Catalog(), Domain: domain, Find: func(family, name string) ([]rbac.Ref, error) {
		var refs []rbac.Ref
		for _, o := range site.Objects(family) {
			if name == "" || o.Name == name || rbac.IsUUID(name) && o.PrimaryKey() == name {
				refs = append(refs, o.Ref())
			}
		}
		return refs, nil
	}}
}

// Target reads "TYPE [NAME]" or "REFERENCE".
func Target(args []string) (typ, name string) {
	switch {
	case len(args) > 1:
		return args[0], args[1]
	case len(args) == 0:
		return "", ""
	case rbac.IsAddress(args[0]) || strings.Contains(args[0], ":"):
		return "", args[0]
	default:
		return args[0], ""
	}
}

// Question returns the phrase in Pulp's own terms.
func (r Reader) Question(p Phrase) (rbac.Question, error) {
	p = r.unfold(p)
	if p.Name == "" && p.Params.BasePath != "" && r.asksRegistry(p) {
		p.Type = typeImage
	}
	q := rbac.Question{Action: p.Action, Params: p.Params}
	if p.Type == "" && p.Name == "" {
		return q, rbac.Invalidf("the question names no type and no object")
	}
	if creating := p.Action == "create" && p.Type != "" && !r.isReference(p.Name); creating && !r.namesParent(p.Type) {
		p.Name, q.Params.Name = "", cmp.Or(p.Params.Name, p.Name)
	}
	var err error
	if q.Type, q.Object, err = r.Locate(p.Type, p.Name, p.Domain); err != nil {
		if image, ok := r.imageByPath(p, err); ok {
			return image, nil
		}
		if q.Type == "" {
			return q, err
		}
		return q, nil // The evaluator says whether it is a mistake, or of a plugin that we do not know.
	}
	if general := r.Catalog.Endpoint(p.Type); general != nil && p.Name == "" && general.Action(p.Action) != nil {
		q.Type = p.Type
	}
	ref, _ := rbac.ParseRef(q.Object)
	model := r.Catalog.ObjectModel(ref.Type)
	if model != nil && model.InDomain {
		p.Domain = ref.Domain
	}
	if err := r.resolveParams(&q, p); err != nil {
		return q, err
	}
	if err := r.applyVerb(&q); err != nil {
		return q, err
	}
	if strings.HasSuffix(q.Type, "/copy") && (q.Params.SourceRepository == "" || q.Params.DestRepository == "") {
		return q, rbac.Invalidf("a copy names two repositories, as in: copy repo SOURCE --dest-repository DESTINATION")
	}
	if q.Type == typeImage {
		q.Params.BasePath = cmp.Or(q.Params.BasePath, q.Params.Name)
	}
	if r.NeedsDomain(q) {
		q.Domain = rbac.NewRef(p.Domain, "", "").Domain
	}
	return q, nil
}

// asksRegistry reports whether the phrase pulls or pushes what may be a container image.
func (r Reader) asksRegistry(p Phrase) bool {
	typ, err := ParseType(r.Catalog, p.Type)
	if err != nil || r.Catalog.Endpoint(typeImage) == nil {
		return false
	}
	image := typ.Family == "distributions" || typ.Family == typeImage
	return p.Action == verbPush && (image || typ.Family == typeNamespace) || p.Action == verbPull && (image || typ.Family == typeCache)
}

// imageByPath reads a name that no object has as an image's path, since the registry goes by paths, and makes what is missing.
func (r Reader) imageByPath(p Phrase, failure error) (rbac.Question, bool) {
	if _, missing := errors.AsType[*rbac.NotFoundError](failure); !missing || !r.asksRegistry(p) || !evaluator.IsImagePath(p.Name) {
		return rbac.Question{}, false
	}
	q := rbac.Question{Action: p.Action, Type: typeImage, Domain: rbac.NewRef(p.Domain, "", "").Domain, Params: p.Params}
	if typ, _ := ParseType(r.Catalog, p.Type); typ.Family == typeNamespace {
		p.Name += "/" + rbac.NewName
	}
	q.Params.BasePath = cmp.Or(q.Params.BasePath, p.Name)
	return q, true
}

// unfold fills in the reader's domain, and rewrites the forms that stand for others:
// "repo:el9" for "repo el9", and a repository version's href for its repository's.
func (r Reader) unfold(p Phrase) Phrase {
	p.Domain = cmp.Or(p.Domain, r.Domain)
	if ref, err := rbac.ParseRef(p.Name); err == nil && p.Type == "" && r.Catalog.Endpoint(ref.Type) == nil {
		if _, err := ParseType(r.Catalog, ref.Type); err == nil {
			p.Type, p.Name, p.Domain = ref.Type, ref.Name, cmp.Or(ref.Domain, p.Domain)
		}
	}
	if repository := repositoryOfVersion(p.Name); repository != p.Name {
		p.Type, p.Name = cmp.Or(p.Type, "version"), repository
	}
	p.Params.RepositoryVersion = repositoryOfVersion(p.Params.RepositoryVersion)
	p.Params.SourceRepository = repositoryOfVersion(p.Params.SourceRepository)
	return p
}

// repositoryOfVersion returns the text as it is, unless it is a repository version's href.
func repositoryOfVersion(text string) string {
	if strings.HasPrefix(text, "/") {
		if address, err := rbac.ParseAddress(text); err == nil && strings.HasSuffix(address.Path, versions) {
			return text[:strings.LastIndex(text, versions)+1]
		}
	}
	return text
}

// NamesAVersion reports whether a question has a repository version's href where its repository belongs.
func NamesAVersion(q rbac.Question) bool {
	texts := [...]string{q.Object, q.Params.RepositoryVersion, q.Params.SourceRepository}
	return slices.ContainsFunc(texts[:], func(text string) bool { return repositoryOfVersion(text) != text })
}

func namesAny(q rbac.Question) bool {
	params := q.Params.AllObjects()
	return q.Object != "" || slices.ContainsFunc(params[:], func(p rbac.ObjectParam) bool { return *p.Value != "" })
}

func (r Reader) namesParent(typ string) bool {
	e := r.Catalog.Endpoint(typ)
	return e != nil && (e.Parent != "" || strings.HasPrefix(e.Path, "/"))
}

// Locate returns the endpoint and the object that a type and a name stand for; either may be empty.
// With an error, the endpoint is set if the type looks like that of a plugin that we do not know.
func (r Reader) Locate(typeText, name, domain string) (endpoint, object string, err error) {
	if typeText == "" {
		endpoint, err = r.typeOf(name)
		return endpoint, name, err
	}
	typ, err := ParseType(r.Catalog, typeText)
	if err != nil {
		if strings.Contains(typeText, "/") && len(r.Catalog.UnknownPlugins()) > 0 {
			return typeText, "", err
		}
		return "", "", err
	}
	if name == "" {
		return typ.Endpoint, "", nil
	}
	usual := strings.TrimSuffix(typ.Endpoint, typ.nested)
	if e := r.Catalog.Endpoint(typ.Endpoint); e != nil && strings.HasPrefix(e.Path, "/") {
		served := cmp.Or(evaluator.TargetType(e, &e.Actions[0]), usualType(r.Catalog, "distributions", e.Plugin))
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
	case found != typ.Family && !strings.HasPrefix(found, typ.Family+"/"):
		return "", "", rbac.Invalidf("%q is not of the type %s", name, typeText)
	}
	return found + typ.nested, object, nil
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

// find returns the reference of the family's object with that name, preferring the usual type.
func (r Reader) find(family, usual, name, domain string) (string, error) {
	guess := rbac.NewRef(domain, usual, name)
	if model := r.Catalog.ObjectModel(usual); model != nil && !model.InDomain {
		guess.Domain = ""
	}
	if r.isReference(name) {
		return name, nil
	}
	if r.Find == nil || slices.Contains([]string{"users", "roles", "access_policies"}, family) {
		return guess.String(), nil
	}
	refs, err := r.findAll(family, name)
	if err != nil {
		return "", err
	}
	here := slices.DeleteFunc(slices.Clone(refs), func(ref rbac.Ref) bool { return ref.Domain != guess.Domain })
	switch {
	case slices.Contains(here, guess):
		return guess.String(), nil
	case len(here) == 1:
		return here[0].String(), nil
	case len(here) > 1:
		return "", rbac.Invalidf("%q names more than one %s; give a reference, such as %s", name, nounFor(family), here[0])
	}
	return "", r.noSuchName(family, name, cmp.Or(guess.Domain, rbac.DefaultDomain), refs)
}

// findAll is Find, also for a family that has no endpoint of its own, as alternate content sources have not.
func (r Reader) findAll(family, name string) ([]rbac.Ref, error) {
	if r.Catalog.Endpoint(family) != nil {
		return r.Find(family, name)
	}
	var all []rbac.Ref
	for _, typ := range r.Catalog.ObjectTypes() {
		if strings.HasPrefix(typ, family+"/") {
			refs, err := r.Find(typ, name)
			if err != nil {
				return nil, err
			}
			all = append(all, refs...)
		}
	}
	return all, nil
}

func (r Reader) noSuchName(family, name, domain string, elsewhere []rbac.Ref) error {
	missing := &rbac.NotFoundError{Kind: nounFor(family), Name: name, Hint: listHint("object")}
	for _, ref := range elsewhere {
		missing.Where, missing.Nearest = "in the domain "+domain, append(missing.Nearest, ref.String())
	}
	if len(elsewhere) > 0 {
		return missing
	}
	all, err := r.findAll(family, "")
	names := make([]string, len(all))
	for i, ref := range all {
		names[i] = ref.Name
	}
	missing.Nearest = rbac.Nearest(name, names)
	if err != nil {
		return err
	}
	return missing
}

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
		ref, err := r.find(family, usualType(r.Catalog, family, plugin), *param.Value, p.Domain)
		if err != nil {
			return err
		}
		*param.Value = ref
		// With no object to settle the plugin, what the body names does.
		if typ, err := ParseType(r.Catalog, p.Type); err == nil && q.Object == "" && typ.Endpoint != typ.Family && typ.nested == "" {
			if named, err := r.typeOf(ref); err == nil && family != rbac.TypeUploads && family != guards && r.Catalog.Endpoint(named) != nil {
				q.Type = usualType(r.Catalog, typ.Family, r.Catalog.Endpoint(named).Plugin)
			}
		}
	}
	return nil
}

// Anonymous names the anonymous caller, unless a user has that name.
const Anonymous = "anonymous"

// CallerIn reads a user's name.
func CallerIn(site *evaluator.Site, name string) rbac.Caller {
	if name == Anonymous {
		if _, err := site.Subject(Anonymous); err != nil {
			return rbac.Anonymous
		}
	}
	return rbac.Caller(name)
}
