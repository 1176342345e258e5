package activity

import (
	"cmp"
	"net/http"
	"time"
)

// joinWindow is how far apart in time two lines of one request can be. The content app logs when a download starts and
// a proxy when it ends, so a slower one stays two events, one with no user. That makes fewer grants unused, never more.
const joinWindow = 15 * time.Second

// request is the lines of one request.
type request struct {
	*entry
	// byProxy says that a proxy logged it, so a download with no user had none.
	byProxy bool
	// retried marks a 401 to a client that then sent its credentials.
	retried bool
}

// joiner holds each line for a moment, until its twin from the proxy or from Pulp may have come.
type joiner struct {
	emit  func(*request) error
	queue []*request
	// waiting has the lines with no twin yet, and challenged the 401s with no user, the oldest first.
	waiting, challenged map[requestKey][]*request
}

type requestKey struct {
	method, target string
	status         int
	byProxy        bool
}

func newJoiner(emit func(*request) error) *joiner {
	return &joiner{emit: emit, waiting: map[requestKey][]*request{}, challenged: map[requestKey][]*request{}}
}

func (r *request) key() requestKey {
	return requestKey{r.Method, r.Target, r.Status, r.Writer == ByProxy}
}

func (r *request) challengeKey() requestKey { return requestKey{method: r.Method, target: r.Target} }

func (r *request) isChallenge() bool { return r.Status == http.StatusUnauthorized && r.User == "" }

// add takes the next line. With pairs, some log has a proxy's lines and some has Pulp's.
func (j *joiner) add(e *entry, pairs bool) error {
	if err := j.flush(e.Time); err != nil {
		return err
	}
	r := &request{entry: e, byProxy: e.Writer == ByProxy}
	if e.event == nil && pairs && j.join(r) {
		return nil
	}
	j.queue = append(j.queue, r)
	switch {
	case e.event != nil:
		return nil
	case r.isChallenge():
		j.challenged[r.challengeKey()] = append(j.challenged[r.challengeKey()], r)
	case len(j.challenged) > 0:
		j.answerChallenge(r)
	}
	if pairs {
		j.waiting[r.key()] = append(j.waiting[r.key()], r)
	}
	return nil
}

// join reports whether a line is the twin of one that waits, and then adds what it knows to that one.
func (j *joiner) join(r *request) bool {
	key := r.key()
	key.byProxy = !key.byProxy
	for _, twin := range j.waiting[key] {
		bothNameUsers := twin.Writer != ByContentApp && r.Writer != ByContentApp
		if bothNameUsers && twin.User != r.User {
			continue
		}
		remove(j.waiting, key, twin)
		twin.User = cmp.Or(twin.User, r.User)
		twin.byProxy = true
		if r.byProxy {
			twin.Address = r.Address
		}
		// The API's line has the id, and the size before any packing. The content app's size includes the headers.
		if r.Writer == ByAPI || twin.Writer == ByContentApp {
			twin.CorrelationID, twin.Size = r.CorrelationID, r.Size
		}
		return true
	}
	return false
}

// answerChallenge marks the latest 401 for the same request from the same client as no refusal.
func (j *joiner) answerChallenge(r *request) {
	earlier := j.challenged[r.challengeKey()]
	for i := len(earlier) - 1; i >= 0; i-- {
		if first := earlier[i]; first.Agent == r.Agent {
			first.retried = true
			remove(j.challenged, r.challengeKey(), first)
			return
		}
	}
}

func remove(lists map[requestKey][]*request, key requestKey, r *request) {
	list := lists[key]
	for i, each := range list {
		switch {
		case each != r:
			continue
		case len(list) == 1:
			delete(lists, key)
		case i == 0:
			lists[key] = list[1:]
		default:
			lists[key] = append(list[:i], list[i+1:]...)
		}
		return
	}
}

// flush emits the requests that are too far from a time to get a twin. The zero time flushes all.
func (j *joiner) flush(now time.Time) error {
	for len(j.queue) > 0 && now.Sub(j.queue[0].Time).Abs() > joinWindow {
		r := j.queue[0]
		j.queue[0] = nil
		j.queue = j.queue[1:]
		if len(j.waiting) > 0 {
			remove(j.waiting, r.key(), r)
		}
		if len(j.challenged) > 0 {
			remove(j.challenged, r.challengeKey(), r)
		}
		if err := j.emit(r); err != nil {
			return err
		}
	}
	return nil
}
