// Package questions lists every kind of question that can be asked about a site, with the objects left open. The list
// is made from the evaluator's own routes and URLs, so whatever sums up all answers gets a new kind with no more code.
package questions

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Place is where a question names the object that it is about.
type Place uint8

const (
	// Nowhere is for a question about a type, in one domain.
	Nowhere Place = iota
	// InURL is the usual place.
	InURL
	// AsRepository is for publishing a repository, or uploading into it.
	AsRepository
	// AsDestination is for a copy, which is from the repository itself unless its body says otherwise.
	AsDestination
	// AsVersion is for publishing one of a repository's versions.
	AsVersion
	// AsShown is for an object that a list may show.
	AsShown
	// ThroughDistributions is for a repository, a guard or a namespace whose distributions a client uses.
	ThroughDistributions
)

// Form is a question with its object left open.
type Form struct {
	Endpoint *catalog.Endpoint
	Action   *catalog.Action
	Place    Place
	// Target is the type of that object, and empty for Nowhere.
	Target string
	// Params are the keys of the further objects that the body can name.
	Params []string
	// AtPath says that the question also gives a base path. With Nowhere, the path may stand for a distribution.
	AtPath bool
	// Variant is how the request differs from the action's usual one.
	Variant evaluator.Variant
	// URL is set for a request that is none of a policy's actions. Action then has only its words.
	URL *evaluator.ClientURL
}

// Plain reports whether the form is the usual way to ask. The others seldom have another answer.
func (f *Form) Plain() bool {
	return f.Place < AsVersion && !f.AtPath && f.Variant == evaluator.Variant{} && f.URL == nil
}

// About returns the question about one object, with no user.
func (f *Form) About(ref string) rbac.Question {
	q := rbac.Question{Action: f.Action.Name, Type: f.Endpoint.Name}
	switch f.Place {
	case InURL, ThroughDistributions:
		q.Object = ref
	case AsRepository:
		q.Params.Repository = ref
	case AsDestination:
		q.Params.SourceRepository, q.Params.DestRepository = ref, ref
	case AsVersion:
		q.Params.RepositoryVersion = ref
	case AsShown:
		q.Shows = ref
	}
	return q
}

// FormsOf returns the forms that name an endpoint's action and its objects directly, sorted by action. [All] has the rest.
func FormsOf(site *evaluator.Site, endpoint string) []Form {
	var forms []Form
	for _, action := range site.Actions(endpoint) {
		e := site.Catalog().Endpoint(endpoint)
		params := evaluator.Params(e, action)
		add := func(place Place, target string, filled ...string) {
			rest := slices.DeleteFunc(slices.Clone(params), func(key string) bool { return slices.Contains(filled, key) })
			if place == Nowhere || site.Catalog().Endpoint(target) != nil {
				forms = append(forms, Form{Endpoint: e, Action: action, Place: place, Target: target, Params: rest})
			}
		}
		switch target := evaluator.TargetType(e, action); {
		case slices.Contains(params, "dest_repository"):
			add(AsDestination, RepositoryType(site.Catalog(), e), "dest_repository")
		case target != "" && !refs.IsRecord(target):
			add(InURL, target)
		case action.Name == "create" && slices.Contains(params, "repository") && !strings.HasPrefix(e.Name, "distributions/"):
			add(Nowhere, "", "repository", "repository_version")
			add(AsRepository, RepositoryType(site.Catalog(), e), "repository", "repository_version")
			if slices.Contains(params, "repository_version") {
				add(AsVersion, RepositoryType(site.Catalog(), e), "repository", "repository_version")
			}
		default:
			add(Nowhere, "")
		}
		if action.Name == "list" {
			for _, typ := range evaluator.ListedTypes(e) {
				add(AsShown, typ)
			}
		}
	}
	return forms
}

// RepositoryType returns the type of repository that goes with an endpoint, or "".
func RepositoryType(c *catalog.Catalog, e *catalog.Endpoint) string {
	if types := evaluator.RepositoryTypes(c, e); len(types) > 0 {
		return types[0]
	}
	return ""
}
