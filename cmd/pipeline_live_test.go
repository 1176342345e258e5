//go:build live && unix

package cmd

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// ciProject is a repository of rules, with a pipeline that applies them to a server.
type ciProject struct {
	t         *testing.T
	server    *live.Server
	origin    string
	runner    func(*testing.T, ciJob) ciResult
	variables map[string]string
	// source is what a job installs, on a machine that lacks pulp-rbac. Without one it uses the tests' own, which saves seconds.
	source string
}

func (p ciProject) installing(source string) ciProject {
	p.source = source
	return p
}

func (p ciProject) git(args ...string) string {
	return outputOf(p.t, "git", slices.Concat([]string{"-C", p.origin, "-c", "user.name=test", "-c", "user.email=test@example.com"}, args)...)
}

// commit puts rules on the current branch, and returns the commit.
func (p ciProject) commit(rules string) string {
	if err := os.WriteFile(p.origin+"/access.yaml", []byte("format: 1\nmanages: {users: [bob]}\n"+rules), 0o600); err != nil {
		p.t.Fatal(err)
	}
	p.git("add", "access.yaml")
	p.git("commit", "--message", "rules")
	return p.git("rev-parse", "HEAD")
}

// want runs a job for a commit, in a new clone.
func (p ciProject) want(status, job, commit string) ciResult {
	p.t.Helper()
	clone := p.t.TempDir()
	outputOf(p.t, "git", "init", clone)
	outputOf(p.t, "git", "-C", clone, "remote", "add", "origin", "file://"+p.origin)
	outputOf(p.t, "git", "-C", clone, "fetch", "--depth", "2", "origin", commit)
	outputOf(p.t, "git", "-C", clone, "checkout", "FETCH_HEAD")
	env := append(os.Environ(), "XDG_CONFIG_HOME="+clone)
	if p.source != "" {
		path := slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(folder string) bool {
			_, err := exec.LookPath(filepath.Join(folder, frame.Program))
			return err == nil
		})
		env = append(env, "PATH="+strings.Join(path, ":"))
	}
	p.variables["RBAC_PACKAGE"] = p.source
	result := p.runner(p.t, ciJob{name: job, clone: clone, base: p.git("rev-parse", commit+"^"), variables: p.variables, env: env, installed: p.source == ""})
	if result.status != status {
		p.t.Fatalf("%s %s, but should have %s:\n%s", job, result.status, status, result.log)
	}
	return result
}

func (p ciProject) bobSeesTheRepository() bool {
	return p.server.Try(rbac.Question{User: "bob", Action: "retrieve", Type: "repositories/rpm/rpm", Object: "repositories/rpm/rpm:el9"}).Allowed()
}

func TestLivePipelinesRunAsWritten(t *testing.T) {
	wheel := wheelForThisMachine(t)
	for name, runner := range map[string]func(*testing.T, ciJob) ciResult{"GitLab": runOnGitLab, "GitHub": runOnGitHub} {
		t.Run(name, func(t *testing.T) {
			server := live.With(t, siteWithAHeaderGuard())
			runPipeline(ciProject{t: t, server: server, origin: t.TempDir(), runner: runner, variables: map[string]string{
				"PULP_RBAC_BASE_URL": server.URL,
				"PULP_RBAC_USERNAME": "admin",
				"PULP_RBAC_PASSWORD": live.Password,
				"BACKUP_PASSPHRASE":  "for the auditors",
			}}, wheel)
		})
	}
}

func runPipeline(p ciProject, wheel string) {
	const (
		grant   = "grants: [{user: bob, role: rpm.rpmrepository_viewer, where: 'repo:el9'}]\n"
		untold  = "tests: [{action: download, object: 'distribution:guarded', cannot: [bob]}]\n"
		failing = "tests: [{action: view, object: 'repo:el9', can: [bob]}]\n"
	)
	t := p.t
	p.git("init", "--initial-branch", "main")
	p.git("commit", "--allow-empty", "--message", "no rules yet")

	t.Log("The first merge request is planned, and then applied.")
	granted := p.commit(grant)
	if plan := p.installing(gitURL(t)).want("passed", "plan", granted).plan; !strings.Contains(plan, "Plan: 1 to add") || p.bobSeesTheRepository() {
		t.Errorf("a plan must show the grant, and not make it:\n%s", plan)
	}
	if backups := p.installing(wheel).want("passed", "apply", granted).backups; len(backups) != 1 || !strings.Contains(backups[0], `"bob"`) {
		t.Errorf("the backups are %q", backups)
	}
	if !p.bobSeesTheRepository() {
		t.Error("the grant was not applied")
	}

	t.Log("A failed test stops both jobs.")
	broken := p.commit(failing)
	if plan := p.want("failed", "plan", broken).plan; !strings.Contains(plan, "1 test would fail") {
		t.Errorf("the plan does not say why:\n%s", plan)
	}
	p.want("failed", "apply", broken)

	t.Log("Too many removals stop the apply.")
	if log := p.want("failed", "apply", p.commit(untold+"max_removals: 0\n")).log; !strings.Contains(log, "max_removals") {
		t.Errorf("the log does not say why:\n%s", log)
	}

	t.Log("An old job that may remove more applies the newest rules, whose test cannot be told.")
	p.variables["MAX_REMOVALS"] = "1"
	p.want("warned", "apply", granted)
	if p.bobSeesTheRepository() {
		t.Error("the old job kept access that the newest commit takes away")
	}
	p.git("commit", "--allow-empty", "--message", "no change")
	p.want("warned", "plan", p.git("rev-parse", "HEAD"))
}
