//go:build live

package evaluator_test

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

const questionsPerWorld = 250

// TestLiveDifferential asks random questions of random worlds, and compares three answers: the real
// server's, ours from the server's facts, and ours from the state file. docs/contributing/testing.md has its settings.
func TestLiveDifferential(t *testing.T) {
	first, count := setting(t, "SEED", 0), setting(t, "WORLDS", 4)
	var labs [2]lab
	for seed := first; seed < first+min(count, 2); seed++ {
		labs[seed%2] = labOf(t, []func(testing.TB) *live.Server{live.Start, live.StartWithDomains}[seed%2](t))
	}
	widest := labs[first%2]
	if labs[0].catalog != nil {
		widest = labs[0]
	}
	totals := newTally(t, widest.catalog)
	// Even seeds have domains off and odd ones on, so the two servers work side by side.
	var servers sync.WaitGroup
	for start := first; start < first+2; start++ {
		servers.Go(func() {
			for seed := start; seed < first+count && len(labs[seed%2].endpoints) > 0; seed += 2 {
				t.Run("seed"+strconv.Itoa(seed), func(t *testing.T) { tryWorld(t, seed, labs[seed%2].world(seed), totals) })
			}
		})
	}
	servers.Wait()
	totals.report(widest.endpoints)
}

// lab is what one lab server has when fresh. On an old Pulp, the one with domains has fewer plugins.
type lab struct {
	fresh   *rbac.State
	catalog *catalog.Catalog
	// endpoints are those to ask about.
	endpoints []string
}

func labOf(t *testing.T, server *live.Server) lab {
	t.Helper()
	fresh, err := newClient(t, server, nil).Snapshot(t.Context(), backend.SnapshotOptions{})
	if err != nil {
		t.Fatal(err)
	}
	shipped, only := compile(t, fresh).Catalog(), regexp.MustCompile(os.Getenv("PULP_RBAC_DIFF_ENDPOINTS"))
	return lab{fresh, shipped, slices.DeleteFunc(shipped.EndpointNames(), func(name string) bool {
		if name == "contentguards/certguard/rhsm" && shipped.Before(catalog.Core, catalog.Release{Major: 3, Minor: 85}) { // There it needs a package that the lab lacks.
			return true
		}
		return !only.MatchString(name) || shipped.Endpoint(name).Policy == catalog.Stored && shipped.Policy(name) == nil
	})}
}

func (l lab) world(seed int) *worlds.World {
	world := worlds.New(uint64(seed), optionsFor(seed, l.catalog, l.endpoints))
	if l.catalog.AnyDiffers() {
		world.State.Plugins, world.State.Shipped = l.fresh.Plugins, l.fresh.Shipped
	}
	return world
}

func tryWorld(t *testing.T, seed int, world *worlds.World, totals *tally) {
	trial := newTrial(t, world.State)
	questions := world.Questions(questionsPerWorld)
	// The rig's requests are never committed, so the facts can be read meanwhile.
	ours := make([]finding, len(questions))
	var reading sync.WaitGroup
	defer reading.Wait()
	reading.Go(func() {
		for i, q := range questions {
			ours[i] = trial.ask(q)
		}
	})
	outcomes := make([]live.Outcome, len(questions))
	for i, q := range questions {
		outcomes[i] = trial.server.Try(q)
	}
	reading.Wait()
	for i, q := range questions {
		if outcomes[i].Absent {
			continue
		}
		outcome, found := outcomes[i], trial.compare(q, ours[i], outcomes[i])
		totals.add(seed, world.State, q, outcome, found)
		if found.mismatch == "" {
			continue
		}
		t.Errorf("%s\n%s\nserver: %s\n%.300s", asJSON(t, q), found.mismatch, outcome.Request, outcome.Body)
		if totals.mismatches.Add(1) == 1 && setting(t, "SHRINK", 1) == 1 {
			small := trial.shrink(q, agrees(trial.file, q, found.fromFile, outcome))
			t.Errorf("PULP_RBAC_DIFF_SEED=%d repeats it. A small state that shows it:\n%s", seed, encoded(t, small))
		}
	}
}

