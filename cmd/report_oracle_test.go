package cmd

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/statefile"
)

// nobody is a user with no role and no group, whom every reviewed world has.
const nobody = "nobody"

// reviewedSite is a state file, with what "can" says of each plain question for each caller.
type reviewedSite struct {
	t         *testing.T
	path      string
	state     *rbac.State
	site      *evaluator.Site
	questions []rbac.Question
	verdicts  map[rbac.Question]rbac.Verdict
	// named has the plain questions by what a report calls them.
	named map[claim][]rbac.Question
}

// claim is an action on an object, or on a type in a domain.
type claim struct{ action, on, domain string }

func newReviewedSite(t *testing.T, state *rbac.State, callers []rbac.Caller) *reviewedSite {
	t.Helper()
	s := &reviewedSite{t: t, path: filepath.Join(t.TempDir(), "site.json"), verdicts: map[rbac.Question]rbac.Verdict{}, named: map[claim][]rbac.Question{}}
	text, err := statefile.Encode(state)
	if err == nil {
		err = os.WriteFile(s.path, text, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	if len(callers) == 0 { // It is only to be asked.
		return s
	}
	s.state, s.site = s.read()
	var asked []rbac.Question
	for q := range audit.Questions(s.site, audit.Filter{}) {
		s.questions, s.named[s.claimOf(q)] = append(s.questions, q), append(s.named[s.claimOf(q)], q)
		for _, q.User = range callers {
			asked = append(asked, q)
		}
	}
	s.ask(asked...)
	return s
}

// read returns what the file holds now.
func (s *reviewedSite) read() (*rbac.State, *evaluator.Site) {
	s.t.Helper()
	state, err := statefile.Read(s.path)
	if err != nil {
		s.t.Fatal(err)
	}
	site, err := evaluator.New(state)
	if err != nil {
		s.t.Fatal(err)
	}
	return state, site
}

func (s *reviewedSite) claimOf(q rbac.Question) claim {
	return claim{cmp.Or(audit.Label(s.site.Catalog(), q), q.Type+":"+q.Action), cmp.Or(audit.Topic(q), q.Type), q.Domain}
}

// ask puts questions to "can", and keeps the verdicts.
func (s *reviewedSite) ask(questions ...rbac.Question) {
	s.t.Helper()
	var batch bytes.Buffer
	for _, q := range questions {
		if err := json.NewEncoder(&batch).Encode(q); err != nil {
			s.t.Fatal(err)
		}
	}
	file := s.path + ".jsonl"
	if err := os.WriteFile(file, batch.Bytes(), 0o600); err != nil {
		s.t.Fatal(err)
	}
	got := runInProcess("--state", s.path, "can", "--batch", file)
	lines := slices.Collect(strings.Lines(got.Stdout))
	if len(lines) != len(questions) {
		s.t.Fatalf("asked %d questions and got %d answers: %s", len(questions), len(lines), got.Stderr)
	}
	for i, line := range lines {
		rest, answered := strings.CutPrefix(line, `{"verdict":"`)
		if !answered {
			s.t.Fatalf("%+v: %s", questions[i], line)
		}
		verdict, _, _ := strings.Cut(rest, `"`)
		s.verdicts[questions[i]] = rbac.Verdict(verdict)
	}
}

func (s *reviewedSite) can(caller rbac.Caller, q rbac.Question) rbac.Verdict {
	s.t.Helper()
	if q.User = caller; s.verdicts[q] == "" {
		s.ask(q)
	}
	return s.verdicts[q]
}

func (s *reviewedSite) report(args ...string) (r review.Review, text string) {
	s.t.Helper()
	got := runInProcess(append([]string{"--state", s.path, "report", "--format", "json"}, args...)...)
	if err := json.Unmarshal([]byte(got.Stdout), &r); err != nil || (got.Exit == frame.ExitCannotTell) != (len(r.Undecided) > 0) {
		s.t.Fatalf("exit %d with %d things untold: %v: %s", got.Exit, len(r.Undecided), err, got.Stderr)
	}
	return r, got.Stdout
}

func (s *reviewedSite) action(q rbac.Question) *catalog.Action {
	for _, action := range s.site.Actions(q.Type) {
		if action.Name == q.Action {
			return action
		}
	}
	s.t.Fatalf("no such action: %+v", q)
	return nil
}

func (s *reviewedSite) writes(q rbac.Question) bool {
	return s.action(q).Method != http.MethodGet && q.Action != "scan"
}

// questionsOf returns what must be allowed for an ability on an object or a type to be true.
func (s *reviewedSite) questionsOf(a review.Ability, on string) (questions []rbac.Question) {
	if len(a.Examples) > 0 {
		first := slices.Concat(a.Objects, a.Types)[0]
		for _, q := range a.Examples {
			// The example is about the first object, which its body may name as well.
			for _, field := range []*string{&q.Object, &q.Shows, &q.Params.DestRepository, &q.Params.RepositoryVersion, &q.Params.Repository, &q.Type} {
				if *field == first {
					if *field = on; field == &q.Params.DestRepository && !strings.Contains(a.Proviso, "source repository") {
						q.Params.SourceRepository = on
					}
					break
				}
			}
			questions = append(questions, q)
		}
		return slices.DeleteFunc(questions, func(q rbac.Question) bool { return q.Future })
	}
	for _, action := range a.Actions {
		found := s.named[claim{action, on, a.Domain}]
		if a.On == review.OnObjects { // A group can be asked about through any domain.
			found = s.named[claim{action, on, ""}]
		}
		if len(found) == 0 {
			s.t.Errorf("the report has %q on %s in %q, which is no request", action, on, a.Domain)
		}
		for _, q := range found {
			q.Domain = a.Domain
			questions = append(questions, q)
		}
	}
	return questions
}

// claims are the plain requests that some abilities say are allowed.
type claims map[claim]bool

func claimsOf(lists ...[]review.Ability) claims {
	all := claims{}
	for _, a := range slices.Concat(lists...) {
		if a.Proviso != "" || a.On != review.OnObjects && a.On != review.OnType {
			continue
		}
		for _, on := range slices.Concat(a.Objects, a.Types) {
			for _, action := range a.Actions {
				all[claim{action, on, a.Domain}] = true
			}
		}
	}
	return all
}

// cover counts uploading one kind of content for the others.
func (c claims) cover(s *reviewedSite, q rbac.Question) bool {
	own := s.claimOf(q)
	return c[own] || strings.HasPrefix(own.action, "content/") && c[claim{"upload", own.on, own.domain}]
}
