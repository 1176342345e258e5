// Package decision has the values that the evaluator and the plugins' rules pass to each other.
// None of them needs memory of its own, so that a verdict does not allocate.
package decision

import (
	"net/http"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// Outcome is how a request ends. Its reason is put into words only on demand.
// A step returns the zero Outcome to let the request go on.
type Outcome struct {
	Verdict rbac.Verdict
	// Status is what Pulp would send with a denial.
	Status int
	// format has one %s for each of words that it uses.
	format string
	words  [3]string
}

func newOutcome(verdict rbac.Verdict, status int, format string, words []string) Outcome {
	o := Outcome{Verdict: verdict, Status: status, format: format}
	copy(o.words[:], words)
	return o
}

// Allow accepts the request. Here and below, the format takes up to three %s and no other verb.
func Allow(format string, words ...string) Outcome { return newOutcome(rbac.Allow, 0, format, words) }

// CannotTell leaves the verdict open.
func CannotTell(format string, words ...string) Outcome {
	return newOutcome(rbac.Unknown, 0, format, words)
}

// Deny refuses the request with an HTTP status.
func Deny(status int, format string, words ...string) Outcome {
	return newOutcome(rbac.Deny, status, format, words)
}

// BadRequest refuses the request with 400.
func BadRequest(format string, words ...string) Outcome {
	return Deny(http.StatusBadRequest, format, words...)
}

// ServerError refuses the request with 500.
func ServerError(format string, words ...string) Outcome {
	return Deny(http.StatusInternalServerError, format, words...)
}

// Ends reports whether the outcome ends the request, which any but the zero one does.
func (o *Outcome) Ends() bool { return o.Verdict != "" }

// Allowed reports whether the verdict is a sure yes.
func (o *Outcome) Allowed() bool { return o.Verdict == rbac.Allow }

// SameReason reports whether two outcomes give the same reason, whatever their status.
func (o *Outcome) SameReason(other *Outcome) bool {
	return o.format == other.format && o.words == other.words
}

// Reason returns the reason in one line.
func (o *Outcome) Reason() string {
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

// Result is how a condition comes out: true, false, or stopped by something that ends the whole request.
type Result struct {
	Holds bool
	Stop  Outcome
}

// Is returns the result of a condition that ran to its end.
func Is(holds bool) Result { return Result{Holds: holds} }

// Stopped returns the result of a condition that ends the request.
func Stopped(why Outcome) Result { return Result{Stop: why} }

// Final reports whether the rest of an "or" is skipped: the result is true, or it ends the request.
func (r *Result) Final() bool { return r.Holds || r.Stop.Ends() }
