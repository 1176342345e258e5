//go:build live

package cmd

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
)

// finish makes a request that starts a task, and returns the first object that the task made.
func (d *desk) finish(method, path, body string) (created string) {
	d.t.Helper()
	var task struct {
		Task, State string
		Created     []string `json:"created_resources"`
	}
	reply := d.server.Request(rbac.Admin, method, path, body)
	for tries := 0; tries < 300 && reply.Status < http.StatusBadRequest; tries++ {
		d.check(json.Unmarshal(reply.Body, &task))
		if task.State == "completed" {
			return append(task.Created, "")[0]
		}
		time.Sleep(200 * time.Millisecond)
		reply = d.server.Request(rbac.Admin, http.MethodGet, task.Task, "")
	}
	d.t.Fatalf("%s %s: %d %s", method, path, reply.Status, reply.Body)
	return ""
}

func TestLiveTheGateSeesAnOpenDistributionPointedAtAGuardedRepository(t *testing.T) {
	state := exampleWith(t, false)
	state.Objects = append(state.Objects, rbac.Object{Type: "distributions/rpm/rpm", Name: "open"})
	d := newDesk(t, state)
	repository, open := d.server.Href("repositories/rpm/rpm:el9"), d.server.Href("distributions/rpm/rpm:open")
	version := repository + "versions/0/"
	publication := d.finish(http.MethodPost, "publications/rpm/rpm/", `{"repository_version": "`+version+`"}`)
	fetch := func() int {
		reply, err := http.Get(d.server.ContentURL + "/pulp/content/open/repodata/repomd.xml")
		d.check(err)
		defer reply.Body.Close()
		return reply.StatusCode
	}
	byManager := strings.Join(d.server.Manager(), " ")

	d.run(0, "state pull before.json")
	for field, href := range map[string]string{"publication": publication, "repository_version": version} {
		d.run(frame.ExitNo, "can anonymous download repo el9")
		if status := fetch(); status != http.StatusNotFound {
			t.Fatalf("with no %s, the download gets %d", field, status)
		}
		d.finish(http.MethodPatch, open, `{"`+field+`": "`+href+`"}`)
		if status := fetch(); status != http.StatusOK {
			t.Fatalf("with a %s, the download gets %d", field, status)
		}
		d.run(0, "can anonymous download repo el9")
		const gain = "+ anyone  may download from repository el9"
		if text := d.run(frame.ExitNo, "state diff before.json server --no-new-access"); !strings.Contains(text, gain) {
			t.Errorf("with a %s, the gate says:\n%s", field, text)
		}
		env := d.env
		d.env = append(d.env, "PULP_RBAC_MANAGER="+byManager, "PATH=/usr/bin:/bin:/usr/sbin")
		d.run(0, "state pull after.json")
		d.env = env
		d.run(0, "--state after.json can anonymous download repo el9")
		d.finish(http.MethodPatch, open, `{"`+field+`": null}`)
	}
}
