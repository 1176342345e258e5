package question

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
)

// This file tells a request on a command line from a question in words. Any part of a URL can be a secret, so no error repeats one.

const howToWrite = "write the request as METHOD URL, as in: GET /pulp/api/v3/tasks/"

// Request is a request as it was typed or pasted.
type Request struct {
	// Line has no method if the text names none. It is empty beside an Operation, which is an id in Pulp's schema.
	requests.Line
	Operation string
	// InAccessLog says that it is a whole line of one. User is then the name in that line, which may be a secret, or empty.
	InAccessLog bool
	User        string
	// Status is what the text says that Pulp answered, or 0.
	Status int
}

func isMethod(word string) bool { return slices.Contains(requests.Methods(), strings.ToUpper(word)) }

func hasScheme(text string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(text), "://")
	return found && (scheme == "http" || scheme == "https")
}

func isURL(text string) bool { return strings.HasPrefix(text, "/") || hasScheme(text) }

// mayHoldSecret reports whether text is a URL with a query or a user, which an href never has.
func mayHoldSecret(text string) bool { return isURL(text) && strings.ContainsAny(text, "?@") }

// fieldsOf takes the arguments apart, if they are one request in quotes.
func fieldsOf(args []string) []string {
	if len(args) != 1 {
		return args
	}
	return strings.Fields(strings.Trim(args[0], "\"' \r\n"))
}

// IsRequest reports whether the arguments after the user are meant as a request, well formed or not, and not as a phrase.
func IsRequest(args []string) bool {
	switch fields := fieldsOf(args); {
	case len(fields) == 0:
		return false
	case IsPasted(strings.Join(args, " ")):
		return true
	case len(fields) == 1:
		return isURL(fields[0])
	case isMethod(fields[0]):
		return isURL(fields[1]) || strings.Contains(fields[1], "/api/v") && !strings.Contains(fields[1], ":")
	default:
		return isURL(fields[0]) || mayHoldSecret(fields[1]) || len(args) == 1 && isURL(fields[1])
	}
}

// ParseRequest reads "METHOD URL", as two arguments or as one, or else pasted text, which a method may stand before.
func ParseRequest(args []string) (Request, error) {
	if IsPasted(strings.Join(args, " ")) {
		return parsePasted(args)
	}
	fields := fieldsOf(args)
	if len(fields) != 2 {
		return Request{}, rbac.Invalidf(howToWrite)
	}
	if !isMethod(fields[0]) {
		return Request{}, noSuchMethod()
	}
	line, err := parseTarget(fields[0], strings.TrimSpace(fields[1]))
	return Request{Line: line}, err
}

func noSuchMethod() error {
	return rbac.Invalidf("a URL follows one of the methods %s; %s", strings.Join(requests.Methods(), ", "), howToWrite)
}

func parseTarget(method, target string) (requests.Line, error) {
	if !isURL(target) {
		return requests.Line{}, rbac.Invalidf("a URL starts with http://, https:// or the slash after the host; %s", howToWrite)
	}
	return requests.ParseLine(method, target)
}
