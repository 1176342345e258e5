package cmd

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

var gateSeeds = flag.Int("gate-seeds", 90, "how many random changes the gate is held to \"can\" on")

// The oracle here is the command "can", asked in every form that its manual has. It knows nothing of how a diff is made.
func TestTheGateStopsEveryChangeThatTurnsAnAnswerOfCanToYes(t *testing.T) {
	var turned, harmless, stopped atomic.Int32
	t.Run("seed", func(t *testing.T) {
		for seed := range *gateSeeds {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				from, to := randomGateChange(seed)
				gate := runInProcess("state", "diff", saved(t, from), saved(t, to), "--no-new-access")
				if gate.Exit == frame.ExitError {
					t.Fatal(gate.Stderr)
				}
				switch turn := turnToYes(t, from, to); {
				case turn != "" && gate.Exit == frame.ExitOK:
					t.Errorf("%s turns to yes, and the gate passes:\n%s", turn, gate.Stdout)
				case turn != "":
					turned.Add(1)
				case gate.Exit != frame.ExitOK:
					t.Logf("stopped, though no answer turns to yes:\n%s", gate.Stdout)
					stopped.Add(1)
					fallthrough
				case !strings.HasPrefix(gate.Stdout, "No differences"):
					harmless.Add(1)
				}
			})
		}
	})
	t.Logf("%d changes turn an answer to yes; %d do not, and the gate stops %d of those", turned.Load(), harmless.Load(), stopped.Load())
	if turned.Load() == 0 || stopped.Load()*20 >= harmless.Load() {
		t.Error("the gate is to stop under 5% of the changes that turn no answer to yes")
	}
}

func randomGateChange(seed int) (from, to *rbac.State) {
	dice := func() *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 18)) }
	unchanged, changed := newGateSite(dice()), newGateSite(dice())
	changes := changed.changes()
	changes[seed%len(changes)]()
	if seed/len(changes)%2 == 1 {
		return changed.State, unchanged.State
	}
	return unchanged.State, changed.State
}

