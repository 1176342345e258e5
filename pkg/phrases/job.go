package phrases

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const sourceSample = "SOURCE"

// Job returns the question that stands for doing an action to any object of a type. The objects that it
// names are samples, with names such as REPOSITORY, for people to replace. A sync or an edit names a remote only if namesRemote.
func Job(site *evaluator.Site, action, typeText, domain string, namesRemote, chunked bool) (rbac.Question, error) {
	c := site.Catalog()
	domain = ReaderOf(site, domain).Domain
	typ, err := names.ParseType(c, typeText)
	if err != nil {
		if isTypeOf(site, typeText) {
			err = &rbac.CannotTellError{Reason: typeText + " belongs to a plugin or a version of Pulp that this release does not know"}
		}
		return rbac.Question{}, err
	}
	e := c.Endpoint(typeWithAction(c, typ, action))
	if e == nil {
		return rbac.Question{}, rbac.Invalidf("this site does not have %s; name the type in full, as in repositories/file/file", typ.Endpoint)
	}
	phrase := Phrase{Action: action, Type: e.Name, Name: sampleName(typ.Family), Domain: domain}
	own := e.Action(action)
	takesNoObject := own != nil && evaluator.TargetType(e, own) == ""
	makesThisType := strings.HasPrefix(e.Name, vocabulary.Products()[action]+"/")
	if takesNoObject || makesThisType {
		phrase.Name = ""
	}
	if strings.HasSuffix(e.Name, "/copy") {
		phrase.Name = ""
		phrase.Params.DestRepository = sampleName(repositories)
	}
	if action == verbCopy || phrase.Params.DestRepository != "" {
		phrase.Params.SourceRepository = sourceSample
	}
	q, err := Reader{Catalog: c}.Question(phrase)
	if err != nil {
		return q, err
	}
	e = c.Endpoint(q.Type)
	own = e.Action(q.Action)
	if own == nil {
		return q, nil
	}
	takes := evaluator.Params(e, own)
	// sample is empty if the body has no such key, or the plugin no such type.
	sample := func(key, name string) string {
		typ := names.UsualType(c, FamilyOf(key), e.Plugin)
		if accepted := own.Accepts[key]; len(accepted) > 0 && !slices.Contains(accepted, typ) {
			typ = accepted[0]
		}
		if !slices.Contains(takes, key) || c.Endpoint(typ) == nil {
			return ""
		}
		return rbac.NewRef(domain, typ, cmp.Or(name, sampleName(FamilyOf(key)))).String()
	}
	if namesRemote || slices.Contains(own.Required, "remote") {
		q.Params.Remote = sample("remote", "")
	}
	if q.Action == actionCreate {
		q.Params.Repository = cmp.Or(q.Params.Repository, sample("repository", ""))
	}
	// A new image is taken to go into a namespace that exists, where a role can be assigned.
	if isImage(q.Type) && q.Object == "" && (q.Action == actionCreate || vocabulary.IsFirstPush(q)) {
		q.Params.BasePath = audit.SampleNamespace + "/image"
	}
	q.Params.SourceRepository = sample("source_repository", sourceSample)
	q.Params.Chunked = chunked && slices.Contains(takes, "upload")
	return q, nil
}

// typeWithAction returns the type that a job is about. For a bare word that is the default plugin's,
// unless that lacks the action and just one other plugin has it.
func typeWithAction(c *catalog.Catalog, typ names.Type, action string) string {
	has := func(name string) bool {
		e := c.Endpoint(name)
		return e != nil && slices.Contains(ActionsOf(c, e), strings.ReplaceAll(action, "-", "_"))
	}
	general := c.Endpoint(typ.Family)
	if general == nil || has(typ.Endpoint) {
		return typ.Endpoint
	}
	found := map[string]string{}
	for _, member := range general.Members {
		if !has(member + typ.Nested) {
			continue
		}
		plugin := c.Endpoint(member).Plugin
		if found[plugin] == "" || member == names.UsualType(c, typ.Family, plugin) {
			found[plugin] = member + typ.Nested
		}
	}
	if only := slices.Collect(maps.Values(found)); len(only) == 1 {
		return only[0]
	}
	return typ.Endpoint
}

// sampleName is a type's word in capitals.
func sampleName(typ string) string {
	if isNamespace(typ) {
		return audit.SampleNamespace
	}
	if noun := names.Noun(typ); !strings.Contains(noun, "/") {
		return strings.ToUpper(noun)
	}
	return "NAME"
}

// UsualJobType is what jobs are done to when nothing says otherwise.
const UsualJobType = "repo"

// TakeType finds a type written last or first among the jobs, or returns "". "upload" is always a job.
func TakeType(site *evaluator.Site, args []string) (typ string, jobs []string) {
	if len(args) < 2 {
		return "", args
	}
	for _, i := range []int{len(args) - 1, 0} {
		if args[i] != verbUpload && (strings.Contains(args[i], "/") || isTypeOf(site, args[i])) {
			return args[i], slices.Delete(slices.Clone(args), i, i+1)
		}
	}
	return "", args
}

// isTypeOf reports whether a text names one of the site's types, which the catalog may lack.
func isTypeOf(site *evaluator.Site, text string) bool {
	_, err := names.InSite(site, "").Type(text)
	return err == nil
}
