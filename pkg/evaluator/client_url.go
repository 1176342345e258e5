package evaluator

import (
	"iter"
	"net/http"
	"net/url"
	"sync"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// ClientURL is a URL that a plugin serves outside Pulp's API, such as a registry's or a package index's.
// With no Actions and no Deed, it is one that we do not model, and Note says why.
type ClientURL struct {
	// Question has the URL's type and domain, and an image's path. Actions has its action for each method.
	Question rbac.Question
	Actions  map[string]string
	// Path is for the request's [Variant].
	Path string
	// BasePath or Name is that of the object in the URL, where the question needs one.
	BasePath, Name string
	// Deed is set for a GET that is none of a policy's actions, and says what it does. [Site.AnswerURL] decides it.
	Deed string
	// FromQuery are the questions that the query adds. A request with Actions needs all of them allowed.
	FromQuery []rbac.Question
	// Note is what an answer takes for granted.
	Note string

	decide func(plugins.Visitor) outcome
}

// ClientURLs returns each kind of URL that the site's plugins serve outside the API, with its object left open.
func ClientURLs(c *catalog.Catalog) (all []ClientURL) {
	for u := range pluginURLs(c) {
		all = append(all, newClientURL(u))
	}
	return all
}

// urlsOfPlugins are built once, since a log has many paths to match.
var urlsOfPlugins = sync.OnceValue(func() map[string][]plugins.URL {
	urls := map[string][]plugins.URL{}
	for _, p := range plugins.All() {
		if p.URLs != nil {
			urls[p.Name] = p.URLs()
		}
	}
	return urls
})

func pluginURLs(c *catalog.Catalog) iter.Seq[*plugins.URL] {
	return func(yield func(*plugins.URL) bool) {
		for _, p := range plugins.All() {
			urls := urlsOfPlugins()[p.Name]
			if _, installed := c.Installed()[p.Name]; !installed {
				continue
			}
			for i := range urls {
				if !yield(&urls[i]) {
					return
				}
			}
		}
	}
}

func newClientURL(u *plugins.URL) ClientURL {
	return ClientURL{Question: rbac.Question{Type: u.Type}, Actions: u.Actions, Path: u.Path, Deed: u.Deed, Note: u.Note, decide: u.Decide}
}

// FindClientURL looks a decoded path up among those of the site's plugins.
func FindClientURL(c *catalog.Catalog, path string, query url.Values, domainsOn bool) (ClientURL, bool) {
	for u := range pluginURLs(c) {
		domain, at, ok := u.Match(path, domainsOn)
		if !ok {
			continue
		}
		found := newClientURL(u)
		found.Question.Domain = domain
		switch u.By {
		case plugins.ByBasePath:
			found.BasePath = at
		case plugins.ByName:
			found.Name = at
		case plugins.ByImagePath:
			found.Question.Params.BasePath = at
		}
		if u.FromQuery != nil {
			found.FromQuery = u.FromQuery(query, domainsOn)
		}
		return found, true
	}
	return ClientURL{}, false
}

// AnswerURL answers a GET of a URL that has a Deed. The site needs the facts of a question about the URL's type.
func (s *Site) AnswerURL(u ClientURL, subject *Subject) (Answer, error) {
	if u.decide == nil || !s.knows(u.Question.Type) {
		return Answer{}, s.noEndpoint(u.Question.Type)
	}
	e := s.endpoint(u.Question.Type)
	r := &run{Request: Request{site: s, endpoint: e, domain: rbac.DefaultDomain}, subject: subject}
	var verdict outcome
	if user := subject.user; user != nil && !user.Active() && e.plugin.Registry != nil {
		verdict = r.inactive()
	} else {
		verdict = u.decide(plugins.Visitor{Run: r, Passes: r.passesInRegistry})
	}
	return Answer{Decision: decisionOf(verdict), Reason: verdict.Reason()}, nil
}

// passesInRegistry puts an action that is about no one object to the endpoint's policy, as a registry does, with a blank object.
func (r *run) passesInRegistry(action string) outcome {
	blank := objectindex.NewObject(&rbac.Object{Type: r.endpoint.Name, Name: rbac.NewName})
	blank.Imagined = true
	r.object = &blank
	r.route = newRoute(&r.endpoint.inRegistry, catalog.Action{Name: action, Method: http.MethodGet, Detail: true, NoSchema: true})
	r.route.service = plugins.RegistryAPI
	verdict := r.applyPolicy()
	if len(r.guesses.made) > 0 {
		return decision.CannotTell("the policy of %s uses a condition from a plugin or a version that we do not know", r.endpoint.Name)
	}
	return verdict
}
