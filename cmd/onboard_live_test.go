//go:build live && unix

package cmd

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

func (s teamSite) writeRules(text string) {
	s.check(os.WriteFile(s.path("access.yaml"), []byte(text), 0o600))
}

// applyInSecret applies the rules with every request logged. The secret must be in nothing that the tool prints or writes.
func (s teamSite) applyInSecret(secret string) {
	output, err := s.command("rules apply access.yaml --yes --format json -vvvv").CombinedOutput()
	if err != nil || !strings.Contains(string(output), `"password":`) {
		s.t.Fatalf("the apply failed, or logged no new user: %v\n%s", err, output)
	}
	backups, err := filepath.Glob(s.path("access.backup-*"))
	if s.check(err); len(backups) == 0 {
		s.t.Fatal("there is no backup")
	}
	for _, backup := range backups {
		output = append(output, contentOf(s.t, backup)...)
	}
	if strings.Contains(string(output), secret) {
		s.t.Errorf("the password is in the output or a backup:\n%s", output)
	}
}

func TestLiveOneWordOnboardsATenant(t *testing.T) {
	samples := t.TempDir()
	if output, err := exec.Command(live.Script(), "samples", samples).CombinedOutput(); err != nil {
		t.Fatalf("making the samples: %v\n%s", err, output)
	}
	guide := regexp.MustCompile("(?s)<<'EOF'\n(.*?)EOF\n").FindStringSubmatch(contentOf(t, "../docs/guides/onboard.md"))[1]
	s := teamSite{newDesk(t, &rbac.State{Format: 1, Domains: []string{rbac.DefaultDomain}})}
	s.env = append(s.env, "CI_PASSWORD_acme=another-tenant-has-this")
	s.writeRules(guide)
	s.run(frame.ExitOK, "rules apply access.yaml --yes")
	theirs := s.allowed(rbac.Admin, http.MethodPost, "/pulp/acme/api/v3/"+teamRepositories+"/", `{"name": "el9"}`).Href

	s.writeRules(strings.Replace(guide, "[acme]", "[acme, big-corp]", 1))
	s.fault(0, false, "")
	s.run(frame.ExitError, "rules apply access.yaml --yes", "CI_PASSWORD_big_corp, which is not set")
	s.noWrites()
	s.env = append(s.env, "CI_PASSWORD_big_corp="+newPassword)
	s.applyInSecret(newPassword)
	s.nothingToDo()

	const ci = "ci-big-corp"
	cli := startPulpCLI(t)
	pulp := func(domain string, job ...string) outcome {
		return cli(slices.Concat([]string{"--base-url", s.server.URL, "--domain", domain, "--username", ci, "--password", newPassword, "rpm"}, job)...)
	}
	for _, job := range [][]string{
		{"repository", "create", "--name", "el9"},
		{"content", "upload", "--file", samples + "/sample.rpm", "--repository", "el9"},
		{"publication", "create", "--repository", "el9"},
	} {
		if got := pulp("big-corp", job...); got.Exit != 0 {
			t.Fatalf("pulp rpm %s in its own domain: %+v", job, got)
		}
		// Pulp calls a name taken before it refuses to create.
		if job[0] == "repository" {
			job[3] = "el10"
		}
		if got := pulp("acme", job...); !regexp.MustCompile("not authorized|Could not find").MatchString(got.Stderr) {
			t.Errorf("pulp rpm %s in another domain was not refused: %+v", job, got)
		}
	}
	s.refused(ci, http.MethodPost, teamRepositories+"/", `{"name": "mine"}`)
	s.refused(ci, http.MethodPost, theirs+"modify/", "{}")
	s.refused(ci, http.MethodPost, "/pulp/acme/api/v3/publications/rpm/rpm/", publicationOf(theirs))

	// What it published is served from the domain's storage, and after the next apply only to the tenant's group.
	own := regexp.MustCompile(`"pulp_href": "([^"]+)"`).FindStringSubmatch(pulp("big-corp", "repository", "show", "--name", "el9").Stdout)[1]
	s.allowed(rbac.Admin, http.MethodPost, "/pulp/big-corp/api/v3/"+teamDistributions+"/", fmt.Sprintf(`{"name": "el9", "base_path": "el9", "repository": %q}`, own))
	s.run(frame.ExitOK, "rules apply access.yaml --yes")
	s.run(frame.ExitOK, "group user add --group big-corp-staff --username "+ci)
	for password, want := range map[string]int{ci + ":" + newPassword: http.StatusOK, "ci-acme:another-tenant-has-this": http.StatusForbidden} {
		address := s.server.ContentURL + "/pulp/content/big-corp/el9/repodata/repomd.xml"
		got, err := exec.Command("curl", "--silent", "--noproxy", "*", "--output", os.DevNull, "--write-out", "%{http_code}", "--user", password, address).Output()
		if s.check(err); string(got) != fmt.Sprint(want) {
			t.Errorf("curl --user %s: got %s, want %d", password, got, want)
		}
	}
}

