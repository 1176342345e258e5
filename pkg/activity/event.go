// Package activity reads what people really did, from access logs and tasks, and holds it against a site: who is
// refused, which grants nobody needs, and what a change would break. Every verdict is the evaluator's.
//
// [Read] streams events, and [Gather] counts them into a [Record], which has the answers. On the way, a line is parsed
// (line.go), the lines of all logs are merged by time (logs.go), those of one request are joined (join.go), and each is
// read as a question (interpret.go). A log does not show all of a request, so an event stands for every request that
// it may have been (attempts.go).
package activity

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/rbac"
)

// Event is one request, and what Pulp answered.
type Event struct {
	Time time.Time `json:"time"`
	// User is [rbac.Anonymous] where the source names none. The question has the same.
	User     rbac.Caller   `json:"user"`
	Question rbac.Question `json:"question"`
	Status   int           `json:"status"`
	// Unknown is what the source does not show of the request.
	Unknown Unknowns `json:"unknown,omitempty"`
	// Hidden marks a lookup by name that found nothing, though the question's Shows exists.
	Hidden bool `json:"hidden,omitempty"`
	// FollowUp marks a request about an object that the user made and that the site lacks, such as their task.
	FollowUp bool `json:"follow_up,omitempty"`
	// TaskOnly says that it comes from a task, and from no log.
	TaskOnly bool `json:"task_only,omitempty"`
	// Covers is set in a history that has every event of its sources. It has what those could show, and since when.
	Covers map[Traffic]time.Time `json:"covers,omitempty"`
	// First marks where a history starts, since one may be appended to another that it overlaps.
	First bool `json:"first,omitempty"`

	// origin tells the parts of histories apart. It is 0 for a log or a task.
	origin int
}

// Traffic is a kind of request that a source shows with its user.
type Traffic string

// The kinds of traffic.
const (
	// API includes the registry and the package indexes.
	API       Traffic = "api"
	Downloads Traffic = "downloads"
	// Tasks are the requests that start one.
	Tasks Traffic = "tasks"
)

// Unknowns is a set of the words below, and of the keys of the parameters that a body may have had.
// A parameter that is set in the question as well was either that object or none. In JSON it is a list.
type Unknowns string

const (
	// unknownUser is a caller who may have signed in by a session or a token, or whom the source cannot name.
	unknownUser = "user"
	// unknownObject is one that the site lacks, and unknownShown whatever a list showed.
	unknownObject = "object"
	unknownShown  = "shows"
	// unknownRequest is a request that was not understood, and unknownSent one for which a client only fetched a token.
	unknownRequest = "request"
	unknownSent    = "sent"
)

func (u Unknowns) list() []string { return strings.Fields(string(u)) }

func (u Unknowns) has(word string) bool {
	for each := range strings.FieldsSeq(string(u)) {
		if each == word {
			return true
		}
	}
	return false
}

func (u Unknowns) with(words ...string) Unknowns {
	if u == "" && len(words) == 1 {
		return Unknowns(words[0])
	}
	return Unknowns(strings.Join(slices.Compact(slices.Sorted(slices.Values(append(u.list(), words...)))), " "))
}

func (u Unknowns) without(words ...string) Unknowns {
	return Unknowns(strings.Join(slices.DeleteFunc(u.list(), func(each string) bool { return slices.Contains(words, each) }), " "))
}

// MarshalJSON writes a list.
func (u Unknowns) MarshalJSON() ([]byte, error) { return json.Marshal(u.list()) }

// UnmarshalJSON reads a list.
func (u *Unknowns) UnmarshalJSON(text []byte) error {
	var words []string
	err := json.Unmarshal(text, &words)
	*u = Unknowns("").with(words...)
	return err
}

// Succeeded reports whether Pulp did what was asked. A redirect to the file counts, and one that only adds a slash does not.
func (e *Event) Succeeded() bool { return isSuccess(e.Status) && !e.Hidden }

func isSuccess(status int) bool {
	return status/100 == 2 || status/100 == 3 && status != http.StatusMovedPermanently && status != http.StatusPermanentRedirect
}

// IsUnderstood is false for a request of which only the time, the user and the status are known.
func (e *Event) IsUnderstood() bool { return !e.Unknown.has(unknownRequest) }

// WasSent is false for a request that a client only fetched a token for. Those that it went on to send are events of their own.
func (e *Event) WasSent() bool { return !e.Unknown.has(unknownSent) }

// HasUnknownUser reports whether someone may have been signed in whom the source does not name.
func (e *Event) HasUnknownUser() bool { return e.Unknown.has(unknownUser) }
