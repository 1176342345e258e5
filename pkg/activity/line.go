package activity

import (
	"encoding/json"
	"errors"
	"net/netip"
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

// ErrNoRequest is the error for a line that is about something else, as most of a server's log is.
var ErrNoRequest = errors.New("the line has no request")

// ParseLine reads a line of the API's, the content app's or a proxy's access log, behind any prefix or inside Docker's JSON.
// No error repeats any of the text.
func ParseLine(text string) (line Line, err error) {
	if len(text) > MaxLine {
		return line, errors.New("the line is longer than 64 KiB")
	}
	head, date, rest, found := cutAtDate(unwrapped(text))
	if !found {
		return line, ErrNoRequest
	}
	if line.Time, err = parseDate(date); err != nil {
		return line, errors.New("the line's date is not in a form that is known")
	}
	line.readHead(head)
	return line, line.readRequest(rest)
}

// unwrapped returns the message in a line of Docker's or journald's JSON, and any other line as it is.
func unwrapped(text string) string {
	if !strings.HasPrefix(strings.TrimSpace(text), "{") {
		return text
	}
	var wrapper struct{ Log, Message string }
	if json.Unmarshal([]byte(text), &wrapper) != nil {
		return text
	}
	return strings.TrimSpace(wrapper.Log + wrapper.Message)
}

// cutAtDate splits a line around the first date in brackets that a quoted request follows.
func cutAtDate(text string) (head, date, rest string, found bool) {
	const shortestDate, longestDate = 19, 35
	for from := 0; ; {
		end := strings.Index(text[from:], `] "`)
		if end < 0 {
			return "", "", "", false
		}
		end += from
		start := strings.LastIndexByte(text[:end], '[') + 1
		if length := end - start; start > 0 && length >= shortestDate && length <= longestDate && isDigit(text[start]) {
			return strings.TrimRight(text[:start-1], " "), text[start:end], text[end+len(`] "`):], true
		}
		from = end + 1
	}
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func parseDate(date string) (time.Time, error) {
	layout := "02/Jan/2006:15:04:05 -0700"
	if date[2] != '/' {
		layout = time.RFC3339
	}
	parsed, err := time.Parse(layout, date)
	return parsed.UTC(), err
}

// readHead reads what stands before the date: any prefix, and then "pulp [ID]: ADDRESS - USER", "ADDRESS - USER" or "ADDRESS".
func (l *Line) readHead(head string) {
	if _, tagged, found := strings.Cut(head, "pulp ["); found {
		if id, rest, closed := strings.Cut(tagged, "]:"); closed {
			l.Writer, l.CorrelationID = ByAPI, strings.Trim(id, "-")
			address, user, _ := strings.Cut(rest, " - ")
			l.Address, l.User = strings.TrimSpace(address), userIn(user)
			return
		}
	}
	// A prefix may have " - " in it too, but not after an address.
	for from := 0; ; {
		at := strings.Index(head[from:], " - ")
		if at < 0 {
			break
		}
		at += from
		address, user := lastWord(head[:at]), head[at+len(" - "):]
		if isAddress(address) || !strings.Contains(user, " ") && !isAddress(user) {
			l.Writer, l.Address = ByProxy, address
			l.User = userIn(user)
			return
		}
		from = at + 1
	}
	l.Writer, l.Address = ByContentApp, lastWord(head)
}

func lastWord(text string) string { return text[strings.LastIndexAny(text, " |\t")+1:] }

func isAddress(text string) bool {
	_, err := netip.ParseAddr(text)
	return err == nil
}

// userIn reads a user's column, which pulp-service writes as "user:bob org_id:7".
func userIn(column string) string {
	if tagged, _, found := strings.Cut(column, " org_id:"); found {
		column = strings.TrimPrefix(tagged, "user:")
	}
	if column == "-" || column == `""` {
		return ""
	}
	// nginx writes each byte outside ASCII as \xHH.
	if strings.Contains(column, `\x`) {
		if unescaped, err := strconv.Unquote(`"` + column + `"`); err == nil {
			return unescaped
		}
	}
	return column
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
	code, err := strconv.Atoi(strings.TrimRight(status, "',)"))
	switch {
	case !closed || err != nil || code < 100 || code > 599:
		return errors.New("the line is cut short, or has no status after its request")
	case method == "" || target == "":
		return errors.New("the line's request is not a method and a path")
	}
	l.Method, l.Target = method, target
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
