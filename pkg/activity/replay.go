package activity

import (
	"cmp"
	"slices"
	"time"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// Break is the successes of one user that ask the same, and that a change would refuse.
type Break struct {
	// User is [rbac.Anonymous] for a stranger, and for a caller whom the sources do not name.
	User     rbac.Caller   `json:"user"`
	Question rbac.Question `json:"question"`
	Count    int           `json:"count"`
	Last     time.Time     `json:"last"`
	// Why says, of one that only may break, what is not known.
	Why string `json:"why,omitempty"`
}

// Breakage is what succeeded, and would be refused after a change. Each list has the most frequent first.
type Breakage struct {
	Breaks, Maybe []Break
}

// Replay asks the successes again of the later side of a diff, whose earlier side is the record's site.
// What that refuses already is no breakage.
func (r *Record) Replay(diff *plan.Diff) *Breakage {
	var losers []rbac.Caller
	for _, cohort := range slices.Concat(diff.Cohorts(plan.Lost), diff.Cohorts(plan.MaybeLost)) {
		losers = append(losers, cohort.Callers...)
	}
	slices.Sort(losers)
	losers = slices.Compact(losers)
	breaks, maybe := breakList{}, breakList{}
	if len(losers) == 0 {
		return &Breakage{Breaks: breaks.sorted(nil), Maybe: maybe.sorted(nil)}
	}
	all := r.newDemands()
	for _, caller := range losers {
		before, err := r.site.Subject(caller)
		if err != nil {
			continue
		}
		after, _ := diff.To.Subject(caller) // It is nil for a user who is deleted.
		for _, d := range all.ofUser(caller, before) {
			switch surely, why := all.wouldBreak(&d, before, diff.To, after); {
			case surely:
				breaks.add(d.tally, "")
			case why != "":
				maybe.add(d.tally, why)
			}
		}
	}
	return &Breakage{Breaks: breaks.sorted(nil), Maybe: maybe.sorted(breaks)}
}

// wouldBreak returns a reason where the demand only may break.
func (d *demands) wouldBreak(each *demand, before *evaluator.Subject, to *evaluator.Site, after *evaluator.Subject) (surely bool, why string) {
	refused, untold := 0, false
	for _, a := range each.requests {
		verdict := a.verdict(to, after)
		untold = untold || verdict == rbac.Unknown
		if verdict == rbac.Deny {
			refused++
		}
	}
	isWorse := func(a *attempt) bool {
		return a.verdict(to, after) != rbac.Allow && a.verdict(d.Record.site, before) == rbac.Allow
	}
	switch {
	case each.unknown.has(unknownRequest):
		return false, "the request was not understood"
	case refused > 0 && each.unknown.has(unknownUser):
		return false, "the sources do not say who asked"
	case refused > 0 && !each.isOwn:
		return false, "the client fetched a token for it"
	case refused > 0 && each.unknown.has(unknownObject) && !each.followUp:
		return false, "its object is gone, or was not read"
	case refused > 0 && refused == len(each.requests):
		return true, ""
	case refused > 0:
		return false, "it depends on the request's body, which the sources do not show"
	case untold:
		return false, "its verdict cannot be told"
	case slices.ContainsFunc(each.further, isWorse):
		return false, "the client may need more for it, as to look up a name or to make a new image"
	case slices.ContainsFunc(d.sightsOf(each.tally, before), isWorse):
		return false, "the list would show less"
	default:
		return false, ""
	}
}

// breakList has one entry for each question, with the tallies that it counts.
type breakList map[rbac.Question]*breakEntry

type breakEntry struct {
	tallies []*tally
	why     string
}

func (l breakList) add(t *tally, why string) {
	if l[t.question] == nil {
		l[t.question] = &breakEntry{why: why}
	}
	if e := l[t.question]; !slices.Contains(e.tallies, t) {
		e.tallies = append(e.tallies, t)
	}
}

// sorted leaves out the questions that another list has.
func (l breakList) sorted(except breakList) []Break {
	all := []Break{}
	for q, e := range l {
		var total tally
		for _, t := range e.tallies {
			total.add(t)
		}
		if except[q] == nil {
			all = append(all, Break{User: q.User, Question: q, Count: total.count, Last: total.last, Why: e.why})
		}
	}
	slices.SortFunc(all, func(a, b Break) int {
		p, q := &a.Question, &b.Question
		return cmp.Or(b.Count-a.Count, cmp.Compare(a.User, b.User), cmp.Compare(p.Type, q.Type), cmp.Compare(p.Object+p.Shows, q.Object+q.Shows),
			cmp.Compare(p.Action, q.Action), cmp.Compare(p.Domain, q.Domain), cmp.Compare(p.Params.Repository+p.Params.BasePath, q.Params.Repository+q.Params.BasePath), a.Last.Compare(b.Last))
	})
	return all
}
