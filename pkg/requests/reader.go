// Package requests reads an HTTP request, as a log has it, as a question. The URL is never fetched. Any part of it can be
// a secret, so no error and no result repeats more of it than the names that it was found to hold.
//
// Start with [InSite] or [OnBackend], and [Reader.Read]. A log has no bodies, so [TryBodies] asks about each kind.
package requests

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Meaning is what a request asks for.
type Meaning struct {
	// Question has no user. Its Action is empty for a request that is none of a policy's actions.
	Question rbac.Question
	Variant  evaluator.Variant
	// ActionText says what such a request does. Either Answer is the same for every caller, or URL has a rule of its own.
	ActionText string
	Answer     *evaluator.Answer
	URL        evaluator.ClientURL
	// Missing is set when the question leaves out an object that the site lacks. A refusal stands without it.
	Missing error
	// Absent says that the site lacks the object in the path, whose ID it may give. The rest of the question is then
	// set even beside an error, though a download has no type.
	Absent bool
	ID     string
	// Assumptions say what the reading takes for granted.
	Assumptions []string
}

// Reader reads requests to one site. It is not safe for concurrent use.
type Reader struct {
	catalog         *catalog.Catalog
	domainsOn, live bool
	site            siteSource
	contentPrefix   string
	// matches has the endpoints of the API's paths with their ids left out, and served the objects of a type in a domain.
	matches map[string]apiMatch
	served  map[[2]string]*servedObjects
	// clientURLs has the plugins' own paths that were found.
	clientURLs map[string]evaluator.ClientURL
}

// siteSource finds the objects that paths name, and says which paths the site serves.
type siteSource interface {
	// withID returns a reference or an href, or else a [rbac.NotFoundError].
	withID(typ, domain, id string) (string, error)
	// ofType takes an empty domain when domains are off.
	ofType(typ, domain string) ([]*rbac.Object, error)
	// prefix returns "" for the usual value.
	prefix(setting string) (string, error)
	// lacksDomain and lacksAPIV4 are false where that is not known.
	lacksDomain(name string) bool
	lacksAPIV4() (bool, error)
}

// newReader takes an empty prefix for the usual one.
func newReader(c *catalog.Catalog, domainsOn bool, contentPrefix string, site siteSource) *Reader {
	return &Reader{
		catalog: c, domainsOn: domainsOn, site: site, contentPrefix: cmp.Or(contentPrefix, plugins.ContentPrefix().Usual),
		matches: map[string]apiMatch{}, served: map[[2]string]*servedObjects{}, clientURLs: map[string]evaluator.ClientURL{},
	}
}

// reading is one request being read.
type reading struct {
	*Reader
	Line
}

// Read says what a request means. It never guesses: a path that it does not know is an error.
func (reader *Reader) Read(line Line) (Meaning, error) {
	r := reading{reader, line}
	m, found, err := r.read()
	if !found && !strings.HasSuffix(r.Path, "/") {
		r.Path += "/"
		if m, found, err = r.read(); found {
			m.Assumptions = append(m.Assumptions, "the path ends in a slash; without one, Pulp only answers with a redirect")
		}
	}
	if !found {
		return m, r.unknownPath()
	}
	return m, err
}

func (r reading) read() (m Meaning, found bool, err error) {
	if rest, ok := r.cutContent(r.Path); ok {
		m, err = r.readDownload(rest)
		return m, true, err
	}
	// A plugin's path can hold "/api/v3/" too, and a domain can have a plugin's name.
	head, _, inAPI := cutAPI(r.Path)
	isDomainsAPI := r.domainsOn && inAPI && strings.HasPrefix(head, usualRoot) && strings.Count(head, "/") == 2
	if !isDomainsAPI {
		u, ok, err := r.findClientURL(r.Line)
		if err != nil {
			return m, true, err
		}
		if ok {
			m, err = r.readClientURL(u)
			return m, true, err
		}
	}
	return r.readAPI()
}

// unknownPath says how far the path was understood, in the catalog's words and not the path's own.
func (r reading) unknownPath() error {
	if content := plugins.ContentPrefix(); strings.HasPrefix(r.Path, content.Usual) {
		return movedPrefix(content, r.contentPrefix)
	}
	withoutDomains := *r.Reader
	withoutDomains.domainsOn = false
	if _, found, _ := withoutDomains.findClientURL(r.Line); found && r.domainsOn && !r.IsAPI(r.Path) {
		return noDomain()
	}
	if unknown := r.catalog.UnknownPlugins(); len(unknown) > 0 {
		return &rbac.CannotTellError{Reason: "the path is none that this release knows, and may be one of the site's plugins " + vocabulary.List(unknown)}
	}
	if plugin := r.absentPlugin(); plugin != "" {
		return rbac.Invalidf("the path is one of the plugin %s, which this site does not have", plugin)
	}
	if _, rest, inAPI := cutAPI(r.Path); inAPI {
		return rbac.Invalidf("Pulp's API has no such path; %s", nextSteps(r.catalog, rest))
	}
	hint := ""
	if !r.live {
		hint = `; if the site has prefixes of its own, "pulp-rbac state pull" records them`
	}
	return rbac.Invalidf("the path is not under %s or %s, and is none of a registry or a package index of this site%s", usualRoot+apiPath[1:], r.contentPrefix, hint)
}

// actionFor picks the action for the request's method from a path's. It returns no action if the path does not take the method.
func (r reading) actionFor(actions map[string]string) (action string, variant evaluator.Variant) {
	switch r.Method {
	case http.MethodHead:
		return actions[http.MethodGet], evaluator.Variant{Method: r.Method}
	case http.MethodOptions:
		for _, method := range Methods() {
			action = cmp.Or(action, actions[method])
		}
		return action, evaluator.Variant{Method: r.Method}
	default:
		return actions[r.Method], evaluator.Variant{}
	}
}

// wrongMethod is the meaning of a request whose path takes only other methods.
func (r reading) wrongMethod(plugin string, actions map[string]string) (Meaning, error) {
	if r.catalog.Differs(plugin) && !r.catalog.RecordedBySite(plugin) {
		return Meaning{}, &rbac.CannotTellError{Reason: fmt.Sprintf("the path takes no %s in %s %s, and the site runs %s",
			r.Method, plugin, r.catalog.Recorded()[plugin], r.catalog.Installed()[plugin])}
	}
	return Meaning{ActionText: "send " + r.Method + " to this path", Answer: &evaluator.Answer{
		Decision: evaluator.Decision{Verdict: rbac.Deny, Status: http.StatusMethodNotAllowed},
		Reason: "the path takes only " + vocabulary.List(slices.Sorted(maps.Keys(actions))) +
			", whoever asks; Pulp may check access first, and then answers 401 or 403 instead",
	}}, nil
}

// open is the meaning of a request to a path that anyone may read.
func (r reading) open(action string) (Meaning, error) {
	if action, _ := r.actionFor(onlyGet()); action == "" {
		return r.wrongMethod("", onlyGet())
	}
	return Meaning{ActionText: action, Answer: &evaluator.Answer{Decision: evaluator.Decision{Verdict: rbac.Allow}, Reason: "Pulp shows this to anyone"}}, nil
}

func onlyGet() map[string]string { return map[string]string{http.MethodGet: "retrieve"} }
