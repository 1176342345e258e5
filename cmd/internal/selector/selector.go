// Package selector turns a phrase into its request on each object that it is about, and a name into a caller.
package selector

import (
	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
)

// NoMatchError is [names.NoMatchError].
type NoMatchError = names.NoMatchError

// Finder makes the requests of phrases about one site.
type Finder struct {
	site   *evaluator.Site
	reader words.Reader
}

// InSite returns a finder for a site that was read whole. The domain counts only when domains are on.
func InSite(site *evaluator.Site, domain string) Finder {
	return Finder{site, words.ReaderOf(site, domain)}
}

// Requests is [RequestsOf].
func (f Finder) Requests(_ *evaluator.Site, p words.Phrase) (Requests, error) {
	return RequestsOf(f.site, f.reader.Domain, p)
}
