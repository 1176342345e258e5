package activity

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"time"
)

// Writer is the kind of program that wrote a line.
type Writer uint8

// The writers. Only a proxy can name who downloads.
const (
	ByAPI Writer = iota + 1
	ByContentApp
	ByProxy
)

// Line is a request in an access log. Its Target may hold secrets, and its User was not checked against a password.
type Line struct {
	Time   time.Time
	Writer Writer
	// CorrelationID is the same for all the requests of one pulp-cli command. Only the API logs it.
	CorrelationID string
	// User is empty where the line names none.
	Address, User  string
	Method, Target string
	// Size is that of the response's body, or -1.
	Status, Size int
	Agent        string
}

// MaxLine is the length of the longest line that is read.
const MaxLine = 64 << 10

// The errors that say what else a line is.
var (
	// ErrNoRequest is for a line that is about something else, as most of a server's log is.
	ErrNoRequest = errors.New("the line has no request")
	// ErrSeveralRequests is for lines that have run together.
	ErrSeveralRequests = errors.New("the line has several requests, with no line feed between them")
)

// ParseLine reads a line of the API's, the content app's or a proxy's access log, behind any prefix or inside Docker's or
// journald's JSON. If only the date or the status cannot be read, the rest is returned beside the error. No error repeats any of the text.
func ParseLine(text string) (line Line, err error) {
	if len(text) > MaxLine {
		return line, errors.New("the line is longer than 64 KiB")
	}
	if text, err = unwrapped(text); err != nil {
		return line, err
	}
	head, date, rest, found := cutAtDate(text)
	if !found {
		return line, ErrNoRequest
	}
	if _, _, _, another := cutAtDate(rest); another {
		return line, ErrSeveralRequests
	}
	line.readHead(head)
	line.User = line.unescaped(line.User)
	if err := line.readRequest(rest); err != nil {
		return line, err
	}
	if line.Time, err = parseDate(date); err != nil {
		return line, errors.New("the line's date is not in a form that is known")
	}
	return line, nil
}

// unwrapped returns the message in a line of Docker's or journald's JSON, and any other line as it is.
func unwrapped(text string) (string, error) {
	if !strings.HasPrefix(strings.TrimLeft(text, " \t"), "{") {
		return text, nil
	}
	var wrapper struct{ Log, Message message }
	if json.Unmarshal([]byte(text), &wrapper) == nil {
		return strings.TrimSpace(string(wrapper.Log + wrapper.Message)), nil
	}
	if strings.Contains(text, `] \"`) {
		return "", errors.New("the line's JSON is cut short or malformed")
	}
	return text, nil
}

// message is a string, or the list of bytes that journald writes for text with a control character in it.
type message string

func (m *message) UnmarshalJSON(value []byte) error {
	if value[0] != '[' {
		return json.Unmarshal(value, (*string)(m))
	}
	var bytes []byte
	err := json.Unmarshal(value, &bytes)
	*m = message(bytes)
	return err
}

// cutAtDate splits a line around the first date in brackets that a quoted request follows.
// Anything in brackets is taken for the date if a method and a path follow, so that a date in another form is noticed.
func cutAtDate(text string) (head, date, rest string, found bool) {
	const shortestDate, longestDate = 19, 35
	for from := 0; ; {
		end := strings.Index(text[from:], `] "`)
		if end < 0 {
			return "", "", "", false
		}
		end += from
		start := from + strings.LastIndexByte(text[from:end], '[') + 1
		date, rest = text[start:end], text[end+len(`] "`):]
		looksLikeDate := len(date) >= shortestDate && len(date) <= longestDate && isDigit(date[0]) && strings.Contains(date, ":")
		if start > from && (looksLikeDate || startsWithRequest(rest)) {
			return strings.TrimSuffix(text[:start-1], " "), date, rest, true
		}
		from = end + 1
	}
}

func startsWithRequest(text string) bool {
	afterMethod := strings.TrimLeft(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	return afterMethod != text && (strings.HasPrefix(afterMethod, " /") || strings.HasPrefix(afterMethod, " http"))
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func parseDate(date string) (time.Time, error) {
	layout := "02/Jan/2006:15:04:05 -0700"
	if !strings.Contains(date, "/") {
		layout = time.RFC3339
	}
	parsed, err := time.Parse(layout, date)
	return parsed.UTC(), err
}

// readRequest reads `METHOD TARGET HTTP/1.1" STATUS SIZE "REFERRER" "AGENT"`, of which the last three may be missing.
func (l *Line) readRequest(text string) error {
	request, rest, closed := cutQuoted(text)
	method, target, _ := strings.Cut(request, " ")
	if at := strings.LastIndex(target, " HTTP/"); at >= 0 {
		target = target[:at]
	}
	status, rest, _ := strings.Cut(strings.TrimLeft(rest, " "), " ")
	size, rest, _ := strings.Cut(rest, " ")
	switch {
	case strings.HasPrefix(method, `\x16\x03`): // A registry's client tries TLS first.
		return ErrNoRequest
	case !closed:
		return errors.New("the line is cut short")
	case method == "" || target == "" || strings.Contains(method, `\`): // nginx logs a TLS greeting to a plain port as escapes.
		return errors.New("the line's request is not a method and a path")
	}
	l.Method, l.Target = method, l.unescaped(target)
	code, err := strconv.Atoi(strings.TrimRight(status, "',)"))
	if err != nil || code < 100 || code > 599 {
		return errors.New("the line has no status after its request")
	}
	l.Status, l.Size = code, -1
	if bytes, err := strconv.Atoi(size); err == nil {
		l.Size = bytes
	}
	if _, afterReferrer, found := cutQuoted(strings.TrimPrefix(rest, `"`)); found {
		l.Agent, _, _ = cutQuoted(strings.TrimPrefix(afterReferrer, ` "`))
	}
	return nil
}

// cutQuoted splits text at the quote that closes it. The API writes a quote inside as \".
func cutQuoted(text string) (inside, rest string, closed bool) {
	for from := 0; ; {
		at := strings.IndexByte(text[from:], '"')
		if at < 0 {
			return text, "", false
		}
		at += from
		if at == 0 || text[at-1] != '\\' {
			return text[:at], text[at+1:], true
		}
		from = at + 1
	}
}

// unescaped undoes what the line's writer did: the API writes a quote as \", and nginx that and each byte outside ASCII as \xHH.
func (l *Line) unescaped(text string) string {
	if l.Writer == ByProxy && strings.Contains(text, `\x`) {
		if plain, err := strconv.Unquote(`"` + text + `"`); err == nil {
			return plain
		}
	}
	return strings.ReplaceAll(text, `\"`, `"`)
}
