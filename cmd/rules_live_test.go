//go:build live && unix

package cmd

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

const (
	teamRepositories  = "repositories/rpm/rpm"
	teamDistributions = "distributions/rpm/rpm"
	// newPassword is that of the users who are made through the API, which finds the lab's usual one too common.
	newPassword = "set-after-the-apply"
)

func passwordOf(user rbac.Caller) string {
	if slices.Contains([]rbac.Caller{rbac.Admin, "ann", "bob", "carol", "audrey", "maker"}, user) {
		return live.Password
	}
	return newPassword
}

// teamSite is a server to which the sample rules file has been applied.
type teamSite struct{ *desk }

func newTeamSite(t *testing.T, domains bool) teamSite {
	state := &rbac.State{
		Format:      1,
		Users:       []rbac.User{{Username: "ann"}, {Username: "bob"}, {Username: "carol"}, {Username: "audrey"}, {Username: "maker"}},
		Assignments: []rbac.Assignment{{User: "maker", Role: "rpm.rpmrepository_creator"}},
		Objects:     []rbac.Object{{Type: teamDistributions, Name: "red-staging"}, {Type: teamDistributions, Name: "red-live"}},
	}
	for _, name := range []string{"red-el9", "red-old", "blue-el9", "blue-old"} {
		state.Objects = append(state.Objects, rbac.Object{Type: teamRepositories, Name: name})
	}
	if domains {
		state.Domains = []string{rbac.DefaultDomain, "east"}
		state.Objects = append(state.Objects, rbac.Object{Type: teamRepositories, Name: "red-el9", Domain: "east"})
	}
	s := teamSite{newDesk(t, state)}
	s.check(os.WriteFile(s.path("access.yaml"), []byte(contentOf(t, "../pkg/rules/testdata/format-1.yaml")), 0o600))
	s.run(frame.ExitOK, "rules apply access.yaml --yes", "No password is set for ci-blue, ci-red and dan")
	s.expect("ci-red", http.MethodGet, teamRepositories+"/", "", http.StatusUnauthorized)
	for _, user := range []string{"ci-red", "ci-blue", "dan"} {
		s.run(frame.ExitOK, "user update --username "+user+" --password "+newPassword)
	}
	// The file leaves the members of this group to others.
	s.run(frame.ExitOK, "group user add --group team-blue --username carol")
	return s
}

// pulpReply has the fields of Pulp's replies that these tests follow.
type pulpReply struct {
	Href  string `json:"pulp_href"`
	Task  string `json:"task"`
	State string `json:"state"`
}

// send is [live.Server.Request] with the user's own password.
func (s teamSite) send(user rbac.Caller, method, path, body string) live.Response {
	if !strings.HasPrefix(path, "/") {
		path = map[bool]string{false: "/pulp/api/v3/", true: "/pulp/default/api/v3/"}[s.server.Domains] + path
	}
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.server.URL+path, strings.NewReader(body))
	s.check(err)
	request.Header.Set("Content-Type", "application/json")
	request.SetBasicAuth(string(user), passwordOf(user))
	response, err := http.DefaultTransport.RoundTrip(request)
	s.check(err)
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	s.check(err)
	return live.Response{Status: response.StatusCode, Body: reply}
}

// expect makes a request, which must get one of the statuses. If it starts a task, that must succeed.
func (s teamSite) expect(user rbac.Caller, method, path, body string, statuses ...int) (reply pulpReply) {
	s.t.Helper()
	got := s.send(user, method, path, body)
	if !slices.Contains(statuses, got.Status) {
		s.t.Fatalf("%s: %s %s %s: got %d %s, want %v", user, method, path, body, got.Status, got.Body, statuses)
	}
	_ = json.Unmarshal(got.Body, &reply) // A refusal has none of the fields.
	for reply.Task != "" {
		switch task := s.expect(user, http.MethodGet, reply.Task, "", http.StatusOK); task.State {
		case "completed":
			return reply
		case "waiting", "running":
			time.Sleep(50 * time.Millisecond)
		default:
			s.t.Fatalf("%s: the task of %s %s ended as %s", user, method, path, task.State)
		}
	}
	return reply
}

func (s teamSite) allowed(user rbac.Caller, method, path, body string) pulpReply {
	s.t.Helper()
	return s.expect(user, method, path, body, http.StatusOK, http.StatusCreated, http.StatusAccepted)
}

