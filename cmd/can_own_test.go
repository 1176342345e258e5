package cmd

import (
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

func TestOwnAnswersOnAStateFileAreNeverWrong(t *testing.T) {
	var can, whatCan ownTally
	for _, seed := range ownSeeds(t, 4) {
		world := worlds.New(seed, worlds.Options{Domains: seed%2 == 1})
		c := newOwnComparison(t, seed, world.State, onStateFile(t, world.State))
		questions := world.Questions(100)
		for _, user := range ordinaryUsers() {
			c.can(user, questions, &can)
		}
		for _, pair := range heldObjects(world.State, 4) {
			c.whatCan(pair[0], pair[1], &whatCan)
		}
	}
	can.check(t, "can me")
	whatCan.check(t, "what-can me")
}

func TestOwnAnswersAreNeverWrongUnderOtherSettingsAndVersions(t *testing.T) {
	older, err := catalog.Of(&rbac.State{Catalog: catalog.Nearest("3.73.0")})
	if err != nil {
		t.Fatal(err)
	}
	images := []string{"distributions/container/container", "distributions/container/pull-through", "pulp_container/namespaces", "repositories/container/container"}
	for name, options := range map[string]worlds.Options{
		"no role backend":      {Access: worlds.NoRoles},
		"direct permissions":   {Access: worlds.Direct},
		"policies in settings": {Access: worlds.SettingsPolicies},
		"an older Pulp":        {Catalog: older},
		"images":               {Endpoints: images, Domains: true},
	} {
		t.Run(name, func(t *testing.T) {
			var can ownTally
			for _, seed := range ownSeeds(t, 2) {
				world := worlds.New(seed, options)
				c := newOwnComparison(t, seed, world.State, onStateFile(t, world.State))
				questions := world.Questions(60)
				for _, user := range ordinaryUsers() {
					c.can(user, questions, &can)
				}
			}
			t.Log(can)
		})
	}
}

// wholeJobs returns the questions that stand for several requests: about a namespace's images, and a repository's distributions.
func wholeJobs(state *rbac.State) (questions []rbac.Question) {
	add := func(action, ref string) {
		parsed, _ := rbac.ParseRef(ref)
		questions = append(questions, rbac.Question{Action: action, Type: parsed.Type, Object: ref})
	}
	for _, o := range state.Objects {
		if o.Type == "pulp_container/namespaces" {
			add("pull", o.Ref().String())
			add("push", o.Ref().String())
		}
		if strings.HasPrefix(o.Type, "distributions/") && o.Repository != "" {
			add("download", o.Repository)
		}
	}
	return questions
}

func TestOwnAnswersAboutWholeJobsAreNeverWrong(t *testing.T) {
	endpoints := []string{"distributions/container/container", "pulp_container/namespaces", "distributions/file/file"}
	sure := 0
	for _, seed := range ownSeeds(t, 4) {
		world := worlds.New(seed, worlds.Options{Endpoints: endpoints, Domains: seed%2 == 1})
		c := newOwnComparison(t, seed, world.State, onStateFile(t, world.State))
		questions := wholeJobs(world.State)
		for _, user := range ordinaryUsers() {
			truth := c.batch(rbac.Admin, user, questions)
			for i, got := range c.batch(user, "me", questions) {
				if got.Verdict != rbac.Allow && got.Verdict != rbac.Deny {
					continue
				}
				sure++
				if got.Verdict != truth[i].Verdict {
					t.Errorf("seed %d: %s asks %+v, and is told %+v; a superuser is told %+v", seed, user, questions[i], got, truth[i])
				}
			}
		}
	}
	if sure == 0 {
		t.Error("no answer was a yes or a no")
	}
}

func TestOwnAnswersHandAnAdminTheSameQuestion(t *testing.T) {
	exits := map[rbac.Verdict]int{rbac.Allow: 0, rbac.Deny: 3, rbac.Unknown: 4}
	checked := 0
	for _, seed := range ownSeeds(t, 2) {
		world := worlds.New(seed, worlds.Options{Domains: seed%2 == 1})
		c := newOwnComparison(t, seed, world.State, onStateFile(t, world.State))
		questions := world.Questions(40)
		truth := c.batch(rbac.Admin, "bob", questions)
		for i, got := range c.batch("bob", "me", questions, "--explain") {
			if got.Own.Check == "" || strings.Contains(got.Own.Check, "'") { // Only plain words are split here.
				continue
			}
			checked++
			pasted := runInProcess(append(strings.Fields(got.Own.Check)[1:], "--quiet")...)
			if pasted.Exit != exits[truth[i].Verdict] {
				t.Errorf("seed %d: %+v is %s, and %s gives %+v", seed, questions[i], truth[i].Verdict, got.Own.Check, pasted)
			}
		}
	}
	if checked == 0 {
		t.Error("no answer had a command for an admin")
	}
}
