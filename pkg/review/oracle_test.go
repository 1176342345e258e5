package review_test

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/statefile"
)

// nobody is a user with no role and no group, whom every reviewed world has.
const nobody = "nobody"

// reviewedSite is a state, with its plain questions.
type reviewedSite struct {
	t         *testing.T
	state     *rbac.State
	site      *evaluator.Site
	questions []rbac.Question
	// named has the plain questions by what a report calls them.
	named map[claim][]rbac.Question
}

// claim is an action on an object, or on a type in a domain.
type claim struct{ action, on, domain string }

// newReviewedSite takes the state as a file gives it back.
func newReviewedSite(t *testing.T, state *rbac.State) *reviewedSite {
	t.Helper()
	text, err := statefile.Encode(state)
	if err == nil {
		state, err = statefile.Parse(text)
	}
	if err != nil {
		t.Fatal(err)
	}
	asked := *state
	for _, group := range state.Groups {
		asked.Users = append(slices.Clip(asked.Users), rbac.User{Username: "group:" + group.Name, Groups: []string{group.Name}})
	}
	s := &reviewedSite{t: t, state: state, site: siteOf(t, &asked), named: map[claim][]rbac.Question{}}
	for q := range audit.Questions(s.site, audit.Filter{}) {
		s.questions = append(s.questions, q)
		s.named[s.claimOf(q)] = append(s.named[s.claimOf(q)], q)
	}
	return s
}

func siteOf(t *testing.T, state *rbac.State) *evaluator.Site {
	t.Helper()
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func (s *reviewedSite) claimOf(q rbac.Question) claim {
	return claim{cmp.Or(audit.Label(s.site.Catalog(), q), q.Type+":"+q.Action), cmp.Or(audit.Topic(q), q.Type), q.Domain}
}

// can asks the evaluator. The caller "group:ops" is a member of that group who has nothing else.
func (s *reviewedSite) can(caller rbac.Caller, q rbac.Question) rbac.Verdict {
	q.User = caller
	decision, err := s.site.Decide(q)
	if err != nil {
		s.t.Fatalf("%+v: %v", q, err)
	}
	return decision.Verdict
}

func (s *reviewedSite) review(earlier *review.Earlier) review.Review {
	s.t.Helper()
	now := time.Date(2026, time.June, 1, 0, 0, 0, 0, time.UTC)
	options := review.Options{Now: now, AbsentDays: 90, Earlier: earlier, Command: func(review.Removal) string { return "" }}
	r, err := review.Of(s.t.Context(), s.state, options)
	if err != nil {
		s.t.Fatal(err)
	}
	return *r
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
					*field = on
					if field == &q.Params.DestRepository && !strings.Contains(a.Proviso, "source repository") {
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
