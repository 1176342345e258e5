package expect

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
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
	// Objects are those that a pattern matched or that share the name, and that have the action.
	Objects []string `json:"objects,omitempty"`
	Warning string   `json:"warning,omitempty"`
}

// Mismatch is a caller for whom the answer is not the expected one.
type Mismatch struct {
	Question rbac.Question    `json:"question"`
	Expected rbac.Verdict     `json:"expected"`
	Answer   evaluator.Answer `json:"answer"`
}

// Check asks the site, about each object that the expectation stands for. A name that matches nothing is an error,
// not a failed expectation. For a pattern, that error is a [names.NoMatchError].
// An expectation that has no name, and is about one request, is called what describe returns for that. It may be nil.
func (e Expectation) Check(site *evaluator.Site, domain string, describe func(rbac.Question) string) (Outcome, error) {
	requests, unasked := phrases.RequestsOf(site, domain, e.Phrase)
	callers, err := e.callers(site)
	if err != nil {
		return Outcome{}, err
	}
	if unasked != nil {
		return e.Untold(unasked)
	}
	outcome := Outcome{File: e.File, Line: e.Line, Name: e.title(), Status: Passed, Warning: requests.Warning}
	several := requests.ByPattern || len(requests.All) > 1
	if !several && e.Name == "" && describe != nil {
		outcome.Name = describe(requests.All[0].Question())
	}
	if requests.Untold != nil {
		outcome.Status = CannotTell
		outcome.Reason = requests.Untold.Reason
	}
	for _, request := range requests.All {
		if several {
			outcome.Objects = append(outcome.Objects, phrases.ObjectOf(request.Question()))
		}
		// Each part is checked, since whoever "cannot" pull a namespace must be refused every image in it.
		for _, part := range request.Parts() {
			for _, c := range callers {
				outcome.check(part, c)
			}
		}
	}
	return outcome, nil
}

func (o *Outcome) check(request *evaluator.Request, c caller) {
	if request.Decide(c.subject).Verdict == c.expected {
		return
	}
	q := request.Question()
	answer := request.Explain(c.subject)
	q.User = c.name
	o.Mismatches = append(o.Mismatches, Mismatch{q, c.expected, answer})
	if answer.Verdict != rbac.Unknown {
		o.Status = Failed
	} else if o.Status == Passed {
		o.Status = CannotTell
	}
}

// title is the expectation's name, or its question as written.
func (e Expectation) title() string {
	return cmp.Or(e.Name, strings.Join(strings.Fields(e.Phrase.Action+" "+e.Phrase.Type+" "+e.Phrase.Name), " "))
}

// Untold turns a [rbac.CannotTellError] about an expectation into its outcome, and returns any other error.
func (e Expectation) Untold(err error) (Outcome, error) {
	answer, err := evaluator.AnswerFor(err)
	return Outcome{File: e.File, Line: e.Line, Name: e.title(), Status: CannotTell, Reason: answer.Reason}, err
}

// caller is someone of whom a verdict is expected.
type caller struct {
	name     rbac.Caller
	subject  *evaluator.Subject
	expected rbac.Verdict
}

// callers returns, by name, those that the expectation names, and with "only" those that it shuts out.
// The members of a group in "only" are not shut out.
func (e Expectation) callers(site *evaluator.Site) ([]caller, error) {
	var (
		all        []caller
		onlyGroups []string
	)
	named := map[rbac.Caller]rbac.Verdict{}
	for i, text := range slices.Concat(e.Cannot, e.Can, e.Only) {
		name := names.CallerIn(site, text)
		want := rbac.Allow
		if i < len(e.Cannot) {
			want = rbac.Deny
		}
		subject, group, err := names.Subject(site, name)
		if err != nil {
			return nil, err
		}
		if group != "" && i >= len(e.Cannot)+len(e.Can) {
			onlyGroups = append(onlyGroups, group)
		}
		if earlier, ok := named[name]; !ok {
			all = append(all, caller{name, subject, want})
			named[name] = want
		} else if earlier != want {
			return nil, rbac.Invalidf("%s is expected to be both allowed and denied", names.DescribeCaller(name))
		}
	}
	if e.Only != nil {
		for name, subject := range audit.Callers(site) {
			user := subject.User()
			ignored := user != nil && user.IsSuperuser && e.IgnoreSuperusers
			inOnlyGroup := user != nil && slices.ContainsFunc(user.Groups, func(group string) bool { return slices.Contains(onlyGroups, group) })
			if _, isNamed := named[name]; !isNamed && !ignored && !inOnlyGroup {
				all = append(all, caller{name, subject, rbac.Deny})
			}
		}
	}
	slices.SortFunc(all, func(a, b caller) int { return cmp.Compare(a.name, b.name) })
	return all, nil
}
