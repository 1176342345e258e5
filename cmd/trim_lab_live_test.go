//go:build live

package cmd

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// trimLab is a server behind nginx that holds a random site.
type trimLab struct {
	*clientLab
	*trimSite
	log *live.AccessLog
	// lines are those of each writer's log since the site was ready.
	lines map[string][]string
	runs  int
}

func newTrimLab(t *testing.T, site *trimSite) *trimLab {
	l := &trimLab{clientLab: installClients(t, live.With(t, site.state)), trimSite: site, lines: map[string][]string{}}
	l.api = l.server.Nginx()
	l.registry = strings.TrimPrefix(l.api, "http://")
	if failure := l.try(t, rbac.Admin, live.Password, trimJob{commands: trimPreparation()}); failure != "" {
		t.Fatal(failure)
	}
	l.log = l.server.AccessLog()
	return l
}

// try does a job, and returns how it failed, or "". Besides the variables of [clientLab.expand], NEW is a name that no other
// run has, WHEEL a Python package of that name, DOMAIN the site's, and IN what that adds to a path.
func (l *trimLab) try(t *testing.T, user, password string, job trimJob) (failure string) {
	l.runs++
	variables := map[string]string{"NEW": "new" + strconv.Itoa(l.runs), "PASSWORD": password, "DOMAIN": cmp.Or(l.domain, rbac.DefaultDomain), "IN": ""}
	if l.domain != "" {
		variables["IN"] = l.domain + "/"
	}
	var got outcome
	for _, command := range job.commands {
		line := os.Expand(command, func(name string) string {
			if value, ok := variables[name]; ok {
				return value
			}
			if name == "WHEEL" {
				return newWheel(t, variables["NEW"])
			}
			if strings.Contains(name, ":") {
				name = l.ref(name)
			}
			return "${" + name + "}"
		})
		if request, ok := strings.CutPrefix(line, "session "); ok {
			got = l.inSession(t, user, l.expand(t, user, request))
		} else {
			got = l.run(t, user, line)
		}
		if got.Exit != 0 {
			return fmt.Sprintf("%s: %s: %+v", user, line, got)
		}
	}
	if !strings.Contains(got.Stdout, job.shows) {
		return fmt.Sprintf("%s: %s does not show %s", user, job.name, job.shows)
	}
	return ""
}

// newWheel returns the path of a new one, since an index takes no file twice.
func newWheel(t *testing.T, name string) string {
	var packed bytes.Buffer
	wheel, path := zip.NewWriter(&packed), filepath.Join(t.TempDir(), name+"-1.0-py3-none-any.whl")
	about := fstest.MapFS{name + "-1.0.dist-info/METADATA": {Data: []byte("Metadata-Version: 2.1\nName: " + name + "\nVersion: 1.0\n")}}
	if err := errors.Join(wheel.AddFS(about), wheel.Close(), os.WriteFile(path, packed.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}

// inSession signs in, and sends a method, a path and perhaps a body with the cookies alone.
func (l *trimLab) inSession(t *testing.T, user string, words []string) outcome {
	jar, _ := cookiejar.New(nil)
	send := func(method, path, body string, signIn bool) int {
		request, err := http.NewRequestWithContext(t.Context(), method, l.api+path, strings.NewReader(body))
		if err != nil {
			t.Fatal(err)
		}
		request.Header.Set("Content-Type", "application/json")
		if signIn {
			request.SetBasicAuth(user, live.Password)
		}
		for _, cookie := range jar.Cookies(request.URL) {
			if cookie.Name == "csrftoken" {
				request.Header.Set("X-CSRFToken", cookie.Value)
			}
		}
		response, err := (&http.Client{Jar: jar}).Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		return response.StatusCode
	}
	root, _, _ := strings.Cut(words[1], "api/v3/")
	if status := send(http.MethodPost, root+"api/v3/login/", "", true); status != http.StatusCreated {
		t.Fatalf("signing in got %d", status)
	}
	if status := send(words[0], words[1], strings.Join(words[2:], " "), false); status >= http.StatusBadRequest {
		return outcome{Exit: status}
	}
	return outcome{}
}

// mustWork does all the jobs of some users.
func (l *trimLab) mustWork(t *testing.T, users ...string) {
	t.Helper()
	for _, user := range users {
		for _, job := range l.jobs[user] {
			if failure := l.try(t, user, live.Password, job); failure != "" {
				t.Error(failure)
			}
		}
	}
}

// logs returns the flags that give some writers' logs so far.
func (l *trimLab) logs(t *testing.T, writers ...string) (flags []string) {
	for _, line := range l.log.Next() {
		l.lines[line.Writer] = append(l.lines[line.Writer], line.Text+"\n")
	}
	folder := t.TempDir()
	for _, writer := range writers {
		path := filepath.Join(folder, writer+".log")
		if err := os.WriteFile(path, []byte(strings.Join(l.lines[writer], "")), 0o600); err != nil {
			t.Fatal(err)
		}
		flags = append(flags, "--log", path)
	}
	return flags
}

// answerOn runs a command on the server as admin, and reads its JSON.
func answerOn[T any](t *testing.T, l *trimLab, sources []string, args ...string) (answer T, exit int) {
	t.Helper()
	got := runInProcess(slices.Concat(l.signIn(rbac.Admin), args, sources, []string{"--format", "json"})...)
	if err := json.Unmarshal([]byte(got.Stdout), &answer); err != nil {
		t.Fatalf("%s: %v: %+v", args, err, got)
	}
	return answer, got.Exit
}

// push makes the server's roles and grants those of a state.
func (l *trimLab) push(t *testing.T, state *rbac.State) {
	t.Helper()
	got := runInProcess(append(l.signIn(rbac.Admin), "state", "push", saved(t, state), "--prune", "--yes", "--no-lint")...)
	// The objects that jobs have made since stay different.
	if got.Exit != 0 && got.Exit != 3 {
		t.Fatalf("pushing: %+v", got)
	}
}
