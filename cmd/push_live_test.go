//go:build live

package cmd

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

// desk is an admin's folder, from which the tool reaches a server through a proxy that counts writes and can fail.
type desk struct {
	t      *testing.T
	server *live.Server
	dir    string
	env    []string

	mu     sync.Mutex
	writes int
	// cutAt is the write at which the line goes dead. delivered says that the server still gets that one.
	cutAt     int
	delivered bool
	// failing is a part of the paths that get a 500.
	failing string
	// refuse, when set, gives the status with which the proxy answers a write, or zero to pass it on.
	refuse func(*http.Request) int
	// gateway, when set, handles each write, which it gets with its number.
	gateway func(number int, w http.ResponseWriter, r *http.Request, pulp http.Handler)
}

func newDesk(t *testing.T, state *rbac.State) *desk {
	d := &desk{t: t, server: live.With(t, state), dir: t.TempDir()}
	target, err := url.Parse(d.server.URL)
	d.check(err)
	pass := httputil.NewSingleHostReverseProxy(target)
	pass.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		isWrite := r.Method != http.MethodGet && !strings.HasSuffix(r.URL.Path, "/login/")
		d.mu.Lock()
		if isWrite {
			d.writes++
		}
		dead, last := d.cutAt > 0 && d.writes >= d.cutAt, isWrite && d.writes == d.cutAt && d.delivered
		fails := d.failing != "" && strings.Contains(r.URL.Path, d.failing)
		status := 0
		if isWrite && d.refuse != nil {
			status = d.refuse(r)
		}
		gateway, number := d.gateway, d.writes
		d.mu.Unlock()
		switch {
		case isWrite && gateway != nil:
			gateway(number, w, r, pass)
		case status != 0:
			w.WriteHeader(status)
		case fails:
			w.WriteHeader(http.StatusInternalServerError)
		case last:
			pass.ServeHTTP(httptest.NewRecorder(), r)
			fallthrough
		case dead:
			// A reply that is no HTTP ends a read at once, where a dropped connection would be tried for seconds.
			if line, _, err := http.NewResponseController(w).Hijack(); err == nil {
				fmt.Fprint(line, "dead\r\n\r\n")
				_ = line.Close()
			}
		default:
			pass.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(proxy.Close)
	d.env = append(signedIn(d.server), "PULP_RBAC_BASE_URL="+proxy.URL)
	return d
}

func (d *desk) check(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

// fault sets how the proxy fails from now on, and returns how many writes it has seen since the last call.
func (d *desk) fault(cutAt int, delivered bool, failing string) (writes int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	writes, d.writes, d.cutAt, d.delivered, d.failing = d.writes, 0, cutAt, delivered, failing
	return writes
}

func (d *desk) noWrites() {
	d.t.Helper()
	if writes := d.fault(0, false, ""); writes > 0 {
		d.t.Fatalf("%d writes were sent", writes)
	}
}

// command prepares a line of words.
func (d *desk) command(line string) *exec.Cmd {
	cmd := exec.Command(frame.Program, strings.Fields(line)...)
	cmd.Dir, cmd.Env = d.dir, append([]string{"HOME=" + d.dir}, d.env...)
	return cmd
}

// run runs a line of words, which must end with that code and say each of the texts on stderr. It returns stdout.
func (d *desk) run(code int, line string, says ...string) string {
	d.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := d.command(line)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if cmd.ProcessState.ExitCode() != code || slices.ContainsFunc(says, func(text string) bool { return !strings.Contains(stderr.String(), text) }) {
		d.t.Fatalf("%s: %v, want exit code %d and %q\n%s%s", line, err, code, says, &stdout, &stderr)
	}
	return stdout.String()
}

func (d *desk) path(name string) string { return filepath.Join(d.dir, name) }

func (d *desk) text(name string) string {
	text, err := os.ReadFile(d.path(name))
	d.check(err)
	return string(text)
}

func (d *desk) state(name string) *rbac.State {
	state, err := statefile.Read(d.path(name))
	d.check(err)
	return state
}

func (d *desk) save(name string, state *rbac.State) {
	d.check(statefile.Write(d.t.Context(), d.path(name), state))
}

func (d *desk) backups() []string {
	names, err := filepath.Glob(d.path("site.backup-*.json"))
	d.check(err)
	return names
}

func (d *desk) sameRecords(a, b *rbac.State) {
	d.t.Helper()
	changes, err := plan.Changes(a, b)
	if d.check(err); len(changes) > 0 {
		d.t.Fatalf("the states differ: %s", jsonOf(changes))
	}
}

func jsonOf[T any](value T) []byte {
	text, _ := json.Marshal(value) // A test's own data always can be.
	return text
}

func parsedState(t *testing.T, text string) *rbac.State {
	t.Helper()
	state, err := statefile.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func exampleWith(t *testing.T, domains bool) *rbac.State {
	path := filepath.Join(t.TempDir(), "example.json")
	mustRun(t, "state", "init", path, "--example", "--domains="+strconv.FormatBool(domains))
	state, err := statefile.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func TestLiveTheServerAnswersAsThePushedFilePredicted(t *testing.T) {
	for _, domains := range []bool{false, true} {
		t.Run(fmt.Sprint("domains ", domains), func(t *testing.T) {
			d := newDesk(t, exampleWith(t, domains))
			d.run(0, "state pull site.json", "Pulled 5 users")
			d.run(0, "state pull first.json")
			if d.text("site.json") != d.text("first.json") {
				t.Fatalf("two pulls differ:\n%s%s", d.text("site.json"), d.text("first.json"))
			}
			edits := []string{
				"user create --username dave --email dave@example.com",
				"group create --name qa",
				"group user add --group qa --username dave",
				"group role-assignment add --group qa --role rpm.rpmremote_viewer --object remotes/rpm/rpm:upstream",
				"group role-assignment add --group qa --role rpm.rpmpublication_owner --object " + d.server.Href("publications/rpm/rpm:el9-pub"),
				"role update --name rpm_syncer --permission rpm.view_rpmrepository --permission rpm.change_rpmrepository",
				`access-policy update --viewset-name remotes/rpm/uln --statements [{"action":"*","principal":"group:qa","effect":"allow"}]`,
			}
			// Requests go to another domain than the objects are in.
			elsewhere := ""
			if domains {
				elsewhere = " --domain east"
				edits = append(edits, "user role-assignment add --username dave --role rpm.rpmrepository_viewer --object east@repositories/rpm/rpm:el10",
					"user role-assignment add --username bob --role rpm.rpmremote_creator --domain east")
			}
			d.pushEdits(edits, elsewhere)
			if reply := d.server.Request("dave", http.MethodGet, "tasks/", ""); reply.Status != http.StatusUnauthorized {
				t.Errorf("a new user signs in: %d", reply.Status)
			}
			d.run(0, "state pull site.json")
			d.pushEdits([]string{
				"user destroy --username jack", "role destroy --name rpm_publisher", "group destroy --name release",
				"user role-assignment remove --username alice --role rpm.rpmremote_owner --object remotes/rpm/rpm:upstream",
				"access-policy reset --viewset-name remotes/rpm/uln",
			}, elsewhere, "--prune")
		})
	}
}

// pushEdits edits site.json, pushes it, and tries on the server what the diff said would be gained and lost.
func (d *desk) pushEdits(edits []string, globals string, flags ...string) {
	for _, edit := range edits {
		d.run(0, "--state site.json "+edit)
	}
	var effect struct{ Gained, Lost []rbac.Question }
	d.check(json.Unmarshal([]byte(d.run(frame.ExitNo, "state diff server site.json --format json")), &effect))
	d.fault(0, false, "")
	push := globals + " state push site.json "
	if len(flags) > 0 {
		d.run(frame.ExitNo, push+"--yes", "Not done without --prune", "remove user jack")
	}
	push += strings.Join(flags, " ")
	d.run(frame.ExitError, push, "Who gains and loses:", "--yes")
	d.run(0, push+" --dry-run", "Who gains and loses:", "Dry run")
	d.noWrites()
	d.run(0, push+" --yes", "Saved a backup")
	d.run(0, "state diff server site.json")

	d.fault(0, false, "")
	backups := len(d.backups())
	d.run(0, push)
	if d.noWrites(); len(d.backups()) != backups {
		d.t.Error("a push with nothing to do saved a backup")
	}
	site, err := evaluator.New(d.state("site.json"))
	d.check(err)
	tried := 0
	for allowed, questions := range map[bool][]rbac.Question{true: effect.Gained, false: effect.Lost} {
		for _, q := range questions {
			_, gone := site.Decide(q)
			if gone != nil || q.Future || q.Action == evaluator.ActionDownload || !strings.Contains(q.Type, "/rpm/") || q.Object == "" && q.Action == "list" {
				continue
			}
			if tried++; d.server.Try(q).Allowed() != allowed {
				d.t.Errorf("%s: the server says %+v, and the diff said allowed: %t", jsonOf(q), d.server.Try(q), allowed)
			}
		}
	}
	if tried < 10 {
		d.t.Errorf("only %d questions were tried", tried)
	}
}

func TestLiveRandomWorldsComeBackAsTheyWerePushed(t *testing.T) {
	for seed, endpoints := range [][]string{
		{"repositories/rpm/rpm", "remotes/rpm/rpm"}, {"publications/file/file", "repositories/file/file"},
		{"distributions/rpm/rpm"}, {"remotes/deb/apt"},
	} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			options := worlds.Options{Domains: seed%2 == 1, Policies: worlds.Policies(min(seed, int(worlds.Edited))), Endpoints: endpoints}
			world := worlds.New(uint64(seed), options)
			// The API makes no object and no superuser, changes no setting, and cannot turn scoping off.
			world.State.Settings.TokenAuthDisabled = new(true)
			for i, policy := range world.State.Policies {
				if string(policy.QuerysetScoping) == "null" {
					world.State.Policies[i].QuerysetScoping = nil
				}
			}
			d := newDesk(t, &rbac.State{
				Domains: world.State.Domains, Objects: world.State.Objects,
				Users:  []rbac.User{{Username: "root2", IsSuperuser: true}, {Username: "stray", Groups: []string{"strays"}}},
				Groups: []rbac.Group{{Name: "strays"}},
			})
			d.save("site.json", world.State)
			d.run(0, "state push site.json --prune --yes --no-lint")
			d.run(0, "state pull back.json")
			d.sameRecords(d.state("site.json"), d.state("back.json"))

			questions := slices.DeleteFunc(world.Questions(40), func(q rbac.Question) bool { return q.Action == evaluator.ActionDownload })
			var batch []byte
			for _, q := range questions {
				batch = append(append(batch, jsonOf(q)...), '\n')
			}
			d.check(os.WriteFile(d.path("batch"), batch, 0o600))
			onFile := strings.Split(d.run(0, "--state back.json can --batch batch"), "\n")
			onServer := strings.Split(d.run(0, "can --batch batch"), "\n")
			for i, q := range questions {
				var file, server evaluator.Answer
				d.check(json.Unmarshal([]byte(onFile[i]), &file))
				d.check(json.Unmarshal([]byte(onServer[i]), &server))
				if outcome := d.server.Try(q); file.Decision != server.Decision || !slices.Equal(file.Visible, server.Visible) || file.Allowed() != outcome.Allowed() {
					t.Errorf("%s\n  file: %s\nserver: %s\n tried: %+v", jsonOf(q), onFile[i], onServer[i], outcome)
				}
			}
		})
	}
}

func TestLiveAPushThatIsCutOffAtAnyWriteEndsRightAfterOneMoreRun(t *testing.T) {
	const objects = `{"format": 1, "objects": [{"type": "repositories/rpm/rpm", "name": "el9"}], `
	before := parsedState(t, objects+`"users": [{"username": "bob", "groups": ["old"]}, {"username": "eve"}], "groups": [{"name": "old"}],
		"roles": [{"name": "old", "permissions": ["rpm.view_rpmrepository"]}], "assignments": [{"user": "bob", "role": "old"}]}`)
	after := parsedState(t, objects+`"users": [{"username": "bob", "is_staff": true}, {"username": "dave", "groups": ["new"]}], "groups": [{"name": "new"}],
		"roles": [{"name": "new", "permissions": ["rpm.view_rpmrepository"]}], "assignments": [{"group": "new", "role": "new", "object": "repositories/rpm/rpm:el9"}],
		"access_policies": [{"viewset_name": "remotes/rpm/uln", "creation_hooks": []}]}`)
	const push = "state push site.json --prune --yes"
	d := newDesk(t, before)
	d.save("site.json", after)
	d.run(0, push)
	writes := d.fault(0, false, "")
	if writes != 14 {
		t.Fatalf("the whole push made %d writes", writes)
	}
	// A write whose reply is lost leaves the server as the next one does when it never arrives, so the ways can take turns.
	for done := 0; done <= writes; done++ {
		d.server.Build(before)
		d.dir = t.TempDir()
		d.save("site.json", after)
		if delivered := done%2 == 1 || done == writes; delivered {
			d.fault(done, true, "")
		} else {
			d.fault(done+1, false, "")
		}
		says := []string{"Error: stopped after", "Failed, though", "again to finish"}
		if done > 3 {
			says = append(says, "Done:\n  add role new\n")
		}
		d.run(frame.ExitError, push, says...)
		first := d.backups()
		if len(first) != 1 {
			t.Fatalf("cut after %d writes: the backups are %v", done, first)
		}
		saved := d.text(filepath.Base(first[0]))

		d.fault(0, false, "")
		d.run(0, push)
		if more := d.fault(0, false, ""); done+more != writes {
			t.Errorf("cut after %d writes, the second run made %d", done, more)
		}
		d.run(0, "state diff server site.json")
		if d.sameRecords(parsedState(t, saved), before); d.text(filepath.Base(first[0])) != saved {
			t.Fatalf("cut after %d writes: the first backup was replaced", done)
		}
	}
	d.run(0, "state push --prune --yes "+d.backups()[0])
	d.save("before.json", before)
	d.run(0, "state diff server before.json")
}

func TestLiveAPushRefusesBeforeItsFirstWrite(t *testing.T) {
	d := newDesk(t, exampleWith(t, false))
	d.run(0, "state pull pulled.json")
	pushEdited := func(code int, flags string, edit func(*rbac.State), says ...string) {
		t.Helper()
		state := d.state("pulled.json")
		state.Users = append(state.Users, rbac.User{Username: "dave"})
		edit(state)
		d.save("site.json", state)
		d.run(code, "state push site.json --yes "+flags, says...)
	}
	superuser := func(s *rbac.State) { s.Users[0].IsSuperuser = true }
	broken := func(s *rbac.State) {
		s.Policies = []rbac.Policy{{ViewsetName: "remotes/rpm/uln", Statements: []byte(`[{"action": "*", "effect": "allow"}]`)}}
	}
	pushEdited(frame.ExitError, "", superuser, "Cannot be done", "superuser", "--skip-impossible")
	pushEdited(frame.ExitError, "", broken, "--no-lint")
	pushEdited(frame.ExitError, "--backup-dir nowhere", func(*rbac.State) {}, "no backup could be saved")

	// A colleague adds a user.
	d.server.Request(rbac.Admin, http.MethodPost, "users/", `{"username": "theirs"}`)
	pushEdited(frame.ExitError, "--prune --if-unchanged", func(*rbac.State) {}, "changed since site.json was pulled", "  remove user theirs\n\n")
	if d.noWrites(); len(d.backups()) > 0 {
		t.Errorf("a refusal saved %v", d.backups())
	}
	pushEdited(frame.ExitNo, "--prune --skip-impossible --no-lint", func(s *rbac.State) { superuser(s); broken(s) }, "changed since", "still differs")
	d.run(0, "user show --username dave")
	d.run(frame.ExitError, "user show --username theirs")
}

func TestLiveAPushAsksAndStopsOnlyIfOthersChangeThePlan(t *testing.T) {
	site := parsedState(t, `{"format": 1, "users": [{"username": "bob", "groups": ["ops"]}, {"username": "eve"}], "groups": [{"name": "ops"}],
		"objects": [{"type": "repositories/rpm/rpm", "name": "el9"}]}`)
	d := newDesk(t, site)
	site.Assignments = []rbac.Assignment{{Group: "ops", Role: "rpm.rpmrepository_viewer"}}
	d.save("site.json", site)
	post := func(path, body string) {
		if reply := d.server.Request(rbac.Admin, http.MethodPost, path, body); reply.Status != http.StatusCreated {
			t.Fatalf("%s: %+v", path, reply)
		}
	}
	answer := func(keys string, meanwhile func(), says string, code int) {
		t.Helper()
		term := startOnTerminal(t, d.env, "state", "push", d.path("site.json"))
		term.expect("Reading the server: ")
		term.expect("+ assignment")
		term.expect("Apply 1 change")
		meanwhile()
		term.send(keys)
		term.expect(says)
		if got := term.wait(); got != code {
			t.Fatalf("exit code %d, want %d:\n%s", got, code, term.text())
		}
	}
	answer("n\r", func() {}, "cancelled", frame.ExitError)
	answer("y\r", func() { post("groups/1/users/", `{"username": "eve"}`) }, "+ member eve", frame.ExitError)
	d.noWrites()
	answer("y\r", func() {
		post("repositories/rpm/rpm/", `{"name": "theirs"}`)
		post("users/", `{"username": "theirs"}`)
	}, "Applied 1 change", frame.ExitNo)
	if !strings.Contains(d.text(filepath.Base(d.backups()[0])), "repositories/rpm/rpm:theirs") {
		t.Error("the backup lacks what was done before the yes, so going back would undo that")
	}
}

func TestLiveProgressLeavesThePasswordPromptAlone(t *testing.T) {
	term := startOnTerminal(t, append(signedIn(live.Start(t)), "PULP_RBAC_PASSWORD="), "state", "pull", "site.json")
	term.expect("Password for admin")
	term.send(live.Password + "\r")
	term.expect("Pulled 1 user")
	_, afterPrompt, _ := strings.Cut(term.text(), "Password for admin")
	if line, rest, _ := strings.Cut(afterPrompt, "\n"); term.wait() != frame.ExitOK || strings.Contains(line, "Reading") || !strings.Contains(rest, "Reading") {
		t.Errorf("the terminal shows:\n%s", term.text())
	}
}

func TestLiveAPullIsWholeOrLeavesTheOldFile(t *testing.T) {
	state := exampleWith(t, false)
	state.Objects = append(state.Objects, rbac.Object{Type: rbac.TypeTasks, Name: rbac.DerivedID("task")})
	state.Assignments = append(state.Assignments, rbac.Assignment{User: "bob", Role: "core.task_owner", Object: "tasks:" + rbac.DerivedID("task")})
	d := newDesk(t, state)
	d.run(0, "state pull site.json")
	d.sameRecords(d.state("site.json"), state.WithoutTasks())
	old := d.text("site.json")
	if strings.Contains(old, "task_owner") {
		t.Error("task grants were pulled unasked")
	}
	d.run(frame.ExitError, "--username alice state pull site.json --tasks", "takes a superuser")
	d.fault(0, false, "/groups/1/roles/")
	d.run(frame.ExitError, "state pull site.json --tasks", "500")
	d.noWrites()
	d.run(0, "--dry-run state pull site.json --tasks", "+ assignment of core.task_owner")
	if d.text("site.json") != old {
		t.Fatal("the file was changed")
	}
	d.run(0, "state pull site.json --tasks")
	d.sameRecords(d.state("site.json"), state)
	d.run(0, "state diff server site.json")
	d.run(0, "state diff server site.json --tasks")

	d.run(0, "--dry-run task role add --uuid "+rbac.DerivedID("task")+" --role core.task_viewer --user carol", "+ carol  may view")
	d.run(frame.ExitCannotTell, "--username alice --dry-run rpm remote role add --name upstream --role rpm.rpmremote_viewer --user bob", "superuser")
	d.run(frame.ExitError, "--password wrong --dry-run group create --name qa")
	d.run(frame.ExitError, "--dry-run object add repo el10", "pulp-cli")
	d.noWrites()
}
