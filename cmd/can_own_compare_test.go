package cmd

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// This file holds what ordinary users are told of their own access against what a superuser is told about them.

func ordinaryUsers() []string { return []string{"bob", "carol", "dave", "erin", "staffer"} }

// ownAnswerLine is a line of "can --batch --explain".
type ownAnswerLine struct {
	Verdict rbac.Verdict
	Status  int
	Reason  string
	Error   string
	Own     struct {
		Missing []evaluator.Need
		Unless  string
		Check   string
	} `json:"own_view"`
}

// ownTally counts the answers of a run.
type ownTally struct {
	asked, yes, no, unless, open, hidden int
	// byObjectRoles are the requests that a user's roles on objects allow, and that take a role. Of those, found got a
	// yes, and unseen name an object that the user cannot see.
	byObjectRoles, found, unseen int
}

func (c ownTally) String() string {
	return fmt.Sprintf("%d questions: %d yes, %d no, %d no unless a wider role, %d cannot tell, %d hidden; "+
		"yes to %d of the %d that roles on objects allow, of which %d name a hidden object",
		c.asked, c.yes, c.no, c.unless, c.open, c.hidden, c.found, c.byObjectRoles, c.unseen)
}

func (c ownTally) check(t *testing.T, command string) {
	t.Helper()
	t.Logf("%s: %s", command, c)
	if c.byObjectRoles == 0 || c.found*10 < c.byObjectRoles*9 {
		t.Errorf("%s said yes to %d of the %d requests that roles on objects allow", command, c.found, c.byObjectRoles)
	}
}

// ownComparison asks about one site.
type ownComparison struct {
	t    *testing.T
	seed uint64
	// as returns the flags that reach the site as a user.
	as func(user string) []string
	// whole is the site, objectRoles the same without its global and domain roles, and noRoles without any.
	whole, objectRoles, noRoles *evaluator.Site
}

func newOwnComparison(t *testing.T, seed uint64, state *rbac.State, as func(user string) []string) ownComparison {
	keeping := func(keep func(rbac.Assignment) bool) *evaluator.Site {
		less := *state
		less.Authorization.DirectPermissions = nil
		less.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return !keep(a) })
		site, err := evaluator.New(&less)
		if err != nil {
			t.Fatal(err)
		}
		return site
	}
	whole, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return ownComparison{
		t: t, seed: seed, as: as,
		whole:       whole,
		objectRoles: keeping(func(a rbac.Assignment) bool { return a.Object != "" }),
		noRoles:     keeping(func(rbac.Assignment) bool { return false }),
	}
}

// batch asks the questions about a user, with the caller's credentials.
func (c ownComparison) batch(caller, about string, questions []rbac.Question, flags ...string) (replies []ownAnswerLine) {
	var lines strings.Builder
	for _, q := range questions {
		q.User = rbac.Caller(about)
		if err := json.NewEncoder(&lines).Encode(q); err != nil {
			c.t.Fatal(err)
		}
	}
	file := filepath.Join(c.t.TempDir(), "questions.jsonl")
	if err := os.WriteFile(file, []byte(lines.String()), 0o600); err != nil {
		c.t.Fatal(err)
	}
	got := runInProcess(slices.Concat(c.as(caller), []string{"can", "--batch", file}, flags)...)
	for line := range strings.Lines(got.Stdout) {
		var reply ownAnswerLine
		if err := json.Unmarshal([]byte(line), &reply); err != nil {
			c.t.Fatal(err)
		}
		replies = append(replies, reply)
	}
	if len(replies) != len(questions) {
		c.t.Fatalf("seed %d: %s got %d answers to %d questions: %s", c.seed, caller, len(replies), len(questions), got.Stderr)
	}
	return replies
}

func allowsOn(site *evaluator.Site, q rbac.Question) bool {
	decision, err := site.Decide(q)
	return err == nil && decision.Allowed()
}

func (c ownComparison) takesObjectRoles(q rbac.Question) bool {
	return allowsOn(c.whole, q) && allowsOn(c.objectRoles, q) && !allowsOn(c.noRoles, q)
}

// namesHidden reports whether the question names an object that the user's list of its type leaves out.
func (c ownComparison) namesHidden(q rbac.Question) bool {
	texts := []string{q.Object}
	for _, param := range q.Params.AllObjects() {
		texts = append(texts, *param.Value)
	}
	return slices.ContainsFunc(texts, func(text string) bool {
		ref, err := rbac.ParseRef(text)
		return err == nil && !allowsOn(c.whole, rbac.Question{User: q.User, Action: "list", Type: ref.Type, Shows: text})
	})
}