// renamedTeamSite has a team that gets one thing by a role, gets another by a statement, and is refused a third by a statement.
func renamedTeamSite(t *testing.T) teamSite {
	const rules = `format: 1
manages: {groups: ["sec*"]}
groups: {NAME: {WAS}}
grants: [{group: NAME, role: rpm.rpmrepository_viewer, where: "repo:el9"}]
policies:
  remotes/file/file: {add_statements: [{action: list, principal: "group:NAME", effect: deny}]}
  remotes/rpm/rpm:
    statements: [{action: list, principal: ["group:NAME", admin], effect: allow}]
`
	s := teamSite{newDesk(t, &rbac.State{
		Format:  1,
		Users:   []rbac.User{{Username: "ann", Groups: []string{"sec"}}},
		Groups:  []rbac.Group{{Name: "sec"}},
		Objects: []rbac.Object{{Type: teamRepositories, Name: "el9"}},
	})}
	s.writeRules(strings.NewReplacer("NAME", "sec", "WAS", "").Replace(rules))
	s.run(frame.ExitOK, "rules apply access.yaml --yes")
	s.writeRules(strings.NewReplacer("NAME", "security", "WAS", "was: sec").Replace(rules))
	return s
}

func TestLiveARenamedTeamIsNeverWithoutAccess(t *testing.T) {
	s := renamedTeamSite(t)
	group := s.server.Href("groups:sec")
	statuses := map[string]int{s.repository("el9"): http.StatusOK, "remotes/rpm/rpm/": http.StatusOK, "remotes/file/file/": http.StatusForbidden}
	writes := 0
	s.mu.Lock()
	s.gateway = func(_ int, w http.ResponseWriter, r *http.Request, pulp http.Handler) {
		// The tool gets its reply only after the asking, so that its next write waits.
		reply := httptest.NewRecorder()
		pulp.ServeHTTP(reply, r)
		writes++
		for path, want := range statuses {
			if got := s.send("ann", http.MethodGet, path, "").Status; got != want {
				t.Errorf("after %s %s, ann got %d for %s, want %d", r.Method, r.URL.Path, got, path, want)
			}
		}
		// The reply to the rename is lost, so that only reading it back shows that it was made.
		if r.URL.Path == group {
			reply.Code = http.StatusBadGateway
		}
		w.WriteHeader(reply.Code)
		_, _ = w.Write(reply.Body.Bytes())
	}
	s.mu.Unlock()
	s.run(frame.ExitOK, "rules apply access.yaml --yes")
	if got := s.send(rbac.Admin, http.MethodGet, group, ""); writes < 3 || !strings.Contains(string(got.Body), `"security"`) {
		t.Errorf("after %d writes, the group is %s", writes, got.Body)
	}
	s.nothingToDo()
}

func TestLiveAContractorWorksUntilTheLastDay(t *testing.T) {
	const rules = `format: 1
users: {carl: {password_env: CARL}}
groups: {audit: {members: [{user: carl, until: DAY}]}}
grants:
  - {user: carl, may: [own], where: "repo:el9", until: DAY}
  - {group: audit, may: [view], where: "repo:el8"}
`
	s := teamSite{newDesk(t, &rbac.State{Format: 1, Objects: []rbac.Object{{Type: teamRepositories, Name: "el8"}, {Type: teamRepositories, Name: "el9"}}})}
	s.env = append(s.env, "CARL="+newPassword)
	cli := startPulpCLI(t)
	carlWorks := func(want bool) {
		t.Helper()
		for _, job := range [][]string{{"update", "--name", "el9", "--description", time.Now().String()}, {"show", "--name", "el8"}} {
			got := cli(slices.Concat([]string{"--base-url", s.server.URL, "--username", "carl", "--password", newPassword, "rpm", "repository"}, job)...)
			if want && got.Exit != 0 || !want && !strings.Contains(got.Stderr, "Could not find") {
				t.Errorf("pulp rpm repository %s: %+v; want it to work: %v", job, got, want)
			}
		}
	}
	endsAt := func(moment time.Time) {
		s.writeRules(strings.ReplaceAll(rules, "DAY", moment.UTC().Format(time.DateOnly)))
	}

	endsAt(time.Now().Add(time.Minute)) // That is today, unless midnight could pass during the apply.
	s.run(frame.ExitOK, "rules apply access.yaml --yes")
	carlWorks(true)
	endsAt(time.Now().Add(-24 * time.Hour))
	s.run(frame.ExitOK, "rules apply access.yaml --yes", "Expired")
	carlWorks(false)
	s.nothingToDo()
}
