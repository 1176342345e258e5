package question

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// ShortForm returns the plainest words after "can USER" that ask a question, whose references are canonical.
// It returns none if no words do. The domain is that of requests.
func ShortForm(site *evaluator.Site, q rbac.Question, domain string) []string {
	reader := phrases.ReaderOf(site, domain)
	flags := ParamFlags(q.Params)
	ref, _ := rbac.ParseRef(q.Object)
	if own := cmp.Or(q.Domain, ref.Domain, rbac.DefaultDomain); reader.Domain != "" && own != reader.Domain {
		reader.Domain = own
		flags = append(flags, "--domain", own)
	}
	plain := words.PlainVerb(q.Action)
	if vocabulary.IsFirstPush(q) {
		plain = verbPush
	}
	verbs := slices.Compact([]string{plain, q.Action})
	q.User = rbac.Anonymous
	for _, target := range targetsOf(site.Catalog(), q, ref) {
		for _, verb := range verbs {
			args := append([]string{verb}, target...)
			if read, err := reader.Question(PhraseOf(args, q.Params)); err == nil && asks(site, read, q) {
				return append(args, flags...)
			}
		}
	}
	return nil
}

// FormFor returns words after "can USER" that ask the question, and that name its domain if domains are on.
func FormFor(site *evaluator.Site, q rbac.Question) []string {
	ref, _ := rbac.ParseRef(q.Object)
	domain := cmp.Or(q.Domain, ref.Domain, rbac.DefaultDomain)
	form := ShortForm(site, q, domain)
	if form == nil || q.Params.Name != "" { // The short form leaves out a new object's name.
		q.Domain = ""
		form = FullForm(q)
	}
	if len(site.State().Domains) > 0 {
		form = append(form, "--domain", domain)
	}
	return form
}

// FullForm returns the words after "can USER" that spell out each part of a question.
func FullForm(q rbac.Question) []string {
	form := slices.DeleteFunc([]string{q.Action, q.Type, cmp.Or(q.Object, q.Params.Name)}, func(word string) bool { return word == "" })
	form = append(form, ParamFlags(q.Params)...)
	if q.Domain != "" {
		form = append(form, "--domain", q.Domain)
	}
	return form
}

// targetsOf returns the ways to write a question's type and object, the plainest first.
func targetsOf(c *catalog.Catalog, q rbac.Question, ref rbac.Ref) (targets [][]string) {
	for _, typ := range slices.Concat([]string{"repo"}, names.Nouns(), []string{q.Type}) {
		if read, err := names.ParseType(c, typ); err != nil || !read.Has(q.Type) {
			continue
		}
		if q.Object == "" {
			targets = append(targets, []string{typ})
		} else if !strings.HasPrefix(ref.Name, "-") {
			targets = append(targets, []string{typ, ref.Name})
		}
	}
	return append(targets, []string{q.Type, q.Object})
}

func asks(site *evaluator.Site, read, wanted rbac.Question) bool {
	request, err := site.Request(read)
	return err == nil && request.Question() == wanted
}

// ParamFlags returns the flags that give the parameters.
func ParamFlags(params rbac.Params) (flags []string) {
	for _, param := range params.AllObjects() {
		if *param.Value != "" {
			flags = append(flags, words.Flag(param.Key), *param.Value)
		}
	}
	if params.BasePath != "" {
		flags = append(flags, "--base-path", params.BasePath)
	}
	if params.Labels {
		flags = append(flags, "--labels")
	}
	if params.Chunked {
		flags = append(flags, "--chunked")
	}
	return flags
}
