package requests

import (
	"net/http"
	"net/url"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// Line is a request's method, and the parts of its URL that can decide access.
type Line struct {
	// Method is in capitals, and Path is decoded.
	Method, Path string
	// Query may hold secrets.
	Query url.Values
}

// Methods returns those that Pulp takes.
func Methods() []string {
	return []string{http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
}

// ParseLine reads a method, and a whole URL or a path.
func ParseLine(method, target string) (Line, error) {
	target, _, _ = strings.Cut(target, "#")
	target, query, _ := strings.Cut(target, "?")
	line := Line{Method: strings.ToUpper(method), Path: target}
	if !strings.HasPrefix(target, "/") || strings.Contains(target, "%") {
		parsed, err := url.ParseRequestURI(target)
		if err != nil { // Its text quotes the URL.
			return Line{}, rbac.Invalidf("the URL is malformed: each %% in it needs two hex digits, and a password needs its /, ? and # escaped or left out")
		}
		line.Path = parsed.Path
	}
	for part := range strings.SplitSeq(line.Path, "/") {
		if part == "." || part == ".." {
			return Line{}, rbac.Invalidf(`the path has a part "." or "..", which servers and proxies read in different ways; write the path that it leads to`)
		}
	}
	if query != "" {
		line.Query, _ = url.ParseQuery(query) // What cannot be read of a query is left out, as Pulp does.
	}
	return line, nil
}