func setting(t *testing.T, name string, fallback int) int {
	t.Helper()
	value, err := strconv.Atoi(cmp.Or(os.Getenv("PULP_RBAC_DIFF_"+name), strconv.Itoa(fallback)))
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// optionsFor takes three endpoints in turn, so that a long run meets them all, and five at random among those with policies.
func optionsFor(seed int, shipped *catalog.Catalog, endpoints []string) worlds.Options {
	dice := rand.New(rand.NewPCG(uint64(seed), 1))
	var chosen []string
	for i := range 3 {
		chosen = append(chosen, endpoints[(seed+i*len(endpoints)/3)%len(endpoints)])
	}
	for _, i := range dice.Perm(len(endpoints)) {
		if e := shipped.Endpoint(endpoints[i]); len(chosen) < 8 && e.Policy == catalog.Stored && len(e.Actions) > 4 {
			chosen = append(chosen, e.Name)
		}
	}
	slices.Sort(chosen)
	levels := []worlds.Policies{worlds.Faulty, worlds.Edited, worlds.Shipped, worlds.Faulty, worlds.Widened}
	return worlds.Options{
		Domains: seed%2 == 1, Policies: levels[seed%len(levels)], Endpoints: slices.Compact(chosen), Catalog: shipped,
		Access: worlds.Access(os.Getenv("LAB_ACCESS")),
	}
}

// trial is one world in its three forms.
type trial struct {
	t      *testing.T
	server *live.Server
	file   *evaluator.Site
	remote *remote.Server
}

func newTrial(t *testing.T, state *rbac.State) *trial {
	t.Helper()
	read, err := statefile.Parse(encoded(t, state))
	if err != nil {
		t.Fatal(err)
	}
	server := live.With(t, state)
	return &trial{t: t, server: server, file: compile(t, read), remote: newClient(t, server, &rbac.State{Authorization: read.Authorization})}
}

// newClient is told of the settings in declared, which may be nil.
func newClient(t *testing.T, server *live.Server, declared *rbac.State) *remote.Server {
	t.Helper()
	client, err := remote.New(remote.Options{
		BaseURL: server.URL, Username: rbac.Admin, Password: live.Password, ReadOnly: true, NoRetry: true, Declared: declared,
	})
	if err != nil {
		t.Fatal(err)
	}
	return client
}

// finding is our two answers, and what is wrong with them, if anything.
type finding struct {
	fromFile, fromFacts evaluator.Answer
	mismatch            string
}

func (tr *trial) ask(q rbac.Question) (f finding) {
	var fileErr, factsErr error
	f.fromFile, fileErr = tr.file.Answer(q)
	f.fromFacts, factsErr = tr.askServer(q)
	if _, missing := errors.AsType[*rbac.NotFoundError](factsErr); missing && tr.namesHidden(q) {
		f.fromFacts.Verdict, f.fromFacts.Reason, factsErr = rbac.Unknown, "the server hides an object from admin", nil
	}
	if fileErr != nil || factsErr != nil {
		f.mismatch = fmt.Sprintf("error from the state file: %v; from the server's facts: %v", fileErr, factsErr)
	}
	return f
}

func (tr *trial) compare(q rbac.Question, f finding, outcome live.Outcome) finding {
	// Facts are read through the API, which only an edited policy can close to admin. It gives collections no href.
	needlessDoubt := f.fromFacts.Verdict == rbac.Unknown && f.fromFile.Verdict != rbac.Unknown &&
		len(tr.file.State().Policies) == 0 && q.Type != "ansible/collections" && !tr.namesHidden(q)
	switch {
	case f.mismatch != "":
	case !agrees(tr.file, q, f.fromFile, outcome):
		f.mismatch = describe("from the state file", f.fromFile, outcome)
	case needlessDoubt || !agrees(tr.file, q, f.fromFacts, outcome):
		f.mismatch = describe("from the server's facts", f.fromFacts, outcome)
	}
	return f
}

// namesHidden reports whether admin cannot see an object of the question, such as a push repository with no distribution.
func (tr *trial) namesHidden(q rbac.Question) bool {
	refs := []string{q.Object}
	for _, param := range q.Params.AllObjects() {
		refs = append(refs, *param.Value)
	}
	return slices.ContainsFunc(refs, func(ref string) bool {
		decision, err := tr.file.Decide(rbac.Question{User: rbac.Admin, Action: "retrieve", Object: ref})
		return err == nil && decision.Status == http.StatusNotFound
	})
}

// askServer answers as "can" does on a server.
func (tr *trial) askServer(q rbac.Question) (evaluator.Answer, error) {
	site, err := tr.remote.Facts(tr.t.Context(), q)
	if err != nil {
		return evaluator.AnswerFor(err)
	}
	state := *site.State()
	state.Settings = tr.file.State().Settings
	if site, err = evaluator.New(&state); err != nil {
		return evaluator.Answer{}, err
	}
	answer, err := site.Answer(q)
	// Leave out what is on the server and in no state: Pulp's own objects, and the rig's scaffolding.
	answer.Visible = slices.DeleteFunc(answer.Visible, func(ref string) bool {
		_, missing := tr.file.Object(ref)
		return missing != nil
	})
	return answer, err
}

func agrees(site *evaluator.Site, q rbac.Question, answer evaluator.Answer, outcome live.Outcome) bool {
	switch {
	case answer.Verdict == rbac.Unknown:
		return true
	case !answer.Allowed() || !outcome.Allowed():
		return answer.Status == outcome.Status
	case answer.Visible != nil && outcome.Visible != nil && !slices.Equal(answer.Visible, outcome.Visible):
		return false
	}
	// The roles that a task would give are not yet there to compare.
	e := site.Catalog().Endpoint(q.Type)
	if action := e.Action(q.Action); action == nil || action.StartsTask || q.Action != "create" || e.Parent != "" {
		return true
	}
	return slices.Equal(sortedGains(answer.Gains), sortedGains(outcome.GainsOn(e.Model)))
}

func describe(source string, answer evaluator.Answer, outcome live.Outcome) string {
	return fmt.Sprintf("the server says %d %v %v\n%s we say %s %d %v %v: %s", outcome.Status, outcome.Visible, outcome.Gains,
		source, answer.Verdict, answer.Status, answer.Visible, answer.Gains, answer.Reason)
}

func asJSON(t *testing.T, value any) []byte {
	t.Helper()
	text, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func encoded(t *testing.T, state *rbac.State) []byte {
	t.Helper()
	text, err := statefile.Encode(state)
	if err != nil {
		t.Fatal(err)
	}
	return text
}
