package question

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
)

// This file tells a request on a command line from a question in words. Any part of a URL can be a secret, so no error repeats one.

const howToWrite = "write the request as METHOD URL, as in: GET /pulp/api/v3/tasks/"

func isMethod(word string) bool { return slices.Contains(requests.Methods(), strings.ToUpper(word)) }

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
		return isURL(fields[1]) || strings.Contains(fields[1], "/api/v3/") && !strings.Contains(fields[1], ":")
	default:
		return isURL(fields[0]) || mayHoldSecret(fields[1]) || len(args) == 1 && isURL(fields[1])
	}
}

// ParseRequest reads "METHOD URL", as two arguments or as one, and with or without "HTTP/1.1".
func ParseRequest(args []string) (requests.Line, error) {
	fields := fieldsOf(args)
	if len(fields) == 3 && strings.HasPrefix(strings.ToUpper(fields[2]), "HTTP/") {
		fields = fields[:2]
	}
	if len(fields) != 2 {
		return requests.Line{}, rbac.Invalidf(howToWrite)
	}
	if !isMethod(fields[0]) {
		return requests.Line{}, rbac.Invalidf("a URL follows one of the methods %s; %s", strings.Join(requests.Methods(), ", "), howToWrite)
	}
	if !isURL(strings.TrimSpace(fields[1])) {
		return requests.Line{}, rbac.Invalidf("a URL starts with http://, https:// or the slash after the host; %s", howToWrite)
	}
	return requests.ParseLine(fields[0], strings.TrimSpace(fields[1]))
}
