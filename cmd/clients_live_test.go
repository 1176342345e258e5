//go:build live

package cmd

import (
	"encoding/json"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// clientSite is a site, and the jobs to do on it. Command lines are split at spaces; see [clientLab.expand] for their variables.
type clientSite struct {
	name     string
	domains  []string
	objects  []rbac.Object
	policies []rbac.Policy
	// prepare are admin's commands.
	prepare []string
	jobs    []clientJob
}

// clientJob is done by a new user, who gets only what "can USER" + question prints.
type clientJob struct {
	name, question, command string
	// needs is part of the step of the one client need that the answer must have, if any.
	needs string
	// fails says that no role meets that need, not even one of every permission.
	fails bool
	// avoids says that the command has what the need's "avoid" names, so the user does not get its fix.
	avoids bool
}

func TestLiveClientsDoTheirJobsWithWhatCanPrints(t *testing.T) {
	for _, site := range clientSites() {
		t.Run(site.name, func(t *testing.T) {
			lab := newClientLab(t, site)
			for i, job := range site.jobs {
				t.Run(job.name, func(t *testing.T) { lab.do(t, jobUser(i), job) })
			}
		})
	}
}

func jobUser(job int) string { return "user" + strconv.Itoa(job) }

// clientLab is a server that holds a site, and a state file pulled from it.
type clientLab struct {
	server *live.Server
	// api has token auth on where domains are off, and registry leads to it.
	// programs is the folder of the Python clients, and folder has the samples.
	api, registry, programs, folder, stateFile string
	pulp                                       func(args ...string) outcome
}

func newClientLab(t *testing.T, site clientSite) *clientLab {
	state := &rbac.State{Format: 1, Domains: site.domains, Objects: site.objects, Policies: site.policies, Groups: []rbac.Group{{Name: "team"}}}
	for i := range site.jobs {
		state.Users = append(state.Users, rbac.User{Username: jobUser(i)})
	}
	lab := installClients(t, live.With(t, state))
	if site.domains == nil {
		lab.api = lab.server.TokenAPI()
	}
	// skopeo tries TLS first, which Pulp's own server takes ten seconds to refuse.
	proxy := httptest.NewServer(httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: strings.TrimPrefix(lab.api, "http://")}))
	t.Cleanup(proxy.Close)
	lab.registry = proxy.Listener.Addr().String()
	for _, command := range site.prepare {
		if got := lab.run(t, rbac.Admin, command); got.Exit != 0 {
			t.Fatalf("%s: %+v", command, got)
		}
	}
	lab.stateFile = filepath.Join(lab.folder, "site.json")
	lab.asAdmin(t, "state", "pull", lab.stateFile)
	return lab
}

// installClients returns a lab with the clients and their samples, and with no registry or state file yet.
func installClients(t *testing.T, server *live.Server) *clientLab {
	script := func(args ...string) string {
		cmd := exec.Command(live.Script(), args...)
		cmd.Env, cmd.Stderr = append(os.Environ(), "LAB_PORT="+server.Port()), os.Stderr
		output, err := cmd.Output()
		if err != nil {
			t.Fatalf("pulp-server %s: %v", args, err)
		}
		return strings.TrimSpace(string(output))
	}
	lab := &clientLab{server: server, api: server.URL, programs: script("clients"), folder: t.TempDir()}
	script("samples", lab.folder)
	lab.pulp = startPulpCLI(t)
	return lab
}

func (l *clientLab) do(t *testing.T, user string, job clientJob) {
	answer := l.ask(t, user, job.question)
	if answer.Verdict != rbac.Allow && len(answer.Advice.Parts) == 0 {
		t.Fatalf("there is no fix: %s", answer.Reason)
	}
	l.grant(t, answer.Advice)
	if len(answer.ClientNeeds) != min(1, len(job.needs)) || job.needs != "" && !strings.Contains(answer.ClientNeeds[0].Step, job.needs) {
		t.Errorf("want the need %q, got %+v", job.needs, answer.ClientNeeds)
	}
	for _, need := range answer.ClientNeeds {
		if job.avoids {
			if need.Avoid == "" || !strings.Contains(job.command, need.Avoid) {
				t.Fatalf("the command does not have %q", need.Avoid)
			}
			continue
		}
		got := l.run(t, user, job.command)
		if got.Exit != frame.ExitError {
			t.Fatalf("the client was not refused when it had to %s: %+v", need.Step, got)
		}
		if job.fails != (len(need.Advice.Parts) == 0) {
			t.Fatalf("the need's fix is %+v", need.Advice)
		} else if job.fails {
			installed, _ := catalog.Of(&rbac.State{}) // The lab has the plugins of a new state file.
			l.grant(t, audit.Fix{Parts: []audit.Part{{Assignment: rbac.Assignment{User: user}, CustomRole: "everything", Needed: installed.Permissions()}}})
			if l.run(t, user, job.command).Exit == 0 {
				t.Error("a role met the need after all")
			}
			return
		}
		l.grant(t, need.Advice)
	}
	if got := l.run(t, user, job.command); got.Exit != 0 {
		t.Errorf("the client failed after %+v:\n%s%s", answer.Advice, got.Stdout, got.Stderr)
	}
}

