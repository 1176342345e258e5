//go:build live

package cmd

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

// answered is a request that a real Pulp has answered. Text has its method and URL, as a log does.
type answered struct {
	user   rbac.Caller
	text   string
	status int
}

// callerAgent starts the user agent that tells a log's reader who asked, since the content app logs no user.
const callerAgent = "as/"

// PULP_RBAC_LOG_WORLDS is how many random sites to try, with domains off and on in turn.
func TestLiveEachLineOfAnAccessLogIsExplained(t *testing.T) {
	count, err := strconv.Atoi(cmp.Or(os.Getenv("PULP_RBAC_LOG_WORLDS"), "2"))
	if err != nil {
		t.Fatal(err)
	}
	for seed := range count {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			options := worlds.Options{Domains: seed%2 == 1, Policies: worlds.Shipped}
			if seed < 2 {
				options.Endpoints = usualEndpoints()
			} else if seed%4 > 1 {
				options.Policies = worlds.Edited
			}
			world := worlds.New(uint64(seed), options)
			world.State.Settings.TokenAuthDisabled = new(true) // As the lab's API has it.
			server := live.With(t, world.State)
			site, err := evaluator.New(world.State)
			if err != nil {
				t.Fatal(err)
			}
			file, signIn := filepath.Join(t.TempDir(), "site.json"), adminFlags(server)
			mustRun(t, append(signIn, "state", "pull", file, "--tasks")...)

			log, requests := server.AccessLog(), []answered(nil)
			for i, q := range world.Questions(150)[:150] {
				requests = append(requests, sendQuestion(t, server, site, q, i%3 == 0)...)
			}
			for _, line := range log.Next() {
				if user, ours := strings.CutPrefix(line.Agent, callerAgent); ours {
					requests = append(requests, answered{rbac.Caller(user), line.Text, line.Status})
				}
			}
			checkExplained(t, requests, signIn, []string{"--state", file})
		})
	}
}

func usualEndpoints() []string {
	return []string{
		"content/file/files", "distributions/container/container", "distributions/rpm/rpm", "groups/users", "maven/deploy", "npm/publish",
		"publications/rpm/rpm", "pulp_ansible/v3/collections", "pulp_ansible/v3/collections/upload", "pulp_container/namespaces", "pypi/legacy",
		"pypi/simple", "remotes/rpm/rpm", "repositories/rpm/rpm", "repositories/rpm/rpm/versions", "roles", "rpm/copy", "tasks", "users",
	}
}

// sendQuestion sends a question's request over the socket, unless that would change the site. The rig makes a
// request that could, and takes it back; that one is in no log, and is returned.
func sendQuestion(t *testing.T, server *live.Server, site *evaluator.Site, q rbac.Question, otherMethods bool) (unlogged []answered) {
	if q.Action == evaluator.ActionDownload && strings.HasPrefix(q.Type, "distributions/") {
		o, _ := site.Object(q.Object)
		address := server.ContentURL + "/pulp/content/" + o.Path()
		if server.Domains {
			address = server.ContentURL + "/pulp/content/" + cmp.Or(o.Domain, rbac.DefaultDomain) + "/" + o.Path()
		}
		send(t, q.User, http.MethodGet, address+"/a%20file.rpm?token=unused", "")
		send(t, q.User, http.MethodHead, address+"/", "")
		return nil
	}
	tried := server.Try(q)
	method, rest, _ := strings.Cut(tried.Request, " ")
	path, _, _ := strings.Cut(rest, " ")
	if tried.Absent || q.Params.Chunked || path == "/token/" {
		return nil
	}
	if method == http.MethodGet && !strings.HasPrefix(path, "/v2/") || tried.Status == http.StatusForbidden || q.Action == "set_label" {
		send(t, q.User, method, server.URL+path, bodyOf(t, server, site.Catalog(), q))
	}
	if otherMethods && !strings.HasPrefix(path, "/v2/") { // A first pull through a cache would make an image.
		send(t, q.User, http.MethodHead, server.URL+path, "")
		send(t, q.User, http.MethodOptions, server.URL+path, "")
	}
	// The rig makes up the object of an endpoint that only superusers may use, and the package behind a download.
	if e := site.Catalog().Endpoint(q.Type); q.Object == "" && regexp.MustCompile(`/[-0-9a-f]{36}/|/\d+/`).MatchString(path) && e.Policy == catalog.NoPolicy {
		return nil
	}
	return []answered{{q.User, method + " " + path, tried.Status}}
}

