package bench

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"pulp-rbac/pkg/rbac"
)

const busyUsers = 2000

// busyTeam is a group of [busy] with the objects that it works on.
type busyTeam struct{ repositories, remotes, distributions, images []rbac.Object }

// busy has ten users a group. A group owns five repositories, each with a remote and a guarded distribution, and a
// namespace with three private images. Each user also views four repositories at random, and may publish.
func busy() (*rbac.State, []busyTeam) {
	state, random := teams(busyUsers), rand.New(rand.NewPCG(4, 4))
	state.Objects, state.Assignments = nil, nil
	all := make([]busyTeam, len(state.Groups))
	for i := range all {
		team, group := &all[i], groupName(i)
		add := func(o rbac.Object, role string) rbac.Object {
			state.Objects = append(state.Objects, o)
			state.Assignments = append(state.Assignments, rbac.Assignment{Group: group, Role: role, Object: o.Ref().String()})
			return o
		}
		guard := add(rbac.Object{Type: "contentguards/core/rbac", Name: group}, "core.rbaccontentguard_downloader")
		namespace := add(rbac.Object{Type: "pulp_container/namespaces", Name: group}, "container.containernamespace_collaborator")
		for n := 5 * i; n < 5*i+5; n++ {
			name := repositoryName(n)
			served := rbac.Object{Type: "distributions/rpm/rpm", Name: name, Repository: repositoryRef(n), ContentGuard: guard.Ref().String()}
			team.repositories = append(team.repositories, add(rbac.Object{Type: repositoryType, Name: name}, "rpm.rpmrepository_owner"))
			team.remotes = append(team.remotes, add(rbac.Object{Type: "remotes/rpm/rpm", Name: name}, "rpm.rpmremote_owner"))
			team.distributions = append(team.distributions, add(served, "rpm.rpmdistribution_owner"))
		}
		for n := range 3 {
			image := rbac.Object{Type: "distributions/container/container", Name: fmt.Sprintf("%s/app%d", group, n), Namespace: namespace.Ref().String(), Private: true}
			team.images = append(team.images, add(image, "container.containerdistribution_consumer"))
		}
	}
	for i := range state.Users {
		user := &state.Users[i]
		user.DateJoined = "2025-01-01T00:00:00Z"
		state.Assignments = append(state.Assignments, rbac.Assignment{User: user.Username, Role: "rpm.rpmpublication_creator"})
		for _, n := range random.Perm(5 * len(all))[:4] {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: user.Username, Role: "rpm.rpmrepository_viewer", Object: repositoryRef(n)})
		}
	}
	return state, all
}

// trafficWriter writes an access log in nginx's stock format.
type trafficWriter struct {
	*rand.Rand
	out   *bufio.Writer
	lines int
	now   time.Time
	// address, user and agent are those of the job that is being written.
	address, user, agent string
}

func (w *trafficWriter) line(method, target string, status int) {
	w.lines++
	w.now = w.now.Add(time.Duration(w.IntN(200)) * time.Millisecond)
	fmt.Fprintf(w.out, "%s - %s [%s] \"%s %s HTTP/1.1\" %d %d \"-\" \"%s\"\n",
		w.address, w.user, w.now.Format("02/Jan/2006:15:04:05 -0700"), method, target, status, 500+w.IntN(90_000), w.agent)
}

func (w *trafficWriter) api(method, path string, status int) {
	w.line(method, "/pulp/api/v3/"+path, status)
}

func (w *trafficWriter) lookUp(o *rbac.Object) {
	w.api("GET", o.Type+"/?name="+o.Name+"&offset=0&limit=1", 200)
}

func (w *trafficWriter) newID() string {
	return fmt.Sprintf("%08x-%04x-7%03x-8%03x-%012x", w.Uint32(), w.IntN(1<<16), w.IntN(1<<12), w.IntN(1<<12), w.Int64N(1<<48))
}

// start sends a request that starts a task, and polls that.
func (w *trafficWriter) start(method, path string) {
	w.api(method, path, 202)
	task := w.newID()
	for range 2 + w.IntN(5) {
		w.api("GET", "tasks/"+task+"/", 200)
	}
}

// command is pulp-cli, which syncs, publishes or distributes one of a team's repositories.
func (w *trafficWriter) command(team *busyTeam) {
	w.agent = "Pulp-CLI/0.41.1"
	n := w.IntN(len(team.repositories))
	repository, distribution := &team.repositories[n], &team.distributions[n]
	w.lookUp(repository)
	switch w.IntN(3) {
	case 0:
		w.lookUp(&team.remotes[n])
		w.start("POST", repository.Type+"/"+repository.PrimaryKey()+"/sync/")
	case 1:
		w.start("POST", "publications/rpm/rpm/")
		w.api("GET", "publications/rpm/rpm/"+w.newID()+"/", 200)
	default:
		w.lookUp(distribution)
		w.start("PATCH", distribution.Type+"/"+distribution.PrimaryKey()+"/")
	}
}

