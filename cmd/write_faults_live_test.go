//go:build live && unix

package cmd

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

var everyFault = flag.Bool("every-fault", false, "fail each write of an apply in every way, and not in one way after another") //nolint:gochecknoglobals // A test flag.

// writeJob is an apply or a push, with what must hold after it.
type writeJob struct {
	site             *rbac.State
	line, file, text string
	// records are what the server has once every write is made.
	records []string
	// kept is allowed both before and after, and never is allowed neither before nor after.
	kept, never []rbac.Question
}

const faultSiteObjects = `{"format": 1, "objects": [{"type": "repositories/rpm/rpm", "name": "el9"}, {"type": "distributions/rpm/rpm", "name": "el9"}], `

func onEl9(user rbac.Caller, action string) rbac.Question {
	return rbac.Question{User: user, Action: action, Type: teamRepositories, Object: teamRepositories + ":el9"}
}

// replacedGroup makes each kind of write that rules can.
func replacedGroup(t *testing.T) writeJob {
	return writeJob{
		site: parsedState(t, faultSiteObjects+`"users": [{"username": "bob", "groups": ["team-old"]}], "groups": [{"name": "team-old"}],
			"roles": [{"name": "team-old", "permissions": ["rpm.view_rpmrepository", "rpm.delete_rpmrepository"]}, {"name": "other", "permissions": []}],
			"assignments": [{"group": "team-old", "role": "team-old"}, {"user": "admin", "role": "core.group_owner", "object": "groups:team-old"}]}`),
		line: "rules apply access.yaml --yes", file: "access.yaml",
		text: `format: 1
manages: {groups: "team-*", roles: "team-*"}
roles: {team-new: [rpm.view_rpmrepository], other: [rpm.view_rpmremote]}
users: {bob: {email: bob@example.com}, dave: {}}
groups: {team-new: {members: [bob]}}
guards: {internal: {protects: "distribution:el9"}}
policies: {remotes/rpm/uln: {creation_hooks: []}}
grants:
  - {group: team-new, role: team-new, where: "repo:el9"}
  - {group: team-new, role: core.rbaccontentguard_downloader, where: "guard:internal"}
`,
		records: []string{
			"distribution el9 is guarded", "group team-new", "group team-new has core.rbaccontentguard_downloader", "group team-new has team-new",
			"guard internal", "policy remotes/rpm/uln", "role other [rpm.view_rpmremote]", "role team-new [rpm.view_rpmrepository]",
			"user bob <bob@example.com> [{team-new}]", "user dave <> []",
		},
		kept: []rbac.Question{onEl9("bob", "retrieve"), {User: "bob", Action: evaluator.ActionDownload, Type: teamDistributions, Object: teamDistributions + ":el9"}},
	}
}

// swapOfRoles must revoke first: with both roles, a user could delete the repository.
func swapOfRoles(t *testing.T) writeJob {
	const site = faultSiteObjects + `"users": [{"username": "bob"}, {"username": "eve"}], "roles": [
		{"name": "old", "permissions": ["rpm.add_rpmrepository", "rpm.delete_rpmrepository"]}, {"name": "new", "permissions": ["rpm.add_rpmrepository", "rpm.view_rpmrepository"]}],
		"assignments": [{"user": "bob", "role": %[1]q}, {"user": "eve", "role": %[1]q}]}`
	return writeJob{
		site: parsedState(t, fmt.Sprintf(site, "old")),
		line: "state push site.json --prune --yes", file: "site.json", text: fmt.Sprintf(site, "new"),
		records: []string{
			"role new [rpm.add_rpmrepository rpm.view_rpmrepository]", "role old [rpm.add_rpmrepository rpm.delete_rpmrepository]",
			"user bob <> []", "user bob has new", "user eve <> []", "user eve has new",
		},
		kept:  []rbac.Question{{User: "bob", Action: "create", Type: teamRepositories}, {User: "eve", Action: "create", Type: teamRepositories}},
		never: []rbac.Question{onEl9("bob", "destroy"), onEl9("eve", "destroy")},
	}
}

func (j writeJob) desk(t *testing.T) *desk {
	d := newDesk(t, j.site)
	d.check(os.WriteFile(d.path(j.file), []byte(j.text), 0o600))
	return d
}

