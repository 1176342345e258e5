package remote

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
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
	// A header's value shorter than this is no token, and masking it wherever it occurs would garble the text.
	shortestToken = 8
)

// logger traces requests. It knows every secret of the run, and masks each in any text that
// came from the network, since a server or a proxy may echo what it was sent.
type logger struct {
	out       io.Writer
	verbosity int

	mu sync.Mutex
	// secrets are sorted longest first, so that one which holds another is masked whole.
	secrets []string
}

func (l *logger) hide(secrets ...string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, secret := range secrets {
		if secret == "" || slices.Contains(l.secrets, secret) {
			continue
		}
		quoted, _ := json.Marshal(secret)
		plain := strconv.Quote(secret)
		l.secrets = append(l.secrets, secret, string(quoted[1:len(quoted)-1]), plain[1:len(plain)-1], url.QueryEscape(secret))
		slices.SortFunc(l.secrets, func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
		l.secrets = slices.Compact(l.secrets)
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
		text = strings.ReplaceAll(text, secret, Mask)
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