func saved(t *testing.T, state *rbac.State) string {
	t.Helper()
	text, err := statefile.Encode(state)
	path := filepath.Join(t.TempDir(), "site.json")
	if err == nil {
		err = os.WriteFile(path, text, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// withLaterUsers adds the users that a first sign-in could make, and returns every caller.
func withLaterUsers(from, to *rbac.State) (sides [2]*rbac.State, callers []string) {
	later := []rbac.User{
		{Username: "plain"}, {Username: "staff", IsStaff: true}, {Username: "base"}, {Username: "hub"}, {Username: "founder", Groups: []string{"unborn"}},
		{Username: "redblue", Groups: []string{"red", "blue"}}, {Username: "redempty", Groups: []string{"red", "empty"}},
		{Username: "blueempty", Groups: []string{"blue", "empty"}},
	}
	for i := range later {
		later[i].ID = 20 + i
	}
	if !slices.ContainsFunc(slices.Concat(from.Users, to.Users), func(u rbac.User) bool { return u.ID == 9 }) {
		later = append(later, rbac.User{Username: "ninth", ID: 9})
	}
	for i, state := range []*rbac.State{from, to} {
		sides[i] = new(*state)
		sides[i].Users = slices.Concat(state.Users, later)
		if !slices.Contains(from.Groups, rbac.Group{Name: "unborn"}) && !slices.Contains(to.Groups, rbac.Group{Name: "unborn"}) {
			sides[i].Groups = append(slices.Clip(state.Groups), rbac.Group{Name: "unborn"})
		} else {
			sides[i].Users = slices.DeleteFunc(sides[i].Users, func(u rbac.User) bool { return u.Username == "founder" })
		}
	}
	callers = []string{"null", `"admin"`}
	for _, user := range sides[1].Users {
		callers = append(callers, `"`+user.Username+`"`)
	}
	for _, group := range to.Groups {
		callers = append(callers, `"group:`+group.Name+`"`)
	}
	return sides, callers
}

type batchAnswer struct {
	Verdict rbac.Verdict
	Visible []string
	Error   string
}

// askBatch puts each question, which is the inside of a JSON object, as each caller.
func askBatch(t *testing.T, state *rbac.State, callers, questions []string) (lines []string, answers []batchAnswer) {
	t.Helper()
	inDomain := ""
	if len(state.Domains) > 0 {
		inDomain = "default/"
	}
	for _, q := range questions {
		q = strings.Replace(q, "DOMAIN/", inDomain, 1)
		for _, caller := range callers {
			lines = append(lines, `{"user": `+caller+`, `+q+`}`)
		}
	}
	batch := filepath.Join(t.TempDir(), "questions.jsonl")
	if err := os.WriteFile(batch, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	got := runInProcess("--state", saved(t, state), "can", "--batch", batch)
	answers = make([]batchAnswer, len(lines))
	replies := json.NewDecoder(strings.NewReader(got.Stdout))
	for i := range answers {
		if err := replies.Decode(&answers[i]); err != nil {
			t.Fatalf("%s: %v: %s", lines[i], err, got.Stderr)
		}
	}
	return lines, answers
}

// turnToYes returns a question that is a yes only after the change, or "".
func turnToYes(t *testing.T, from, to *rbac.State) string {
	t.Helper()
	sides, callers := withLaterUsers(from, to)
	before, after := sides[0], sides[1]
	candidates := everyQuestion(to)
	_, probed := askBatch(t, after, []string{"null"}, candidates)
	var questions []string
	for i, answer := range probed {
		if answer.Error == "" {
			questions = append(questions, candidates[i])
		}
	}
	lines, is := askBatch(t, after, callers, questions)
	_, was := askBatch(t, before, callers, questions)
	for i := range lines {
		showsMore := slices.ContainsFunc(is[i].Visible, func(ref string) bool { return !slices.Contains(was[i].Visible, ref) })
		// A guard with no distribution has no answer, and to put one behind it only closes that.
		firstBehindGuard := was[i].Error != "" && strings.Contains(lines[i], `"download", "type": "contentguards/`)
		if is[i].Verdict == rbac.Allow && (was[i].Verdict != rbac.Allow || showsMore) && !firstBehindGuard {
			return lines[i]
		}
	}
	return ""
}

// everyQuestion has many that are mistakes, which "can" itself sorts out.
func everyQuestion(state *rbac.State) (all []string) {
	add := func(format string, args ...any) { all = append(all, fmt.Sprintf(format, args...)) }
	c, _ := catalog.Of(state)
	for _, o := range append(slices.Clip(state.Objects), rbac.Object{Type: "groups", Name: state.Groups[len(state.Groups)-1].Name}) {
		for _, action := range append(c.Endpoint(o.Type).ActionNames(), "download", "pull", "push", "publish", "upload") {
			add(`"action": %q, "type": %q, "object": %q`, action, o.Type, o.Ref())
		}
		add(`"action": "create", "type": %q`, o.Type)
		add(`"action": "list", "type": %q, "domain": %q`, o.Type, oneDomainOf(state))
		for _, method := range []string{"HEAD", "OPTIONS"} {
			add(`"request": "%s /pulp/DOMAIN/api/v3/%s/"`, method, o.Type)
			add(`"request": "%s /pulp/DOMAIN/api/v3/%s/%s/"`, method, o.Type, o.PrimaryKey())
		}
		add(`"action": "sync", "type": %q, "object": %q, "params": {"remote": "remotes/rpm/rpm:up"}`, o.Type, o.Ref())
		add(`"action": "create", "type": "distributions/rpm/rpm", "params": {"repository": %q}`, o.Ref())
		add(`"action": "create", "type": "distributions/rpm/rpm", "params": {"publication": %q}`, o.Ref())
		add(`"action": "create", "type": "pypi/legacy", "object": %q`, o.Ref())
		add(`"action": "partial_update", "type": %q, "object": %q, "params": {"base_path": "two"}`, o.Type, o.Ref())
	}
	for _, path := range gatePaths {
		for _, action := range []string{"pull", "push", "create"} {
			add(`"action": %q, "type": "distributions/container/container", "params": {"base_path": %q}`, action, path)
		}
		add(`"action": "create", "type": "distributions/rpm/rpm", "params": {"base_path": %q}`, path)
		add(`"request": "GET /pulp/content/DOMAIN/%s/file"`, path)
		add(`"request": "HEAD /pulp/content/DOMAIN/%s/file"`, path)
		add(`"request": "GET /pypi/DOMAIN/%s/simple/"`, path)
	}
	add(`"request": "GET /v2/_catalog"`)
	return all
}

func oneDomainOf(state *rbac.State) string {
	if len(state.Domains) == 0 {
		return ""
	}
	return state.Domains[len(state.Domains)-1]
}
