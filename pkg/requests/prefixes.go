package requests

import (
	"cmp"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// NoRouteError is the error for a path that another Pulp could serve, and that this site's settings make a 404 for every caller.
type NoRouteError struct{ Reason string }

func (e *NoRouteError) Error() string { return e.Reason }

// cutAPI splits a path around "/api/v3/" or "/api/v4/", which has the same views.
func cutAPI(path string) (head, rest string, found bool) {
	if head, rest, found = strings.Cut(path, apiPath); found {
		return head, rest, true
	}
	return strings.Cut(path, apiV4Path)
}

// cutContent returns what follows the content app's prefix.
func (r *Reader) cutContent(path string) (rest string, found bool) {
	// A prefix such as "/" starts the paths of the API and of the plugins too.
	if strings.HasPrefix(usualRoot, r.contentPrefix) {
		_, _, inAPI := cutAPI(path)
		if _, isPlugins, _ := r.findClientURL(Line{Path: path}); inAPI || isPlugins {
			return "", false
		}
	}
	return strings.CutPrefix(path, r.contentPrefix)
}

// findClientURL is [evaluator.FindClientURL] for a site that may have its own prefix for a plugin.
func (r *Reader) findClientURL(line Line) (u evaluator.ClientURL, found bool, err error) {
	u, found = r.findUsualURL(line)
	_, _, inAPI := cutAPI(line.Path)
	for _, prefix := range plugins.Prefixes() {
		isUsual := strings.HasPrefix(line.Path, prefix.Usual)
		if (found || inAPI) && !isUsual { // Learning a server's prefix takes requests.
			continue
		}
		own, err := r.site.prefix(prefix.Setting)
		if err != nil {
			return u, false, err
		}
		own = cmp.Or(own, prefix.Usual)
		if rest, isOwn := strings.CutPrefix(line.Path, own); isOwn && own != prefix.Usual {
			u, found = evaluator.FindClientURL(r.catalog, prefix.Usual+rest, line.Query, r.domainsOn)
		} else if isUsual && !isOwn {
			return u, false, movedPrefix(prefix, own)
		}
	}
	return u, found, nil
}

// findUsualURL asks only once for the paths that differ in a digest at their end, as those of an image's blobs do.
func (r *Reader) findUsualURL(line Line) (u evaluator.ClientURL, found bool) {
	const mostKept = 10_000
	path := line.Path
	if start, digest, cut := strings.Cut(path, "/sha256:"); cut && !strings.Contains(digest, "/") {
		path = start + "/sha256:"
	}
	if u, found = r.clientURLs[path]; found && line.Query == nil {
		return u, true
	}
	u, found = evaluator.FindClientURL(r.catalog, line.Path, line.Query, r.domainsOn)
	if found && line.Query == nil && len(r.clientURLs) < mostKept {
		r.clientURLs[path] = u
	}
	return u, found
}

func movedPrefix(prefix plugins.Prefix, own string) error {
	return &NoRouteError{Reason: "this site serves nothing under " + prefix.Usual + ", since its " + prefix.Setting + " is " + own}
}

// checkDomain takes an empty name for a path that needs no domain.
func (r *Reader) checkDomain(name string) error {
	if name == "" || name == rbac.DefaultDomain || !r.site.lacksDomain(name) {
		return nil
	}
	return noDomain()
}

func noDomain() error {
	return &NoRouteError{Reason: `domains are on, and the path has no domain's name where Pulp looks for one; "pulp-rbac object list domain" shows those that exist`}
}

// IsDownload reports whether a request's target, a path or a whole URL, is one of the content app's.
func (r *Reader) IsDownload(target string) bool {
	_, found := r.cutContent(pathOf(target))
	return found
}

// IsAPI reports whether a request's target is under the API's root, whether or not the API has such a path.
func (r *Reader) IsAPI(target string) bool {
	_, _, found := cutAPI(pathOf(target))
	return found && !r.IsDownload(target)
}

// pathOf does not decode the path, so that it works on one that is malformed.
func pathOf(target string) string {
	target, _, _ = strings.Cut(target, "?")
	if strings.HasPrefix(target, "/") {
		return target
	}
	_, afterScheme, _ := strings.Cut(target, "://")
	_, path, _ := strings.Cut(afterScheme, "/")
	return "/" + path
}