// can compares "can me" for one user, and returns its answers.
func (c ownComparison) can(user string, questions []rbac.Question, tally *ownTally) []ownAnswerLine {
	own := c.batch(user, "me", questions, "--explain")
	truth := c.batch(rbac.Admin, user, questions)
	for i, q := range questions {
		q.User = rbac.Caller(user)
		got, want := own[i], truth[i]
		fail := func(why string) {
			c.t.Errorf("seed %d: %s: %+v\nthe user is told %+v\na superuser is told %+v", c.seed, why, q, got, want)
		}
		tally.asked++
		switch {
		case got.Error != "":
			tally.hidden++
			if want.Error == "" && !c.namesHidden(q) {
				fail("an error, though no object is hidden")
			}
		case got.Verdict == rbac.Allow:
			tally.yes++
		case got.Verdict == rbac.Deny:
			tally.no++
		case got.Own.Unless == "wider_role":
			tally.unless++
			if allowsOn(c.objectRoles, q) {
				fail("no wider role is needed")
			}
		default:
			tally.open++
		}
		isSure := got.Verdict == rbac.Allow || got.Verdict == rbac.Deny
		if isSure && (got.Verdict != want.Verdict || got.Status != 0 && got.Status != want.Status) {
			fail("a wrong verdict")
		}
		if !c.takesObjectRoles(q) {
			continue
		}
		tally.byObjectRoles++
		switch {
		case got.Verdict == rbac.Allow:
			tally.found++
		case got.Error != "":
			tally.unseen++
		case len(got.Own.Missing) == 0 && got.Own.Unless != "hidden_object" && len(c.whole.State().Authorization.Policies) == 0:
			fail("no permission is named")
		}
	}
	return own
}

// whatCan compares "what-can me" for one user and one object.
func (c ownComparison) whatCan(user, object string, tally *ownTally) {
	ask := func(caller, about string) (allowed []rbac.Question, exit int) {
		got := runInProcess(append(c.as(caller), "what-can", about, object, "--format", "json")...)
		if got.Exit == 1 {
			return nil, got.Exit
		}
		if err := json.Unmarshal([]byte(got.Stdout), &allowed); err != nil {
			c.t.Fatalf("seed %d: what-can %s %s as %s: %+v", c.seed, about, object, caller, got)
		}
		return allowed, got.Exit
	}
	own, exit := ask(user, "me")
	truth, _ := ask(rbac.Admin, user)
	tally.asked++
	switch exit {
	case 1:
		tally.hidden++
		if !c.namesHidden(rbac.Question{User: rbac.Caller(user), Object: object}) {
			c.t.Errorf("seed %d: what-can me %s fails for %s, who sees it", c.seed, object, user)
		}
	case 4:
		tally.open++
	}
	tally.yes += len(own)
	for _, q := range own {
		if !slices.Contains(truth, q) {
			c.t.Errorf("seed %d: what-can me allows %+v, and a superuser is not told so", c.seed, q)
		}
	}
	for _, q := range truth {
		if q.Future { // It is not about this object.
			continue
		}
		listed := slices.Contains(own, q)
		if exit == 0 && !listed {
			c.t.Errorf("seed %d: what-can me leaves out %+v, and exits 0", c.seed, q)
		}
		if !c.takesObjectRoles(q) {
			continue
		}
		tally.byObjectRoles++
		if listed {
			tally.found++
		} else if exit == 1 {
			tally.unseen++
		}
	}
}

// heldObjects returns up to count pairs of an ordinary user and an object on which they, or a group of theirs, hold a role.
func heldObjects(state *rbac.State, count int) (pairs [][2]string) {
	for _, a := range state.Assignments {
		for _, user := range state.Users {
			pair := [2]string{user.Username, a.Object}
			holds := a.User == user.Username || slices.Contains(user.Groups, a.Group)
			if holds && a.Object != "" && slices.Contains(ordinaryUsers(), user.Username) && !slices.Contains(pairs, pair) {
				pairs = append(pairs, pair)
			}
		}
	}
	var spread [][2]string
	for i := range min(count, len(pairs)) {
		spread = append(spread, pairs[i*len(pairs)/min(count, len(pairs))])
	}
	return spread
}

// onStateFile returns the flags that reach a file with the state as a user.
func onStateFile(t *testing.T, state *rbac.State) func(user string) []string {
	content, err := statefile.Encode(state)
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "site.json")
	if err := os.WriteFile(file, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return func(user string) []string { return []string{"--state", file, "--as", user} }
}

// ownSeeds returns the seeds of a run, which PULP_RBAC_OWN_SEED and PULP_RBAC_OWN_WORLDS can change.
func ownSeeds(t *testing.T, count uint64) (seeds []uint64) {
	var first uint64
	for name, into := range map[string]*uint64{"PULP_RBAC_OWN_SEED": &first, "PULP_RBAC_OWN_WORLDS": &count} {
		if _, err := fmt.Sscan(os.Getenv(name), into); err != nil && os.Getenv(name) != "" {
			t.Fatalf("%s: %v", name, err)
		}
	}
	for i := range count {
		seeds = append(seeds, first+i)
	}
	return seeds
}
