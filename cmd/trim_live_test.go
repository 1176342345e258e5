//go:build live

package cmd

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// Real clients do jobs behind nginx, and whatever is then said of their activity is checked by running the jobs again.
// PULP_RBAC_TRIM_SITES is how many random sites to try, with domains off and on in turn, and PULP_RBAC_TRIM_SEED the first
// one's seed. Each has PULP_RBAC_TRIM_USERS users with four jobs, and gets PULP_RBAC_TRIM_REVOCATIONS random changes.
func TestLiveTrimmingKeepsJobsWorking(t *testing.T) {
	setting := func(name, usual string) int {
		number, err := strconv.Atoi(cmp.Or(os.Getenv("PULP_RBAC_TRIM_"+name), usual))
		if err != nil {
			t.Fatal(err)
		}
		return number
	}
	var (
		total   trimFigures
		servers sync.WaitGroup
	)
	first := setting("SEED", "665") // This seed and the next deal most kinds of job to two users.
	end, users, revocations := first+setting("SITES", "2"), setting("USERS", "2"), setting("REVOCATIONS", "1")
	for _, start := range []int{first, first + 1} { // The two servers work side by side.
		servers.Go(func() {
			for seed := start; seed < end; seed += 2 {
				t.Run(fmt.Sprintf("seed %d", seed), func(t *testing.T) {
					newTrimLab(t, newTrimSite(uint64(seed), seed%2 == 1, users)).check(t, revocations, &total)
				})
			}
		})
	}
	servers.Wait()
	t.Logf("%d jobs; %d of %d spare grants were unused; after revocations %d jobs failed, %d of them under \"may\", and %d worked, %d of them under \"may\"",
		total.jobs.Load(), total.spareGone.Load(), total.spare.Load(), total.failed.Load(), total.failedMay.Load(), total.survived.Load(), total.survivedMay.Load())
	if total.spareGone.Load()*10 < total.spare.Load()*9 {
		t.Error("fewer than nine in ten of the spare grants were called unused")
	}
}

// trimFigures count over all sites.
type trimFigures struct{ jobs, spare, spareGone, failed, failedMay, survived, survivedMay atomic.Int64 }

// check asks all its questions before it runs any job again, since that adds tasks.
func (l *trimLab) check(t *testing.T, revocations int, total *trimFigures) {
	pulps := []string{"api", "api-tokens", "content"}
	everything := func() []string { return append(l.logs(t, append(pulps, "nginx")...), "--from-tasks") }
	l.stageRefusals(t)
	l.mustWork(t, l.workers...)
	if t.Failed() {
		t.FailNow()
	}
	for _, user := range l.workers {
		total.jobs.Add(int64(len(l.jobs[user])))
	}
	sources := everything()
	t.Run("refusals", func(t *testing.T) { l.checkRefusals(t, sources) })
	trims := []trim{l.findUnused(t, "all sources", sources, l.workers)}
	l.countSpare(t, trims[0], total)
	suggested := l.suggest(t, sources)
	site := pulled(t, l.signIn(rbac.Admin))
	var changes []revocation
	for range revocations {
		changes = append(changes, l.drawRevocation(t, site, sources))
	}
	l.mustWork(t, sessionUser)
	users := append(slices.Clone(l.workers), sessionUser)
	trims = append(trims,
		l.findUnused(t, "a session", everything(), users),
		l.findUnused(t, "no nginx log", l.logs(t, pulps...), users),
		l.findUnused(t, "nginx alone", l.logs(t, "nginx"), users),
		l.findUnused(t, "tasks alone", []string{"--from-tasks"}, users),
	)

	site = pulled(t, l.signIn(rbac.Admin))
	enough := map[string][][]rbac.Assignment{}
	for _, each := range trims {
		t.Run("unused with "+each.name, func(t *testing.T) { l.checkTrim(t, site, each, enough) })
	}
	for _, change := range changes {
		t.Run("replay", func(t *testing.T) { l.checkRevocation(t, site, change, total) })
	}
	t.Run("suggested roles", func(t *testing.T) {
		var all []rbac.Assignment
		for _, user := range l.workers {
			all = append(all, grantsOf(site, user)...)
		}
		l.push(t, withoutGrants(site, all))
		paste(t, suggested)
		l.mustWork(t, l.workers...)
		if t.Failed() {
			t.Logf("the roles:\n%s", strings.Join(suggested, "\n"))
		}
	})
}

// trim is what some sources call unused, of the grants of the users who had worked by then.
type trim struct {
	name   string
	users  []string
	grants []activitytext.Grant
}

func (l *trimLab) findUnused(t *testing.T, name string, sources, users []string) trim {
	answer, _ := answerOn[struct{ Grants []activitytext.Grant }](t, l, sources, "activity", "unused", "--min-days", "0")
	// A group's name starts with its member's.
	return trim{name, users, slices.DeleteFunc(answer.Grants, func(g activitytext.Grant) bool {
		user, _, _ := strings.Cut(cmp.Or(g.Holding().User, g.Holding().Group), "-")
		return !slices.Contains(users, user)
	})}
}

