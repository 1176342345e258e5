package remote

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
)

const (
	longestLoggedBody = 16 << 10
	longestQuote      = 600
)

// logger traces requests. It knows every secret of the run, and masks each in any text that
// came from the network, since a server or a proxy may echo what it was sent.
type logger struct {
	out       io.Writer
	verbosity int
	// username is no secret, even when it is also the password.
	username string

	mu sync.Mutex
	// secrets are sorted longest first, so that one which holds another is masked whole.
	secrets []secret
}

func (l *logger) hide(secrets ...string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, text := range secrets {
		if text == "" || slices.ContainsFunc(l.secrets, func(s secret) bool { return s.text == text }) {
			continue
		}
		l.secrets = append(l.secrets, formsOf(text, l.username)...)
		slices.SortFunc(l.secrets, func(a, b secret) int { return cmp.Or(len(b.text)-len(a.text), strings.Compare(a.text, b.text)) })
	}
}

// hideHeader takes each word of a value as a token, as in "Bearer TOKEN".
func (l *logger) hideHeader(name string, values []string) {
	if isPublic(name) {
		return
	}
	for word := range strings.FieldsSeq(strings.Join(values, " ")) {
		if len(word) >= shortestToken {
			l.hide(word)
		}
	}
}

// isPublic lists the headers whose values are logged. Any other might be a site's own token.
func isPublic(header string) bool {
	switch http.CanonicalHeaderKey(header) {
	case "Accept", "Allow", "Connection", "Content-Length", "Content-Type", "Correlation-Id", "Date",
		"Referer", "Retry-After", "Server", "User-Agent", "Vary", "Www-Authenticate":
		return true
	default:
		return false
	}
}

// printable masks secrets, and spells out the characters that a terminal would obey.
func (l *logger) printable(text string) string {
	l.mu.Lock()
	for _, secret := range l.secrets {
		text = secret.mask(text)
	}
	l.mu.Unlock()
	var safe strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			safe.WriteRune(r)
		} else {
			safe.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return safe.String()
}

// quotable makes a server's text fit for one line of an error.
func (l *logger) quotable(text string) string { return shorten(l.printable(text), longestQuote) }

func shorten(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}

func (l *logger) wants(level int) bool { return l.out != nil && l.verbosity >= level }

func (l *logger) printf(level int, format string, args ...any) {
	if l.wants(level) {
		l.entry(fmt.Sprintf(format, args...), nil, nil)
	}
}

func (l *logger) request(m message) {
	if l.wants(1) {
		l.entry(fmt.Sprintf("> %s %s", m.method, m.url), m.headers, m.loggable(m.body))
	}
}

func (l *logger) reply(m message, answer *reply, took time.Duration) {
	if l.wants(1) {
		l.entry(fmt.Sprintf("< %d %s %s (%s)", answer.status, m.method, m.url.Path, took.Round(time.Millisecond)),
			answer.headers, m.loggable(answer.body))
	}
}

func (m message) loggable(body []byte) []byte {
	if m.private {
		return nil
	}
	// Pulp shows some of a domain's secrets, such as Azure's sas_token, to whoever reads it.
	if bytes.Contains(body, []byte(`"storage_settings"`)) {
		return []byte("(not shown, since storage settings can hold secrets)")
	}
	return body
}

// entry is one write, so that parallel requests do not mix their lines.
func (l *logger) entry(head string, headers http.Header, body []byte) {
	lines := []string{l.printable(head)}
	if l.wants(2) {
		for _, name := range slices.Sorted(maps.Keys(headers)) {
			value := Mask
			if isPublic(name) {
				value = strings.Join(headers[name], ", ")
			}
			lines = append(lines, l.printable("  "+name+": "+value))
		}
	}
	if l.wants(3) && len(body) > 0 {
		lines = append(lines, "  "+shorten(l.printable(string(body)), longestLoggedBody))
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	fmt.Fprintln(l.out, strings.Join(lines, "\n"))
}
