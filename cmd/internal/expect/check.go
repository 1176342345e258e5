package expect

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Status is how an expectation came out.
type Status string

// The statuses. One sure mismatch fails an expectation, whatever else cannot be told.
const (
	Passed     Status = "passed"
	Failed     Status = "failed"
	CannotTell Status = "unknown"
)

// Outcome is one expectation, checked.
type Outcome struct {
	File       string     `json:"file"`
	Line       int        `json:"line"`
	Name       string     `json:"name"`
	Status     Status     `json:"status"`
	Mismatches []Mismatch `json:"mismatches,omitempty"`
	// Reason says why the question cannot be told for any caller.
	Reason string `json:"reason,omitempty"`
}

// Mismatch is a caller for whom the answer is not the expected one.
type Mismatch struct {
	Question rbac.Question    `json:"question"`
	Expected rbac.Verdict     `json:"expected"`
	Answer   evaluator.Answer `json:"answer"`
}

// Check asks the site. A name that matches nothing is an error, not a failed expectation.
func (e Expectation) Check(site *evaluator.Site, domain string) (Outcome, error) {
	q, err := words.ReaderOf(site, domain).Question(e.Phrase)
	if err != nil {
		return Outcome{}, err
	}
	expected, err := e.verdicts(site)
	if err != nil {
		return Outcome{}, err
	}
	request, err := site.Request(q)
	if err != nil {
		return e.Untold(err)
	}
	q = request.Question()
	outcome := Outcome{File: e.File, Line: e.Line, Name: cmp.Or(e.Name, words.Deed(q)), Status: Passed}
	for caller, subject := range audit.Callers(site) {
		want, named := expected[caller]
		if !named && e.Only != nil && (!e.IgnoreSuperusers || subject.User() == nil || !subject.User().IsSuperuser) {
			want, named = rbac.Deny, true
		}
		if !named || request.Decide(subject).Verdict == want {
			continue
		}
		q.User = caller
		answer := request.Explain(subject)
		outcome.Mismatches = append(outcome.Mismatches, Mismatch{q, want, answer})
		if answer.Verdict != rbac.Unknown {
			outcome.Status = Failed
		} else if outcome.Status == Passed {
			outcome.Status = CannotTell
		}
	}
	return outcome, nil
}

// Untold turns a [rbac.CannotTellError] about an expectation into its outcome, and returns any other error.
func (e Expectation) Untold(err error) (Outcome, error) {
	answer, err := evaluator.AnswerFor(err)
	name := cmp.Or(e.Name, strings.Join(strings.Fields(e.Phrase.Action+" "+e.Phrase.Type+" "+e.Phrase.Name), " "))
	outcome := Outcome{File: e.File, Line: e.Line, Name: name, Status: CannotTell, Reason: answer.Reason}
	return outcome, err
}

// verdicts returns what is expected of each caller that the expectation names.
func (e Expectation) verdicts(site *evaluator.Site) (map[rbac.Caller]rbac.Verdict, error) {
	expected := map[rbac.Caller]rbac.Verdict{}
	for i, name := range slices.Concat(e.Cannot, e.Can, e.Only) {
		caller, want := words.CallerIn(site, name), rbac.Allow
		if i < len(e.Cannot) {
			want = rbac.Deny
		}
		if _, err := site.Subject(caller); err != nil {
			return nil, err
		}
		if other, named := expected[caller]; named && other != want {
			return nil, rbac.Invalidf("%s is expected to be both allowed and denied", words.Caller(caller))
		}
		expected[caller] = want
	}
	return expected, nil
}
