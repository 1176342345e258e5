package question

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/rbac"
)

// The request files read an HTTP request, as a log has it, as a question. The URL is never fetched. Any part of it can be
// a secret, so no error and no result repeats more of it than the names that it was found to hold.

// RequestLine is a request's method, and the parts of its URL that can decide access.
type RequestLine struct {
	// Method is in capitals, and path is decoded.
	Method, path string
	query        url.Values
}

const howToWrite = "write the request as METHOD URL, as in: GET /pulp/api/v3/tasks/"

func methods() []string {
	return []string{http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
}

func isMethod(word string) bool { return slices.Contains(methods(), strings.ToUpper(word)) }

func hasScheme(text string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(text), "://")
	return found && (scheme == "http" || scheme == "https")
}

func isURL(text string) bool { return strings.HasPrefix(text, "/") || hasScheme(text) }

// mayHoldSecret reports whether text is a URL with a query or a user, which an href never has.
func mayHoldSecret(text string) bool { return isURL(text) && strings.ContainsAny(text, "?@") }

var requestInLog = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`[A-Za-z]+ \S+ HTTP/[0-9.]+`) })

// fieldsOf takes the arguments apart, if they are one pasted request, with or without the rest of its log line.
func fieldsOf(args []string) []string {
	if len(args) != 1 {
		return args
	}
	if found := requestInLog().FindString(args[0]); found != "" {
		return strings.Fields(strings.TrimLeft(found, `"`))
	}
	return strings.Fields(strings.Trim(args[0], "\"' \r\n"))
}

// WithLoggedUser puts the user before a whole line of an access log, if that is the only argument. It leaves other arguments as they are.
func WithLoggedUser(args []string) []string {
	if len(args) == 1 {
		if found := regexp.MustCompile(`(?:^| )- (\S+) \[[^\]]+\] "[A-Z]+ \S+ HTTP/`).FindStringSubmatch(args[0]); found != nil {
			return []string{found[1], args[0]}
		}
	}
	return args
}

// IsRequest reports whether the arguments after the user are meant as a request, well formed or not, and not as a phrase.
func IsRequest(args []string) bool {
	switch fields := fieldsOf(args); {
	case len(fields) == 0:
		return false
	case len(fields) == 1:
		return isURL(fields[0])
	case isMethod(fields[0]):
		return isURL(fields[1]) || strings.Contains(fields[1], apiPath) && !strings.Contains(fields[1], ":")
	default:
		return isURL(fields[0]) || mayHoldSecret(fields[1]) || len(args) == 1 && isURL(fields[1])
	}
}

// ParseRequest reads "METHOD URL", as two arguments or as one, and with or without "HTTP/1.1".
func ParseRequest(args []string) (RequestLine, error) {
	fields := fieldsOf(args)
	if len(fields) == 3 && strings.HasPrefix(strings.ToUpper(fields[2]), "HTTP/") {
		fields = fields[:2]
	}
	if len(fields) != 2 {
		return RequestLine{}, rbac.Invalidf(howToWrite)
	}
	if !isMethod(fields[0]) {
		return RequestLine{}, rbac.Invalidf("a URL follows one of the methods %s; %s", strings.Join(methods(), ", "), howToWrite)
	}
	text, _, _ := strings.Cut(strings.TrimSpace(fields[1]), "#")
	if !isURL(text) {
		return RequestLine{}, rbac.Invalidf("a URL starts with http://, https:// or the slash after the host; %s", howToWrite)
	}
	text, query, _ := strings.Cut(text, "?")
	parsed, err := url.ParseRequestURI(text)
	if err != nil { // Its text quotes the URL.
		return RequestLine{}, rbac.Invalidf("the URL is malformed: each %% in it needs two hex digits, and a password needs its /, ? and # escaped or left out")
	}
	line := RequestLine{Method: strings.ToUpper(fields[0]), path: parsed.Path}
	if parts := strings.Split(line.path, "/"); slices.Contains(parts, "..") || slices.Contains(parts, ".") {
		return RequestLine{}, rbac.Invalidf(`the path has a part "." or "..", which servers and proxies read in different ways; write the path that it leads to`)
	}
	line.query, _ = url.ParseQuery(query) // What cannot be read of a query is left out, as Pulp does.
	return line, nil
}
