//go:build live

package cmd

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

// listedEvent is a line of "activity list --format json".
type listedEvent struct {
	User     rbac.Caller
	Question rbac.Question
	Unknown  []string
	TaskOnly bool `json:"task_only"`
}

func listedEvents(t *testing.T, flags []string, more ...string) (events []listedEvent) {
	t.Helper()
	got := runInProcess(slices.Concat(flags, []string{"activity", "list", "--format", "json"}, more)...)
	if got.Exit != 0 {
		t.Fatalf("%+v", got)
	}
	for line := range strings.Lines(got.Stdout) {
		var e listedEvent
		if err := json.Unmarshal([]byte(line), &e); err != nil {
			t.Fatalf("%v: %s", err, line)
		}
		events = append(events, e)
	}
	return events
}

func waitForTasks(t *testing.T, server *live.Server, domains ...string) {
	t.Helper()
	paths := []string{"tasks/"}
	for _, domain := range domains {
		paths = append(paths, "/pulp/"+domain+"/api/v3/tasks/")
	}
	for _, path := range paths {
		for tries := 0; !strings.Contains(string(server.Request(rbac.Admin, "GET", path+"?state__in=waiting,running", "").Body), `"count":0`); tries++ {
			if tries == 600 {
				t.Fatalf("%s still has work", path)
			}
			time.Sleep(100 * time.Millisecond)
		}
	}
}

func TestLiveEachTaskIsListedAsTheRequestThatStartedIt(t *testing.T) {
	t.Run("domains=false", func(t *testing.T) { compareTasksWithRequests(t, false, nil) })
	t.Run("domains=true", func(t *testing.T) { compareTasksWithRequests(t, true, []string{"core", "file", "python"}) })
}

// compareTasksWithRequests makes every request of some plugins, or of all, that starts a task.
func compareTasksWithRequests(t *testing.T, domains bool, plugins []string) {
	start := map[bool]func(testing.TB) *live.Server{false: live.Start, true: live.StartWithDomains}[domains]
	shipped, err := catalog.Of(pulled(t, adminFlags(start(t))))
	if err != nil {
		t.Fatal(err)
	}
	routes := map[string]bool{}
	options := worlds.Options{Domains: domains, Catalog: shipped}
	for _, name := range shipped.EndpointNames() {
		e := shipped.Endpoint(name)
		isPossible := e.Name != "repositories/container/container-push/versions" && (domains || e.Name != rbac.TypeDomains)
		for _, action := range e.Actions {
			if action.StartsTask && isPossible && (plugins == nil || slices.Contains(plugins, e.Plugin)) {
				routes[action.Name+" "+name] = true
				options.Endpoints = slices.Compact(append(options.Endpoints, name))
			}
		}
	}
	world := worlds.New(1, options)
	server := live.With(t, world.State.WithoutTasks())
	asked := doEach(t, server, world.Questions(20_000), routes, world.State.Domains)

	events := listedEvents(t, adminFlags(server), "--all")
	if len(events) != len(asked) {
		t.Errorf("%d requests are listed as %d", len(asked), len(events))
	}
	for i, each := range asked[:min(len(asked), len(events))] {
		var reply struct{ Task string }
		_ = json.Unmarshal([]byte(each.reply), &reply) // Not every reply names a task.
		failed := reply.Task != "" && strings.Contains(string(server.Request(rbac.Admin, "GET", reply.Task, "").Body), `"state":"failed"`)
		if fault := differenceOfTask(each.Question, events[i], failed); fault != "" {
			t.Errorf("%s\nasked %+v\n  got %+v", fault, each.Question, events[i])
		}
	}
	if diff := gocmp.Diff(events, listedEvents(t, managerFlag(server), "--all")); diff != "" {
		t.Errorf("(-API +manager):\n%s", diff)
	}
}

type doneRequest struct {
	rbac.Question
	reply string
}

// doEach goes through the questions until one of each route has succeeded, and returns those.
func doEach(t *testing.T, server *live.Server, questions []rbac.Question, routes map[string]bool, domains []string) (done []doneRequest) {
	last := map[string]live.Outcome{}
	for i, q := range questions {
		route := q.Action + " " + q.Type
		if !routes[route] || q.Params.Labels || q.Params.Chunked { // The rig would have Pulp fetch a labelled file.
			continue
		}
		q.User = []rbac.Caller{rbac.Admin, "root2"}[len(done)%2]
		if q.Action == "create" && strings.HasPrefix(q.Type, "distributions/") {
			q.Params.Name = fmt.Sprint("new", i)
			q.Params.BasePath = q.Params.Name
		}
		got := server.Do(q)
		last[route] = got
		if got.Allowed() || got.Absent {
			delete(routes, route)
		}
		if got.Status == http.StatusAccepted { // Those of Maven and npm answer 201, once they have deleted their task.
			done = append(done, doneRequest{q, got.Body})
		}
		if got.Allowed() && q.Action == "create" { // With several tasks waiting, Pulp's worker now and then locks one that it never runs.
			waitForTasks(t, server, domains...)
		}
	}
	for route := range routes {
		t.Errorf("no %s succeeded: %+v", route, last[route])
	}
	return done
}

// sharesItsTask reports whether another request can leave the very same task. A package client's request does not show
// which of a repository's distributions it came through.
func sharesItsTask(q rbac.Question) bool {
	return regexp.MustCompile(`^(remove\w*|copy_(tags|manifests)|(copy|move)_collection_version|rebuild_metadata) |` +
		`^modify repositories/ansible/|^create content/ansible/collection_versions| (pypi|pulp_ansible)/`).MatchString(q.Action + " " + q.Type)
}

func differenceOfTask(q rbac.Question, e listedEvent, failed bool) string {
	isUnknown := func(word string) bool { return slices.Contains(e.Unknown, word) }
	otherForms := map[string]string{
		"update " + q.Type: "partial_update " + q.Type, "create pypi/simple": "create pypi/legacy", "destroy orphans": "cleanup orphans/cleanup",
	}
	got, route := e.Question, q.Action+" "+q.Type
	domainOf := func(q rbac.Question) string {
		for _, param := range q.Params.AllObjects() {
			q.Object = cmp.Or(q.Object, *param.Value)
		}
		ref, _ := rbac.ParseRef(q.Object)
		return cmp.Or(q.Domain, ref.Domain)
	}
	switch {
	case e.User != q.User:
		return "the user differs"
	case isUnknown("request") && (failed || sharesItsTask(q)):
		return ""
	case got.Action+" "+got.Type != route && got.Action+" "+got.Type != otherForms[route]:
		return "the request differs"
	case got.Object != q.Object || domainOf(got) != domainOf(q):
		return "the object or its domain differs"
	case q.Action == "sync" && got.Params.Remote == "":
		return "the remote is missing"
	}
	if q.Action == "create" && strings.HasPrefix(q.Type, "publications/") {
		q.Params.Repository, q.Params.RepositoryVersion = q.Params.Repository+q.Params.RepositoryVersion, ""
	}
	isShown := regexp.MustCompile(`^create (content/|publications/|\w+/copy)`).MatchString(route)
	want := q.Params.Objects()
	for i, param := range got.Params.Objects() {
		switch {
		case *param.Value == *want[i].Value:
		case !isUnknown(param.Key), isShown && param.Key != "upload", *param.Value != "" && *want[i].Value != "":
			return param.Key + " differs"
		}
	}
	return ""
}