func (w *trafficWriter) install(team *busyTeam) {
	w.agent = "libdnf (Rocky Linux 9.4; generic; Linux.x86_64)"
	base := "/pulp/content/" + team.distributions[w.IntN(len(team.distributions))].Path()
	w.line("GET", base+"/repodata/repomd.xml", 200)
	for range 1 + w.IntN(20) {
		w.line("GET", fmt.Sprintf("%s/Packages/p/package%d-1.%d-1.el9.x86_64.rpm", base, w.IntN(100_000), w.IntN(20)), 200)
	}
}

// pull names its user only where it fetches a token.
func (w *trafficWriter) pull(team *busyTeam) {
	w.agent = "containers/5.30.1 (github.com/containers/image)"
	image, user := team.images[w.IntN(len(team.images))].Path(), w.user
	w.user = "-"
	w.line("GET", "/v2/", 401)
	w.user = user
	w.line("GET", "/token/?account="+user+"&scope=repository%3A"+image+"%3Apull&service=pulp.example.com", 200)
	w.user = "-"
	w.line("GET", "/v2/"+image+"/manifests/latest", 200)
	for range 2 + w.IntN(6) {
		w.line("GET", fmt.Sprintf("/v2/%s/blobs/sha256:%064x", image, w.Uint64()), 302)
	}
}

// browse is a session, which names no user.
func (w *trafficWriter) browse(team *busyTeam) {
	w.agent, w.user = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0", "-"
	repository := &team.repositories[w.IntN(len(team.repositories))]
	w.api("GET", repository.Type+"/"+repository.PrimaryKey()+"/", 200)
	w.api("GET", repository.Type+"/"+repository.PrimaryKey()+"/versions/?limit=10", 200)
}

// trafficLog writes 60 days of the jobs of random users of [busy].
func trafficLog(b *testing.B, all []busyTeam, lines int) string {
	b.Helper()
	file := must(os.Create(filepath.Join(b.TempDir(), "access.log")))
	w := &trafficWriter{Rand: rand.New(rand.NewPCG(5, 5)), out: bufio.NewWriter(file)}
	first, step := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), 60*24*time.Hour/time.Duration(lines)
	jobs := []func(*busyTeam){w.command, w.command, w.command, w.install, w.install, w.install, w.install, w.pull, w.pull, w.browse}
	for w.lines < lines {
		user := w.IntN(busyUsers)
		w.now = first.Add(time.Duration(w.lines) * step)
		w.user, w.address = userName(user), fmt.Sprintf("10.0.%d.%d", user/250, 1+user%250)
		jobs[w.IntN(len(jobs))](&all[user/10])
	}
	if err := errors.Join(w.out.Flush(), file.Close()); err != nil {
		b.Fatal(err)
	}
	return file.Name()
}

// processorTime is the user and the system time of all of a command's threads.
func (c command) processorTime(b *testing.B) time.Duration {
	b.Helper()
	cmd := exec.Command(c.args[0], c.args[1:]...)
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != c.exit {
		b.Fatalf("%v: want exit code %d, got %v", c.args, c.exit, err)
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

func BenchmarkOfflineActivity(b *testing.B) {
	state, all := busy()
	file, log := saved(b, state), trafficLog(b, all, 1_000_000)
	unused := func(log string) command { return ours(3, "--state", file, "activity", "unused", "--log", log) }
	pair := []command{unused(log), peer("goaccess", log, "--no-global-config", "--log-format=COMBINED", "--no-progress", "--output", filepath.Join(b.TempDir(), "report.json"))}
	times := mediansOf(3, len(pair), func(which int) time.Duration { return pair[which].processorTime(b) })
	shareOf("`activity unused`, a million lines: CPU time", times[0], "GoAccess", times[1], 0.33)
	memoryShareOf("`activity unused`, ten million lines: memory", peakMegabytes(b, unused(trafficLog(b, all, 10_000_000))), "a million", peakMegabytes(b, unused(log)), 2)

	// The plan takes nearly every role from every group.
	rules := written(b, "rules.yaml", []byte(`format: 1
manages: {groups: ["group*"]}
grants: [{group: group00000, role: rpm.rpmrepository_viewer, where: "repo:repo0000?"}]
`))
	plan := []string{"--state", file, "rules", "plan", rules}
	times = medians(b, 3, ours(3, append(plan, "--log", log)...), ours(3, plan...), unused(log))
	shareOf("`rules plan` with that log replayed", times[0], "the plan and twice that command", times[1]+2*times[2], 1)
}
