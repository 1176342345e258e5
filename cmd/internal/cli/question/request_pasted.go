package question

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/rbac"
)

// This file finds the request in pasted text: a line of an access log, or an error message of a client or of Django.

// mention is one request in pasted text. Its Line is not parsed yet.
type mention struct {
	Request
	target string
	fault  error
}

// IsPasted reports whether text is from a log or an error message, and is about a request.
func IsPasted(text string) bool { return len(mentionsIn(text)) > 0 }

// LooksPasted is [IsPasted] for text that may be about no request, or be cut short.
func LooksPasted(text string) bool {
	return strings.Contains(text, ": ") || strings.Contains(text, " [") || strings.HasPrefix(text, `{"`) || IsPasted(text)
}

// WithoutFalseFlags puts a space before pasted text that starts with "- ", as dnf's errors do, so that it is not taken for a flag.
func WithoutFalseFlags(args []string) []string {
	args = slices.Clone(args)
	for i, arg := range args {
		if strings.HasPrefix(arg, "- ") && slices.Contains(args[:i], "can") && LooksPasted(arg) {
			args[i] = " " + arg
		}
	}
	return args
}

func parsePasted(args []string) (Request, error) {
	var method string
	if len(args) == 2 && isMethod(args[0]) && IsPasted(args[1]) {
		method = args[0]
		args = args[1:]
	}
	found := mentionsIn(strings.Join(args, "\n"))
	if len(found) < 2 {
		found = mentionsIn(strings.Join(args, " "))
	}
	switch m := found[0]; {
	case len(found) > 1 || errors.Is(m.fault, activity.ErrSeveralRequests):
		return Request{}, rbac.Invalidf(`the text has several requests, and "can" explains one; for a whole log, run "pulp-rbac activity refusals --log FILE"`)
	case m.InAccessLog && len(args) > 1:
		return Request{}, rbac.Invalidf("put the line of the log in single quotes, so that it is one argument")
	case m.fault != nil:
		return Request{}, rbac.Invalidf("%s; %s", m.fault, howToWrite)
	case m.Operation != "":
		return m.Request, nil
	case m.Method != "" && !isMethod(m.Method):
		return Request{}, noSuchMethod()
	default:
		var err error
		m.Line, err = parseTarget(cmp.Or(method, m.Method), m.target)
		return m.Request, err
	}
}

func mentionsIn(text string) (found []mention) {
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		logged, err := activity.ParseLine(line)
		if errors.Is(err, activity.ErrNoRequest) {
			found = append(found, mentionsInMessage(line)...)
			continue
		}
		m := mention{Request: Request{InAccessLog: true, User: logged.User, Status: logged.Status}, target: logged.Target}
		m.Method = logged.Method
		if m.Method == "" { // A question needs no date and no status.
			m.fault = err
		}
		found = append(found, m)
	}
	return found
}

// mentionsInMessage finds pulp-cli's "Operation ID is not authorized", a URL before "HTTP/1.1", or else each URL beside a refusal's status.
func mentionsInMessage(line string) (found []mention) {
	words := strings.Fields(line)
	for i, word := range words {
		words[i] = strings.TrimRight(strings.TrimLeft(word, `"'(<[\`), `"')>],:;\`)
	}
	at := func(i int) string {
		if i < 0 || i >= len(words) {
			return ""
		}
		return words[i]
	}
	refusal := refusalIn(words)
	var urls []mention
	for i, word := range words {
		m := mention{target: word}
		if isMethod(at(i - 1)) {
			m.Method = at(i - 1)
		}
		switch {
		case word == "Operation" && at(i+2) == "is" && at(i+3) == "not" && strings.HasPrefix(at(i+4), "authorized"):
			m.Operation = at(i + 1)
			m.Status = http.StatusForbidden
			found = append(found, m)
		case isURL(word) && strings.HasPrefix(strings.ToUpper(at(i+1)), "HTTP/"):
			m.Method = at(i - 1)
			m.Status = statusIn(at(i + 2))
			found = append(found, m)
		case len(urls) > 0 && at(i-1) == "from": // pip also names the page that led it to the file.
		case isURL(word) && refusal != 0 && !slices.Contains(words[:i], word):
			m.Status = refusal
			urls = append(urls, m)
		}
	}
	if len(found) > 0 { // Any other URL is a referrer or a file.
		return found
	}
	return urls
}

// refusalIn returns the status that a message gives by its number or its name, or 0.
func refusalIn(words []string) int {
	text := " " + strings.Join(words, " ") + " "
	for _, status := range []int{http.StatusForbidden, http.StatusUnauthorized, http.StatusNotFound} {
		if slices.Contains(words, strconv.Itoa(status)) || strings.Contains(text, " "+http.StatusText(status)+" ") {
			return status
		}
	}
	return 0
}

func statusIn(word string) int {
	status, _ := strconv.Atoi(word) // It is 0 for any other word.
	if http.StatusText(status) == "" {
		return 0
	}
	return status
}
