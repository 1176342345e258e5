package evaluator

import (
	"net/http"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// Decision is a verdict without its reasons.
type Decision struct {
	Verdict rbac.Verdict `json:"verdict"`
	// Status is what Pulp would send with a denial, and zero otherwise.
	Status int `json:"status,omitempty"`
}

// Allowed reports whether the verdict is a sure yes.
func (d Decision) Allowed() bool { return d.Verdict == rbac.Allow }

// outcome is a decision with a reason that is put into words only on demand, so that a bare
// verdict allocates nothing. The zero outcome means that nothing is decided yet.
type outcome struct {
	Decision
	// format has one %s for each of words that it uses.
	format string
	words  [3]string
}

func decided(verdict rbac.Verdict, status int, format string, words []string) outcome {
	o := outcome{Decision: Decision{verdict, status}, format: format}
	copy(o.words[:], words)
	return o
}

func allow(format string, words ...string) outcome { return decided(rbac.Allow, 0, format, words) }

func cannotTell(format string, words ...string) outcome {
	return decided(rbac.Unknown, 0, format, words)
}

func deny(status int, format string, words ...string) outcome {
	return decided(rbac.Deny, status, format, words)
}

func badRequest(format string, words ...string) outcome {
	return deny(http.StatusBadRequest, format, words...)
}

func serverError(format string, words ...string) outcome {
	return deny(http.StatusInternalServerError, format, words...)
}

func (o *outcome) set() bool { return o.Verdict != "" }

func (o *outcome) reason() string {
	var text strings.Builder
	text.Grow(len(o.format) + len(o.words[0]) + len(o.words[1]) + len(o.words[2]))
	rest := o.format
	for _, word := range o.words {
		before, after, found := strings.Cut(rest, "%s")
		if !found {
			break
		}
		text.WriteString(before)
		text.WriteString(word)
		rest = after
	}
	text.WriteString(rest)
	return text.String()
}
