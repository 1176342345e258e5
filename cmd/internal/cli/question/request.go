package question

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// RequestMeaning is what a request asks for.
type RequestMeaning struct {
	// Question has no user. Its Action is empty for a request that is none of a policy's actions.
	Question rbac.Question
	Variant  evaluator.Variant
	// ActionText says what such a request does. Either Answer is the same for every caller, or URL has a rule of its own.
	ActionText string
	Answer     *evaluator.Answer
	URL        evaluator.ClientURL
	// Missing is set when the question leaves out an object that the site lacks. A refusal stands without it.
	Missing error
	// Assumptions say what the reading takes for granted.
	Assumptions []string
}

// requestReader reads requests to one site.
type requestReader struct {
	backend backend.Backend
	backend.Info
	RequestLine
}

func (r requestReader) domainsOn() bool { return r.Domain != "" }

// ReadRequest says what a request to the backend's site means. It never guesses: a path that it does not know is an error.
func ReadRequest(ctx context.Context, b backend.Backend, line RequestLine) (RequestMeaning, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return RequestMeaning{}, err
	}
	r := requestReader{backend: b, Info: info, RequestLine: line}
	m, found, err := r.read(ctx)
	if !found && !strings.HasSuffix(r.path, "/") {
		r.path += "/"
		if m, found, err = r.read(ctx); found {
			m.Assumptions = append(m.Assumptions, "the path ends in a slash; without one, Pulp only answers with a redirect")
		}
	}
	if !found {
		return m, r.unknownPath()
	}
	return m, err
}

func (r requestReader) read(ctx context.Context) (m RequestMeaning, found bool, err error) {
	if rest, ok := strings.CutPrefix(r.path, contentPath); ok {
		m, err = r.readDownload(ctx, rest)
		return m, true, err
	}
	// A plugin's path can hold "/api/v3/" too, and a domain can have a plugin's name.
	head, _, _ := strings.Cut(r.path, apiPath)
	isDomainsAPI := r.domainsOn() && strings.HasPrefix(head, usualRoot) && strings.Count(head, "/") == 2
	if !isDomainsAPI {
		if u, ok := evaluator.FindClientURL(r.Catalog, r.path, r.query, r.domainsOn()); ok {
			m, err = r.readClientURL(ctx, u)
			return m, true, err
		}
	}
	return r.readAPI(ctx)
}

// unknownPath says how far the path was understood, in the catalog's words and not the path's own.
func (r requestReader) unknownPath() error {
	if unknown := r.Catalog.UnknownPlugins(); len(unknown) > 0 {
		return &rbac.CannotTellError{Reason: "the path is none that this release knows, and may be one of the site's plugins " + vocabulary.List(unknown)}
	}
	if plugin := r.absentPlugin(); plugin != "" {
		return rbac.Invalidf("the path is one of the plugin %s, which this site does not have", plugin)
	}
	if _, rest, inAPI := strings.Cut(r.path, apiPath); inAPI {
		return rbac.Invalidf("Pulp's API has no such path; %s", nextSteps(r.Catalog, rest))
	}
	return rbac.Invalidf("the path is not under %s or %s, and is none of a registry or a package index of this site; "+
		"if the site serves files under another prefix, write %[2]s in its place", usualRoot+apiPath[1:], contentPath)
}

// actionFor picks the action for the request's method from a path's. It returns no action if the path does not take the method.
func (r requestReader) actionFor(actions map[string]string) (action string, variant evaluator.Variant) {
	switch r.Method {
	case http.MethodHead:
		return actions[http.MethodGet], evaluator.Variant{Method: r.Method}
	case http.MethodOptions:
		for _, method := range methods() {
			action = cmp.Or(action, actions[method])
		}
		return action, evaluator.Variant{Method: r.Method}
	default:
		return actions[r.Method], evaluator.Variant{}
	}
}

// wrongMethod is the meaning of a request whose path takes only other methods.
func (r requestReader) wrongMethod(plugin string, actions map[string]string) (RequestMeaning, error) {
	if r.Catalog.Differs(plugin) && !r.Catalog.RecordedBySite(plugin) {
		return RequestMeaning{}, &rbac.CannotTellError{Reason: fmt.Sprintf("the path takes no %s in %s %s, and the site runs %s",
			r.Method, plugin, r.Catalog.Recorded()[plugin], r.Catalog.Installed()[plugin])}
	}
	return RequestMeaning{ActionText: "send " + r.Method + " to this path", Answer: &evaluator.Answer{
		Decision: evaluator.Decision{Verdict: rbac.Deny, Status: http.StatusMethodNotAllowed},
		Reason: "the path takes only " + vocabulary.List(slices.Sorted(maps.Keys(actions))) +
			", whoever asks; Pulp may check access first, and then answers 401 or 403 instead",
	}}, nil
}

// open is the meaning of a request to a path that anyone may read.
func (r requestReader) open(action string) (RequestMeaning, error) {
	if action, _ := r.actionFor(onlyGet()); action == "" {
		return r.wrongMethod("", onlyGet())
	}
	return RequestMeaning{ActionText: action, Answer: &evaluator.Answer{Decision: evaluator.Decision{Verdict: rbac.Allow}, Reason: "Pulp shows this to anyone"}}, nil
}

func onlyGet() map[string]string { return map[string]string{http.MethodGet: "retrieve"} }
