package phrases

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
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
	// AlwaysPattern is that of [names.Target].
	AlwaysPattern bool
}

// Reader reads phrases about one site.
type Reader struct {
	Catalog *catalog.Catalog
	// Domain is that of requests, where bare names are looked for. It is empty when domains are off.
	Domain string
	// Names may be nil: a name is then taken, unchecked, to be of the usual type.
	Names *names.Resolver
	// Warn, if set, is told when a name that several objects have is taken for one of them.
	Warn func(warning string)
}

// ReaderOf reads phrases about a site that knows all of its objects. The domain counts only when domains are on.
func ReaderOf(site *evaluator.Site, domain string) Reader {
	if len(site.State().Domains) == 0 {
		domain = ""
	}
	return Reader{Catalog: site.Catalog(), Domain: domain, Names: names.InSite(site, domain)}
}

// Question returns the phrase in Pulp's own terms.
func (r Reader) Question(p Phrase) (rbac.Question, error) {
	p = r.Unfold(p)
	if p.Name == "" && p.Params.BasePath != "" {
		p.Type = cmp.Or(r.imageType(p), p.Type)
	}
	q := rbac.Question{Action: p.Action, Params: p.Params}
	if p.Type == "" && p.Name == "" {
		return q, rbac.Invalidf("the question names no type and no object")
	}
	if r.namesNewObject(p) {
		q.Params.Name = cmp.Or(p.Params.Name, p.Name)
		p.Name = ""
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
	if err := r.ApplyVerb(&q); err != nil {
		return q, err
	}
	if strings.HasSuffix(q.Type, "/copy") && (q.Params.SourceRepository == "" || q.Params.DestRepository == "") {
		return q, rbac.Invalidf("a copy names two repositories, as in: copy repo SOURCE --dest-repository DESTINATION")
	}
	if isImage(q.Type) {
		q.Params.BasePath = cmp.Or(q.Params.BasePath, q.Params.Name)
	}
	if r.NeedsDomain(q) {
		q.Domain = rbac.NewRef(p.Domain, "", "").Domain
	}
	return q, nil
}

// Unfold fills in the reader's domain, and rewrites the forms that stand for others:
// "repo:el9" for "repo el9", and a repository version's href for its repository's.
func (r Reader) Unfold(p Phrase) Phrase {
	p.Domain = cmp.Or(p.Domain, r.Domain)
	if ref, err := rbac.ParseRef(p.Name); err == nil && p.Type == "" && !r.isOneType(ref.Type) {
		if _, err := names.ParseType(r.Catalog, ref.Type); err == nil {
			split := names.Target{Name: p.Name, Domain: p.Domain}.Split(r.Catalog)
			p.Type, p.Name = split.Type, split.Name
			p.Domain = split.Domain
		}
	}
	if repository := repositoryOfVersion(p.Name); repository != p.Name {
		p.Type = cmp.Or(p.Type, "version")
		p.Name = repository
	}
	p.Params.RepositoryVersion = repositoryOfVersion(p.Params.RepositoryVersion)
	p.Params.SourceRepository = repositoryOfVersion(p.Params.SourceRepository)
	return p
}

// isOneType is false for a word, and for a general endpoint such as "repositories".
func (r Reader) isOneType(text string) bool {
	e := r.Catalog.Endpoint(text)
	return e != nil && (len(e.Members) == 0 || r.Catalog.ObjectModel(text) != nil)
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

// namesNewObject reports whether an unfolded phrase's name is that of an object to create, and not of its parent.
func (r Reader) namesNewObject(p Phrase) bool {
	e := r.Catalog.Endpoint(p.Type)
	hasParent := e != nil && (e.Parent != "" || strings.HasPrefix(e.Path, "/"))
	return p.Action == actionCreate && p.Type != "" && !r.isReference(p.Name) && !hasParent
}

// NeedsDomain reports whether a question is asked in the domain of requests, because it names no object that is in one.
func (r Reader) NeedsDomain(q rbac.Question) bool {
	if q.Object == "" {
		return !namesAny(q)
	}
	typ, _ := r.typeOf(q.Object) // What cannot be read has no model.
	model := r.Catalog.ObjectModel(typ)
	return model != nil && !model.InDomain
}
