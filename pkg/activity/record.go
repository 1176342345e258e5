package activity

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"net/http"
	"slices"
	"time"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Record is the events of a period, counted. Its size grows with the distinct things that were done, and not with the logs.
// It is not safe for concurrent use.
type Record struct {
	Coverage *Coverage
	// LastActive is the time of each known user's last success.
	LastActive map[string]time.Time

	site *evaluator.Site
	// successes are by user, with those of unknown callers and strangers under "". Each list is in the order of first events.
	successes map[rbac.Caller][]*tally
	failures  []*tally
	days      map[int64]*DayCount
}

// DayCount is how many requests of one day, in UTC, succeeded, and how many got 401 or 403 or found an object hidden.
type DayCount struct {
	Day       string `json:"day"`
	Succeeded int    `json:"succeeded"`
	Refused   int    `json:"refused"`
}

// kind is all of an event but its time. Every success has the status 200.
type kind struct {
	question                   rbac.Question
	status                     int
	unknown                    Unknowns
	hidden, followUp, taskOnly bool
}

// tally counts the events of one kind.
type tally struct {
	kind
	count       int
	first, last time.Time
}

func (t *tally) add(other *tally) {
	if t.count == 0 || other.first.Before(t.first) {
		t.first = other.first
	}
	if other.last.After(t.last) {
		t.last = other.last
	}
	t.count += other.count
}

// Gather reads the sources, and counts their events.
func Gather(ctx context.Context, site *evaluator.Site, sources Sources) (_ *Record, err error) {
	r := &Record{site: site, LastActive: map[string]time.Time{}, successes: map[rbac.Caller][]*tally{}, days: map[int64]*DayCount{}}
	// Kinds that differ only in what the site lacks share a tally.
	tallies := map[kind]*tally{}
	r.Coverage, err = Read(ctx, site, sources, nil, func(e *Event) error {
		k, counts := kindOf(e)
		if !counts {
			return nil
		}
		t := tallies[k]
		if t == nil {
			today := onSite(site, sources.Earlier, k)
			if tallies[today] == nil {
				tallies[today] = &tally{kind: today}
				r.list(tallies[today], e.Succeeded())
			}
			t = tallies[today]
			tallies[k] = t
		}
		t.add(&tally{count: 1, first: e.Time, last: e.Time})
		r.countDay(e)
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.Coverage.Foreign = areForeign(site, maps.Keys(tallies))
	for user, all := range r.successes {
		if user != "" && site.HasUser(string(user)) {
			r.LastActive[string(user)] = slices.MaxFunc(all, func(a, b *tally) int { return a.last.Compare(b.last) }).last
		}
	}
	return r, nil
}

// areForeign does not count a superuser, since nearly every site has one called admin.
func areForeign(site *evaluator.Site, kinds iter.Seq[kind]) bool {
	var lacksUser, lacksObject bool
	for k := range kinds {
		q := &k.question
		if site.Lookup(cmp.Or(q.Object, q.Shows)) != nil {
			return false
		}
		if !site.HasUser(string(q.User)) {
			lacksUser = lacksUser || q.User != rbac.Anonymous
		} else if subject, _ := site.Subject(q.User); !subject.User().IsSuperuser {
			return false
		}
		lacksObject = lacksObject || k.unknown.has(unknownObject)
	}
	return lacksUser && lacksObject
}

// kindOf reports false for an event that is neither a success nor perhaps a refusal.
func kindOf(e *Event) (k kind, counts bool) {
	k = kind{question: e.Question, status: e.Status, unknown: e.Unknown, hidden: e.Hidden, followUp: e.FollowUp, taskOnly: e.TaskOnly}
	if k.unknown.has(unknownObject) { // Each task has an id of its own, and they are all alike.
		k.forget(&k.question.Object)
	}
	if isSuccess(k.status) {
		k.status = http.StatusOK
	}
	return k, slices.Contains([]int{http.StatusOK, http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound}, k.status)
}

// forget takes an object out of the question, and keeps its domain.
func (k *kind) forget(reference *string) {
	ref, _ := rbac.ParseRef(*reference)
	*reference, k.question.Domain = "", cmp.Or(k.question.Domain, ref.Domain)
}

// onSite marks as unknown what a success names and the site lacks. A history or an earlier snapshot has the names of objects
// that are gone. A name that no user has may be a token, or that of a user who has been renamed.
func onSite(site, earlier *evaluator.Site, k kind) kind {
	if k.status != http.StatusOK || k.hidden {
		return k
	}
	q := &k.question
	if isGone(site, q.Object) {
		k.forget(&q.Object)
		k.unknown = k.unknown.with(unknownObject)
	}
	if isGone(site, q.Shows) {
		k.forget(&q.Shows)
		k.unknown = k.unknown.with(unknownObject, unknownShown)
	}
	for _, param := range q.Params.AllObjects() {
		if isGone(site, *param.Value) {
			k.forget(param.Value)
			k.unknown = k.unknown.with(param.Key)
		}
	}
	if q.User != rbac.Anonymous && !site.HasUser(string(q.User)) && !wasDeleted(site, earlier, q.User) {
		q.User, k.unknown = rbac.Anonymous, k.unknown.with(unknownUser)
	}
	return k
}

// wasDeleted reports whether an earlier snapshot has a user whose id the site lacks.
func wasDeleted(site, earlier *evaluator.Site, user rbac.Caller) bool {
	if earlier == nil {
		return false
	}
	subject, err := earlier.Subject(user)
	return err == nil && !slices.ContainsFunc(site.State().Users, func(u rbac.User) bool { return u.ID != 0 && u.ID == subject.User().ID })
}

func (r *Record) list(t *tally, succeeded bool) {
	if succeeded {
		r.successes[t.question.User] = append(r.successes[t.question.User], t)
	} else {
		r.failures = append(r.failures, t)
	}
}

func (r *Record) countDay(e *Event) {
	number := e.Time.Unix() / int64(Day/time.Second)
	if r.days[number] == nil {
		r.days[number] = &DayCount{Day: e.Time.Format(time.DateOnly)}
	}
	if e.Succeeded() {
		r.days[number].Succeeded++
	} else if e.Status != http.StatusNotFound {
		r.days[number].Refused++
	}
}

// Days returns the days that had a request, in order.
func (r *Record) Days() []DayCount {
	days := []DayCount{}
	for _, number := range slices.Sorted(maps.Keys(r.days)) {
		days = append(days, *r.days[number])
	}
	return days
}