func (l *trimLab) countSpare(t *testing.T, found trim, total *trimFigures) {
	total.spare.Add(int64(len(l.spare)))
	for _, g := range found.grants {
		switch {
		case !slices.Contains(l.spare, g.Holding()):
		case g.Status == activity.Unused:
			total.spareGone.Add(1)
		default:
			t.Logf("a spare grant is kept: %s", jsonOf(g))
		}
	}
}

// checkTrim removes the unused grants. It spares a user's jobs where they keep all of some grants that were enough for them before.
func (l *trimLab) checkTrim(t *testing.T, site *rbac.State, found trim, enough map[string][][]rbac.Assignment) {
	var (
		commands, users []string
		unused          []rbac.Assignment
	)
	for _, g := range found.grants {
		if g.Status == activity.Unused {
			commands, unused = append(commands, g.Command), append(unused, g.Holding())
		}
	}
	first, trimmed := len(enough) == 0, withoutGrants(site, unused)
	for _, user := range found.users {
		kept := grantsOf(trimmed, user)
		isKept := func(grants []rbac.Assignment) bool {
			return !slices.ContainsFunc(grants, func(a rbac.Assignment) bool { return !slices.Contains(kept, a) })
		}
		if !isKept(grantsOf(site, user)) && !slices.ContainsFunc(enough[user], isKept) {
			users, enough[user] = append(users, user), append(enough[user], kept)
		}
	}
	if len(users) == 0 {
		return
	}
	if first {
		paste(t, commands)
	} else {
		l.push(t, trimmed) // That is quicker than the commands.
	}
	after := pulled(t, l.signIn(rbac.Admin))
	for _, user := range users {
		if got, want := grantsOf(after, user), grantsOf(trimmed, user); !slices.Equal(got, want) {
			t.Errorf("%s is left with %v, not %v", user, got, want)
		}
	}
	l.mustWork(t, users...)
	if t.Failed() {
		t.Logf("removed:\n%s", strings.Join(commands, "\n"))
	}
}

// suggest returns the commands that give each worker the suggested roles.
func (l *trimLab) suggest(t *testing.T, sources []string) (commands []string) {
	for _, user := range l.workers {
		answer, exit := answerOn[struct {
			Roles     []struct{ Commands []string }
			Undecided string
		}](t, l, sources, "role", "suggest", "--from-activity", user)
		if exit != frame.ExitOK {
			t.Errorf("%s: the exit code is %d: %s", user, exit, answer.Undecided)
		}
		for _, role := range answer.Roles {
			commands = append(commands, role.Commands...)
		}
	}
	return commands
}

// revocation is some grants that go, and what replay says of that.
type revocation struct {
	gone   []rbac.Assignment
	Breaks []activity.Break
	Maybe  []activity.Break `json:"maybe_breaks"`
}

func (l *trimLab) drawRevocation(t *testing.T, site *rbac.State, sources []string) revocation {
	gone := slices.DeleteFunc(slices.Concat(l.needed, l.spare), func(rbac.Assignment) bool { return l.dice.IntN(2) == 0 })
	change, exit := answerOn[revocation](t, l, sources, "state", "diff", "server", saved(t, withoutGrants(site, gone)), "--no-breakage")
	change.gone = gone
	if (exit == frame.ExitNo) != (len(change.Breaks) > 0) || (exit == frame.ExitOK) != (len(change.Breaks)+len(change.Maybe) == 0) {
		t.Errorf("the exit code is %d for %+v", exit, change)
	}
	return change
}

func (l *trimLab) checkRevocation(t *testing.T, site *rbac.State, change revocation, total *trimFigures) {
	l.push(t, withoutGrants(site, change.gone))
	for _, user := range l.workers {
		for _, job := range l.jobs[user] {
			isOfJob := func(b activity.Break) bool {
				return string(b.User) == user && l.pluginOf(user, b.Question) == job.plugin
			}
			would, may := slices.ContainsFunc(change.Breaks, isOfJob), slices.ContainsFunc(change.Maybe, isOfJob)
			failure := l.try(t, user, live.Password, job)
			count, onlyMay := &total.failed, &total.failedMay
			switch {
			case failure != "" && !would && !may:
				t.Errorf("replay missed this: %s", failure)
			case failure == "" && would:
				t.Errorf("replay says that %q of %s would break, and it works", job.name, user)
			case failure == "":
				count, onlyMay = &total.survived, &total.survivedMay
			}
			count.Add(1)
			if may && !would {
				onlyMay.Add(1)
			}
		}
	}
	if t.Failed() {
		t.Logf("gone: %s\nreplay: %s", jsonOf(change.gone), jsonOf(change))
	}
}

// pluginOf says which of a user's jobs asked a question. Of pulpcore's own endpoints, each is used by one plugin's jobs.
func (l *trimLab) pluginOf(user string, q rbac.Question) string {
	for part, plugin := range map[string]string{"contentguards": "rpm", "uploads": "file", "artifacts": "file", "pypi": "python"} {
		if strings.HasPrefix(q.Type, part) {
			return plugin
		}
	}
	for _, job := range l.jobs[user] {
		if strings.Contains(q.Type, job.plugin) {
			return job.plugin
		}
	}
	return ""
}