// refused takes a 404 too, since Pulp hides what a user may not view.
func (s teamSite) refused(user rbac.Caller, method, path, body string) {
	s.t.Helper()
	s.expect(user, method, path, body, http.StatusForbidden, http.StatusNotFound)
}

func (s teamSite) repository(name string) string { return s.server.Href(teamRepositories + ":" + name) }

func publicationOf(repository string) string { return fmt.Sprintf(`{"repository": %q}`, repository) }

func (s teamSite) nothingToDo() {
	s.t.Helper()
	s.fault(0, false, "")
	s.run(frame.ExitOK, "rules plan access.yaml")
	s.run(frame.ExitOK, "rules apply access.yaml --yes")
	s.noWrites()
}

func TestLiveRulesKeepEachTeamToItsOwnRepositories(t *testing.T) {
	samples := t.TempDir()
	if output, err := exec.Command(live.Script(), "samples", samples).CombinedOutput(); err != nil {
		t.Fatalf("making the samples: %v\n%s", err, output)
	}
	for name, domains := range map[string]bool{"domains off": false, "domains on": true} {
		t.Run(name, func(t *testing.T) {
			s := newTeamSite(t, domains)
			s.tryPulpCLI(samples + "/sample.rpm")
			s.tryRequests()
			s.tryDownloads()
			if domains {
				s.refused("ann", http.MethodGet, s.server.Href("east@"+teamRepositories+":red-el9"), "")
			}
			s.nothingToDo()
			s.run(frame.ExitOK, "rules init written.yaml")
			s.run(frame.ExitOK, "rules plan written.yaml")
		})
	}
}

// teammate is someone who works on one team's repositories, and must be kept from the other's.
type teammate struct {
	user       rbac.Caller
	own, other string
	isCI       bool
}

func teammates() []teammate {
	return []teammate{{"ann", "red", "blue", false}, {"bob", "red", "blue", false}, {"carol", "blue", "red", false}, {"ci-red", "red", "blue", true}, {"ci-blue", "blue", "red", true}}
}

func (s teamSite) tryPulpCLI(sample string) {
	pulp := startPulpCLI(s.t)
	for _, m := range teammates() {
		job := []string{"rpm", "repository", "update", "--description", string(m.user), "--repository"}
		if m.isCI {
			job = []string{"rpm", "content", "upload", "--file", sample, "--repository"} // It publishes too.
		}
		on := func(repository string) outcome {
			return pulp(slices.Concat([]string{"--base-url", s.server.URL, "--username", string(m.user), "--password", passwordOf(m.user)}, job, []string{repository})...)
		}
		if got := on(m.own + "-el9"); got.Exit != 0 {
			s.t.Errorf("%s: pulp %s %s-el9: %+v", m.user, job, m.own, got)
		}
		if got := on(m.other + "-el9"); got.Exit == 0 || !strings.Contains(got.Stderr, "Could not find") {
			s.t.Errorf("%s: pulp %s %s-el9 was not refused: %+v", m.user, job, m.other, got)
		}
	}
}

func (s teamSite) tryRequests() {
	const publications, rename = "publications/rpm/rpm/", `{"description": "mine"}`
	for _, m := range teammates() {
		own, other := s.repository(m.own+"-el9"), s.repository(m.other+"-el9")
		s.allowed(m.user, http.MethodGet, own, "")
		s.refused(m.user, http.MethodGet, other, "")
		s.refused(m.user, http.MethodPost, other+"modify/", "{}")
		s.refused(m.user, http.MethodPatch, other, rename)
		s.refused(m.user, http.MethodDelete, other, "")
		s.refused(m.user, http.MethodPost, publications, publicationOf(other))
		if m.isCI {
			s.allowed(m.user, http.MethodPost, publications, publicationOf(own))
			s.refused(m.user, http.MethodDelete, own, "")
		} else {
			s.allowed(m.user, http.MethodPost, own+"modify/", "{}")
		}
	}
	s.allowed("ann", http.MethodDelete, s.repository("red-old"), "")
	s.allowed("carol", http.MethodDelete, s.repository("blue-old"), "")
	s.allowed("audrey", http.MethodGet, s.repository("blue-el9"), "")
	s.refused("audrey", http.MethodPatch, s.repository("blue-el9"), rename)
	s.expect("dan", http.MethodGet, teamRepositories+"/", "", http.StatusUnauthorized)
}