func (j writeJob) checkAccess(d *desk, said string) {
	d.t.Helper()
	for _, q := range slices.Concat(j.kept, j.never) {
		if got := d.server.Try(q); got.Allowed() != slices.Contains(j.kept, q) {
			d.t.Errorf("%s gets %+v after:\n%s", jsonOf(q), got, said)
		}
	}
}

// apiRow has the fields of Pulp's lists that [desk.records] reads.
type apiRow struct {
	Href                        string `json:"pulp_href"`
	Name, Username, Email, Role string
	Viewset                     string `json:"viewset_name"`
	Guard                       string `json:"content_guard"`
	Permissions                 []string
	Groups                      []struct{ Name string }
}

// records reads the server's own lists, without the tool. It leaves out admin.
func (d *desk) records() (lines []string) {
	list := func(path string) []apiRow {
		var page struct{ Results []apiRow }
		d.check(json.Unmarshal(d.server.Request(rbac.Admin, http.MethodGet, path, "").Body, &page))
		return page.Results
	}
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	addRoles := func(kind string, holder apiRow) {
		_, path, _ := strings.Cut(holder.Href, "/api/v3/")
		for _, a := range list(path + "roles/") {
			add("%s %s has %s", kind, cmp.Or(holder.Username, holder.Name), a.Role)
		}
	}
	for _, u := range list("users/") {
		if u.Username != rbac.Admin {
			add("user %s <%s> %v", u.Username, u.Email, u.Groups)
			addRoles("user", u)
		}
	}
	for _, g := range list("groups/") {
		add("group %s", g.Name)
		addRoles("group", g)
	}
	for _, r := range list("roles/?locked=false") {
		add("role %s %v", r.Name, slices.Sorted(slices.Values(r.Permissions)))
	}
	for _, p := range list("access_policies/?customized=true") {
		add("policy %s", p.Viewset)
	}
	for _, g := range list("contentguards/core/rbac/") {
		add("guard %s", g.Name)
	}
	for _, each := range list(teamDistributions + "/") {
		if each.Guard != "" {
			add("distribution %s is guarded", each.Name)
		}
	}
	slices.Sort(lines)
	return lines
}

func TestLiveWhicheverWriteFailsExitZeroMeansDoneAndNobodyIsLockedOut(t *testing.T) {
	for name, job := range map[string]writeJob{"a replaced group": replacedGroup(t), "a swap of roles": swapOfRoles(t)} {
		t.Run(name, func(t *testing.T) {
			d := job.desk(t)
			job.checkAccess(d, "nothing")
			var replies []*httptest.ResponseRecorder
			d.through(func(_ int, w http.ResponseWriter, r *http.Request, pulp http.Handler) {
				reply := httptest.NewRecorder()
				pulp.ServeHTTP(reply, r)
				replies = append(replies, reply)
				replay(reply)(w, r, pulp)
			})
			d.run(frame.ExitOK, job.line)
			if got := d.records(); !slices.Equal(got, job.records) {
				t.Fatalf("with no fault, the server has %q", got)
			}
			for i, reply := range replies {
				ways := []struct {
					name string
					fail mishap
				}{
					{"an error", ownReply(http.StatusTooManyRequests, "text/plain", "")}, {"a sign-in page", signInPage()},
					{"a lost reply", loseReply}, {"a copy of Pulp's reply", replay(reply)},
				}
				if !*everyFault {
					ways = ways[i%len(ways):][:1]
				}
				for _, way := range ways {
					d.server.Build(job.site)
					d.failWrite(i+1, way.fail)
					job.runDespite(d, fmt.Sprintf("%s at write %d of %d", way.name, i+1, len(replies)))
				}
			}
		})
	}
}

func (j writeJob) runDespite(d *desk, fault string) {
	cmd := d.command(j.line)
	output, _ := cmd.CombinedOutput() // The exit code is checked below.
	code := cmd.ProcessState.ExitCode()
	d.t.Logf("%s: exit code %d", fault, code)
	if code != frame.ExitOK && code != frame.ExitError {
		d.t.Fatalf("%s: exit code %d:\n%s", fault, code, output)
	}
	if code == frame.ExitError {
		j.checkAccess(d, fault+"\n"+string(output))
		d.through(nil)
		d.run(frame.ExitOK, j.line)
	}
	if got := d.records(); !slices.Equal(got, j.records) {
		d.t.Errorf("%s: after exit code 0 the server has %q. The first run said:\n%s", fault, got, output)
	}
}
