package words

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Job returns the question that stands for doing an action to any object of a type. The objects
// that it names are samples, which do not exist. A sync or an edit names a remote only if namesRemote.
func Job(site *evaluator.Site, action, typeText, domain string, namesRemote, chunked bool) (rbac.Question, error) {
	const sample = "(sample)"
	c := site.Catalog()
	domain = ReaderOf(site, domain).Domain
	typ, err := ParseType(c, typeText)
	if err != nil {
		return rbac.Question{}, err
	}
	e := c.Endpoint(typ.Endpoint)
	if e == nil {
		return rbac.Question{}, rbac.Invalidf("this site does not have %s; name the type in full, as in repositories/file/file", typ.Endpoint)
	}
	phrase := Phrase{Action: action, Type: e.Name, Name: sample, Domain: domain}
	if own := e.Action(action); own != nil && evaluator.TargetType(e, own) == "" || strings.HasPrefix(e.Name, products()[action]+"/") {
		phrase.Name = ""
	}
	if action == verbCopy {
		phrase.Params.DestRepository = "(another sample)"
	}
	q, err := Reader{Catalog: c}.Question(phrase)
	if err != nil {
		return q, err
	}
	e = c.Endpoint(q.Type)
	own := e.Action(q.Action)
	if own == nil {
		return q, nil
	}
	sampleOf := func(family string) string {
		return rbac.NewRef(domain, usualType(c, family, e.Plugin), sample).String()
	}
	takes := evaluator.Params(e, own)
	if slices.Contains(takes, "remote") && (namesRemote || slices.Contains(own.Required, "remote")) {
		q.Params.Remote = sampleOf("remotes")
	}
	if slices.Contains(takes, "repository") && q.Action == actionCreate {
		q.Params.Repository = sampleOf(repositories)
	}
	q.Params.Chunked = chunked && slices.Contains(takes, "upload")
	return q, nil
}