func (s teamSite) tryDownloads() {
	for _, user := range []rbac.Caller{"ann", "bob", "carol", "audrey", rbac.Anonymous} {
		for name, want := range map[string]bool{"red-staging": user == "ann" || user == "bob", "red-live": true} {
			got := s.server.Try(rbac.Question{User: user, Action: evaluator.ActionDownload, Type: teamDistributions, Object: teamDistributions + ":" + name})
			if got.Allowed() != want {
				s.t.Errorf("%q downloads from %s: %+v", user, name, got)
			}
		}
	}
}

// during runs a job of the pipeline, which must succeed, while others work.
func (s teamSite) during(script string, work func()) {
	var output strings.Builder
	job := exec.CommandContext(s.t.Context(), "bash", "-e", "-c", script)
	job.Dir, job.Stdout, job.Stderr = s.dir, &output, &output
	job.Env = append([]string{"HOME=" + s.dir, "PATH=" + os.Getenv("PATH")}, s.env...)
	s.check(job.Start())
	work()
	if err := job.Wait(); err != nil {
		s.t.Fatalf("%s: %v\n%s", script, err, &output)
	}
}

func (s teamSite) createRepository(name string) (href string) {
	return s.allowed("maker", http.MethodPost, teamRepositories+"/", fmt.Sprintf(`{"name": %q}`, name)).Href
}

// signInFirstTime makes a member of a group, as LDAP would.
func (s teamSite) signInFirstTime(name, members string) {
	s.allowed(rbac.Admin, http.MethodPost, "users/", fmt.Sprintf(`{"username": %q, "password": %q}`, name, newPassword))
	s.allowed(rbac.Admin, http.MethodPost, members, fmt.Sprintf(`{"username": %q}`, name))
	s.allowed(rbac.Caller(name), http.MethodPost, "login/", "")
}

// wantGranted checks that a repository is open to its team, and closed to the other.
func (s teamSite) wantGranted(team, repository string) {
	for _, m := range teammates() {
		if m.own == team {
			s.allowed(m.user, http.MethodGet, repository, "")
		} else {
			s.refused(m.user, http.MethodGet, repository, "")
		}
	}
}

func TestLiveRulesPipelineStaysGreenOnABusySite(t *testing.T) {
	const rounds = 10
	jobs := readPipeline[gitlabPipeline](t, "gitlab-ci.yml")
	plan := strings.Join(jobs.Plan.Script, "\n")
	apply := strings.Join(jobs.Apply.Script, "\n")
	s := newTeamSite(t, false)
	s.during("git init -qb main && git remote add origin . && git add access.yaml && git -c user.name=test -c user.email=test@example.com commit -qm rules", func() {})
	s.env = append(s.env, "CI_MERGE_REQUEST_DIFF_BASE_SHA=HEAD", "CI_DEFAULT_BRANCH=main")
	blueMembers, published := s.server.Href("groups:team-blue")+"users/", s.repository("red-el9")
	lateRed := s.createRepository("red-first")
	for round := range rounds {
		var blue, doomed, red string
		s.during(plan, func() {
			blue, doomed = s.createRepository(fmt.Sprint("blue-", round)), s.createRepository(fmt.Sprint("red-doomed-", round))
			s.allowed("ci-red", http.MethodPost, "publications/rpm/rpm/", publicationOf(published))
		})
		s.refused("carol", http.MethodGet, blue, "")
		s.during(apply, func() {
			red = s.createRepository(fmt.Sprint("red-", round))
			s.signInFirstTime(fmt.Sprint("newcomer", round), blueMembers)
			s.allowed("maker", http.MethodDelete, doomed, "")
		})
		// What was created during an apply may have to wait for the next.
		s.wantGranted("blue", blue)
		s.wantGranted("red", lateRed)
		lateRed = red
	}
	s.run(frame.ExitOK, "rules apply access.yaml --yes")
	s.wantGranted("red", lateRed)
	s.nothingToDo()
	for round := range rounds {
		s.allowed(rbac.Caller(fmt.Sprint("newcomer", round)), http.MethodGet, s.repository("blue-el9"), "")
	}
}
