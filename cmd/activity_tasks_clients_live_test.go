//go:build live

package cmd

import (
	"cmp"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// deleteBySession signs in, and sends the request with the session's cookie alone.
func deleteBySession(t *testing.T, server *live.Server, user, href string) {
	jar, _ := cookiejar.New(nil)
	client := &http.Client{Jar: jar}
	send := func(request *http.Request) {
		response, err := client.Do(request)
		if err != nil || response.StatusCode >= 300 {
			t.Fatalf("%s: %v, %+v", request.URL, err, response)
		}
		_ = response.Body.Close()
	}
	signIn, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, server.URL+"/pulp/api/v3/login/", nil)
	signIn.SetBasicAuth(user, live.Password)
	send(signIn)
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodDelete, server.URL+href, nil)
	for _, cookie := range jar.Cookies(&url.URL{Scheme: "http", Host: request.Host}) {
		if cookie.Name == "csrftoken" {
			request.Header.Set("X-CSRFToken", cookie.Value)
		}
	}
	send(request)
}

// changesIn words each event, but for signing in and the steps of a push.
func changesIn(events []listedEvent) (changes []string) {
	for _, e := range events {
		q := e.Question
		if q.Type != "login" && q.Action != "push" {
			words := []string{string(e.User), q.Action, cmp.Or(q.Object, q.Type), q.Params.Repository, q.Params.Remote}
			changes = append(changes, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
		}
	}
	return changes
}

func TestLiveTasksAndLinesOfRealClientsAreOneEventEach(t *testing.T) {
	const file, python = "repositories/file/file", "repositories/python/python"
	lab := newClientLab(t, clientSite{jobs: make([]clientJob, 2), objects: []rbac.Object{
		{Type: file, Name: "main"}, {Type: file, Name: "mirror"}, {Type: file, Name: "old"}, {Type: python, Name: "wheels"},
		{Type: "distributions/file/file", Name: "files", Repository: file + ":main"},
		{Type: "distributions/python/pypi", Name: "index", Repository: python + ":wheels"},
	}})
	server := lab.server
	for _, role := range []string{
		"file.filerepository_owner", "file.filepublication_creator", "python.pythonrepository_owner", "container.containernamespace_creator",
	} {
		for _, user := range []string{"user0", "user1"} {
			lab.asAdmin(t, "user", "role-assignment", "add", "--username", user, "--role", role, "--object=")
		}
	}
	run := func(user string, commands ...string) {
		for _, command := range commands {
			if got := lab.run(t, user, command); got.Exit != 0 {
				t.Fatalf("%s: %+v", command, got)
			}
		}
	}
	run(rbac.Admin, "pulp file remote create --name upstream --url $CONTENT/files/PULP_MANIFEST")
	lab.asAdmin(t, "user", "role-assignment", "add", "--username", "user1", "--role", "file.fileremote_viewer", "--object", "remotes/file/file:upstream")
	log, old := server.AccessLog(), server.Href(file+":old")
	run("user0",
		"pulp file content upload --repository main --file $SAMPLES/first.txt --relative-path first.txt",
		"pulp file publication create --repository main",
		"twine upload --repository-url $API/pypi/index/legacy/ -u $USER -p $PASSWORD first-1.0-py3-none-any.whl",
		skopeoPush+"shop/web:1")
	run("user1", "pulp file repository sync --name mirror --remote upstream", "pulp file repository update --name mirror --description new")
	deleteBySession(t, server, "user1", old)
	waitForTasks(t, server)

	want := []string{
		"user0 create content/file/files " + file + ":main",
		"user0 create publications/file/file " + file + ":main",
		"user0 create distributions/python/pypi:index",
		"user1 sync " + file + ":mirror remotes/file/file:upstream",
		"user1 partial_update " + file + ":mirror",
		"user1 destroy " + file + ":old",
	}
	var api, proxy string
	for _, line := range log.Next() {
		api += line.Text + "\n"
		proxy += regexp.MustCompile(`^\('pulp \[\w+\]: |',\)$`).ReplaceAllString(line.Text, "") + "\n"
	}
	named := []string{"--from-tasks", "--names-from", lab.stateFile}
	for source, text := range map[string]string{"no": "", "the API's": api, "a proxy's": proxy, "each": api + proxy} {
		flags := slices.Clone(named)
		if text != "" {
			flags = append(flags, "--log", filepath.Join(t.TempDir(), "access.log"))
			if err := os.WriteFile(flags[len(flags)-1], []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		events := listedEvents(t, adminFlags(server), flags...)
		if text != "" && slices.ContainsFunc(events, func(e listedEvent) bool { return e.TaskOnly }) {
			t.Errorf("with %s log, a task has no line: %+v", source, events)
		}
		got := changesIn(events)
		if diff := gocmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); diff != "" {
			t.Errorf("with %s log (-want +got):\n%s", source, diff)
		}
	}
	events := listedEvents(t, adminFlags(server))
	if !slices.ContainsFunc(events, func(e listedEvent) bool { return e.User == "user0" && e.Question.Params.BasePath == "shop/web" }) {
		t.Errorf("the push is not among %+v", events)
	}
	if last := events[len(events)-1]; last.Question.Object != file+":"+filepath.Base(old) || !slices.Equal(last.Unknown, []string{"object"}) {
		t.Errorf("with no older snapshot, the deletion is %+v", last)
	}
}

func TestLivePullsKeepDatesThatNoDiffOrPushSees(t *testing.T) {
	server := live.With(t, &rbac.State{
		Users: []rbac.User{{Username: "bob", Groups: []string{"team"}}}, Groups: []rbac.Group{{Name: "team"}},
		Assignments: []rbac.Assignment{{User: "bob", Role: "rpm.rpmremote_creator"}, {Group: "team", Role: "rpm.viewer"}},
	})
	var wantDates []string
	dates := regexp.MustCompile(`"(?:date_joined|pulp_created)": ?"([^"]+)"`)
	datesIn := func(text string) (all []string) {
		for _, found := range dates.FindAllStringSubmatch(text, -1) {
			all = append(all, found[1])
		}
		return all
	}
	for _, path := range []string{server.Href("users:bob"), server.Href("users:bob") + "roles/", server.Href("groups:team") + "roles/"} {
		wantDates = append(wantDates, datesIn(string(server.Request(rbac.Admin, "GET", path, "").Body))...)
	}
	slices.Sort(wantDates)
	for _, flags := range [][]string{adminFlags(server), managerFlag(server)} {
		first, second := filepath.Join(t.TempDir(), "first.json"), filepath.Join(t.TempDir(), "second.json")
		mustRun(t, append(flags, "state", "pull", first)...)
		mustRun(t, append(flags, "state", "pull", second)...)
		text := contentOf(t, first)
		if got := slices.Sorted(slices.Values(datesIn(text))); !slices.Equal(got, wantDates) || text != contentOf(t, second) {
			t.Errorf("want the dates %v, and the same file twice:\n%s\n%s", wantDates, text, contentOf(t, second))
		}
		if err := os.WriteFile(second, []byte(regexp.MustCompile(`"2\d{3}(-[^"]+Z")`).ReplaceAllString(text, `"1999$1`)), 0o600); err != nil {
			t.Fatal(err)
		}
		mustRun(t, "state", "diff", first, second)
		mustRun(t, append(adminFlags(server), "state", "push", second, "--prune", "--if-unchanged")...) // It would need --yes for any write.
	}
}