// bodyOf returns a body that names the question's objects.
func bodyOf(t *testing.T, server *live.Server, c *catalog.Catalog, q rbac.Question) string {
	body := map[string]string{}
	for _, param := range q.Params.AllObjects() {
		if *param.Value != "" {
			if body[param.Key] = server.Href(*param.Value); param.Key == "repository_version" {
				body[param.Key] += "versions/1/"
			}
		}
	}
	if action := c.Endpoint(q.Type).Action(q.Action); action != nil && (action.OwnBody && q.Action != "partial_update" || q.Action == "set_label") {
		for key, value := range map[string]string{"name": q.Params.Name, "base_path": q.Params.BasePath, "key": "", "value": ""} {
			if slices.Contains(action.Required, key) {
				body[key] = cmp.Or(value, "from_the_log_test")
			}
		}
	}
	text, err := json.Marshal(body)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func send(t *testing.T, user rbac.Caller, method, address, body string) {
	request, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	if request.Header.Set("User-Agent", callerAgent+string(user)); user != rbac.Anonymous {
		request.SetBasicAuth(string(user), live.Password)
	}
	response, err := http.DefaultTransport.RoundTrip(request) // It follows no redirect.
	if err != nil {
		t.Fatal(err)
	}
	_, _ = io.Copy(io.Discard, response.Body)
	_ = response.Body.Close()
}

// checkExplained asks each site about each request. A refusal must be a no, and a success a yes, unless the body could change that.
func checkExplained(t *testing.T, requests []answered, sites ...[]string) {
	requests = slices.DeleteFunc(requests, func(r answered) bool { return r.status/100 != 2 && r.status != http.StatusForbidden })
	var batch strings.Builder
	for _, r := range requests {
		line, _ := json.Marshal(struct {
			User    rbac.Caller `json:"user"`
			Request string      `json:"request"`
		}{r.user, r.text})
		fmt.Fprintf(&batch, "%s\n", line)
	}
	file := filepath.Join(t.TempDir(), "requests.jsonl")
	if err := os.WriteFile(file, []byte(batch.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, site := range sites {
		got := runInProcess(slices.Concat(site, []string{"can", "--batch", file})...)
		lines, tally := slices.Collect(strings.Lines(got.Stdout)), map[string]int{}
		if len(lines) != len(requests) {
			t.Fatalf("%d answers to %d requests: %s", len(lines), len(requests), got.Stderr)
		}
		for i, r := range requests {
			var answer answers.Verdict
			if err := json.Unmarshal([]byte(lines[i]), &answer); err != nil {
				t.Fatal(err)
			}
			want := map[bool]rbac.Verdict{true: rbac.Deny, false: rbac.Allow}[r.status == http.StatusForbidden]
			// A guard that looks at headers or certificates decides by what no log has, as a body does.
			if answer.Verdict != want && (answer.Verdict != rbac.Unknown || !strings.Contains(answer.Reason, "body") && !strings.Contains(answer.Reason, "not at roles")) {
				t.Errorf("%s: %q got %d for\n%s\nand we say %s", site[0], r.user, r.status, r.text, lines[i])
			}
			tally[fmt.Sprintf("%dxx %s", r.status/100, answer.Verdict)]++
		}
		if t.Log(site[0], tally); tally["4xx deny"] == 0 || tally["2xx allow"] == 0 {
			t.Errorf("the requests were not both refused and allowed: %v", tally)
		}
	}
}