// ask also checks that the state file gives the same answer as the server.
func (l *clientLab) ask(t *testing.T, user, question string) answers.Verdict {
	args := slices.Concat([]string{"can", user}, l.expand(t, user, question), []string{"--format", "json"})
	var answers [2]answers.Verdict
	for i, site := range [][]string{l.signIn(rbac.Admin), {"--state", l.stateFile}} {
		got := runInProcess(slices.Concat(site, args)...)
		if err := json.Unmarshal([]byte(got.Stdout), &answers[i]); err != nil {
			t.Fatalf("%s: %v: %+v", args, err, got)
		}
	}
	server, file := answers[0], answers[1]
	if server.Decision != file.Decision || !reflect.DeepEqual(server.Fix, file.Fix) || !slices.EqualFunc(server.ClientNeeds, file.ClientNeeds,
		func(a, b audit.ClientNeed) bool { return a.Question == b.Question && reflect.DeepEqual(a.Fix, b.Fix) }) {
		t.Errorf("the server gives %+v and %+v,\nand the file %+v and %+v", server.Fix, server.ClientNeeds, file.Fix, file.ClientNeeds)
	}
	return server
}

// grant gives the narrower of the two fixes that are printed: custom roles, where there are any. They are
// removed when the job ends, so that no later answer offers them.
func (l *clientLab) grant(t *testing.T, fix audit.Fix) {
	for _, part := range fix.Parts {
		if part.CustomRole != "" {
			part.Role = part.CustomRole
			args := []string{"role", "create", "--name", part.Role}
			for _, permission := range part.Needed {
				args = append(args, "--permission", permission)
			}
			l.asAdmin(t, args...)
			t.Cleanup(func() { l.asAdmin(t, "role", "destroy", "--name", part.Role) })
		}
		place := "--object=" + part.Object
		if part.Domain != "" {
			place = "--domain=" + part.Domain
		}
		l.asAdmin(t, "user", "role-assignment", "add", "--username", part.User, "--role", part.Role, place)
	}
}

func (l *clientLab) signIn(user string) []string {
	return []string{"--base-url", l.api, "--username", user, "--password", live.Password}
}

func (l *clientLab) asAdmin(t *testing.T, args ...string) {
	t.Helper()
	if got := runInProcess(slices.Concat(l.signIn(rbac.Admin), args)...); got.Exit != frame.ExitOK {
		t.Fatalf("%s: %+v", args, got)
	}
}

// expand splits a command line. A variable that is a reference stands for that object's href.
func (l *clientLab) expand(t *testing.T, user, line string) []string {
	variables := map[string]string{
		"USER": user, "PASSWORD": live.Password, "SAMPLES": l.folder, "API": l.api, "PROGRAMS": l.programs,
		"REGISTRY": l.registry, "CONTENT": l.server.ContentURL + "/pulp/content",
	}
	args := strings.Fields(line)
	for i := range args {
		args[i] = os.Expand(args[i], func(name string) string {
			if value, ok := variables[name]; ok {
				return value
			}
			return l.href(t, name)
		})
	}
	return args
}

// href also takes the path of a list, for its first object.
func (l *clientLab) href(t *testing.T, name string) string {
	if strings.Contains(name, ":") {
		return l.server.Href(name)
	}
	var page struct {
		Results []struct {
			Href string `json:"pulp_href"`
		}
	}
	if json.Unmarshal(l.server.Request(rbac.Admin, "GET", name, "").Body, &page) != nil || len(page.Results) == 0 {
		t.Fatalf("%s lists nothing", name)
	}
	return page.Results[0].Href
}

// run gives a client no setting of this machine's, so that it knows of no server but the lab's.
func (l *clientLab) run(t *testing.T, user, line string) outcome {
	args := l.expand(t, user, line)
	switch args[0] {
	case "pulp":
		return l.pulp(slices.Concat(l.signIn(user), args[1:])...)
	case frame.Program:
		return runInProcess(slices.Concat(l.signIn(user), args[1:])...)
	case "twine", "pip":
		args[0] = filepath.Join(l.programs, args[0])
	}
	// pip finds the password here, since the lab's index and its files are on different ports.
	home := t.TempDir()
	if err := os.WriteFile(filepath.Join(home, ".netrc"), []byte("machine 127.0.0.1 login "+user+" password "+live.Password), 0o600); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr strings.Builder
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = l.folder, &stdout, &stderr
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + home, "LANG=C.UTF-8", "PIP_CONFIG_FILE=" + os.DevNull, "PIP_DISABLE_PIP_VERSION_CHECK=1"}
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatalf("%v; the live tests need skopeo, dnf and curl", err)
	}
	return outcome{Exit: cmd.ProcessState.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String()}
}
