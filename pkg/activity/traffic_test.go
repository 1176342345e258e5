package activity_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

// This file makes true requests on a random site, and writes them as logs, which lose much of them.

const imageType = "distributions/container/container"

// traffic is what really happened on a site.
type traffic struct {
	*rand.Rand
	// then is the site that answered, and now the same once some objects are deleted.
	then, now *rbac.State
	successes []rbac.Question
	// unnamed has the successes whose user no log names.
	unnamed map[rbac.Question]bool
	logs    []string

	site             *evaluator.Site
	hasProxy, hasAPI bool
	time             time.Time
	// lines are by the name of their log.
	lines map[string][]string
}

func siteOf(t *testing.T, state *rbac.State) *evaluator.Site {
	t.Helper()
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func newTraffic(t *testing.T, seed uint64) *traffic {
	t.Helper()
	world := worlds.New(seed, worlds.Options{Domains: seed%2 == 1, Policies: []worlds.Policies{worlds.Shipped, worlds.Widened, worlds.Edited}[seed%3]})
	r := &traffic{
		Rand: rand.New(rand.NewPCG(seed, 1)), then: world.State, site: siteOf(t, world.State),
		time: time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC), lines: map[string][]string{}, unnamed: map[rbac.Question]bool{},
	}
	r.hasProxy = r.IntN(3) > 0
	r.hasAPI = !r.hasProxy || r.IntN(2) == 0
	// The fewer the requests, the less does one of them keep a grant that another needs.
	sessions, most := r.IntN(3) == 0 || seed%10 == 0, 1+r.IntN(25)
	for _, q := range world.Questions(300) {
		if len(r.successes) < most {
			r.send(t, q, sessions && r.IntN(3) == 0)
		}
	}
	r.write("", "GET", "/pulp/api/v3/docs/api.json", 200) // So that no log of the API is empty.
	r.saveLogs(t)
	r.now = r.withSomeDeleted()
	return r
}

// send logs a request, unless it is one that this test cannot write. Nine in ten refusals are left out.
func (r *traffic) send(t *testing.T, q rbac.Question, bySession bool) {
	t.Helper()
	decision, err := r.site.Decide(q)
	if err != nil {
		t.Fatal(err)
	}
	method, target := r.requestOf(q)
	if target == "" || decision.Verdict == rbac.Unknown || !decision.Allowed() && r.IntN(10) > 0 {
		return
	}
	user, status := string(q.User), 200
	switch {
	case !decision.Allowed():
		status = 403
	case q.Action == "download" && !r.hasProxy, q.Action != "download" && bySession:
		user = ""
		r.unnamed[q] = true
	}
	if decision.Allowed() {
		r.successes = append(r.successes, q)
	}
	r.time = r.time.Add(time.Duration(r.IntN(3)*r.IntN(200_000)) * time.Second / 4)
	if image, inRegistry := strings.CutPrefix(target, "/v2/"); inRegistry && !*r.then.Settings.TokenAuthDisabled {
		image, _, _ = strings.Cut(strings.Replace(image, "/tags/", "/blobs/", 1), "/blobs/")
		r.write(string(q.User), "GET", "/token/?scope="+url.QueryEscape("repository:"+image+":"+strings.TrimPrefix(q.Action, "first_")), 200)
		user = ""
	}
	r.write(user, method, target, status)
}

// requestOf covers the API, downloads, and the pulls and pushes of images. It gives no target for other requests.
func (r *traffic) requestOf(q rbac.Question) (method, target string) {
	actions := r.site.Actions(q.Type)
	action := actions[0]
	for _, each := range actions {
		if each.Name == q.Action {
			action = each
		}
	}
	o := r.site.Lookup(q.Object)
	domain := q.Domain
	if o != nil {
		domain = o.Domain
	}
	if len(r.then.Domains) > 0 {
		domain = strings.TrimPrefix(domain+"/", "/")
		if domain == "" {
			domain = "default/"
		}
	}
	switch {
	case q.Object != "" && o == nil:
		return "", ""
	case q.Action == "download" && action.Path == "":
		return "GET", "/pulp/content/" + domain + o.Path() + "/a.rpm"
	case q.Type == imageType && strings.HasPrefix(action.Path, "/v2/") && o != nil:
		return action.Method, strings.Replace(action.Path, "{image}", domain+o.Path(), 1)
	case strings.HasPrefix(action.Path, "/pypi/"):
		target = strings.Replace(action.Path, "{path}", domain+o.Path(), 1)
		return action.Method, regexp.MustCompile(`\{\w+\}`).ReplaceAllString(target, "1")
	case strings.HasPrefix(action.Path, "/"):
		return "", ""
	}
	target = action.Path
	for i, slot := range regexp.MustCompile(`\{\w+\}`).FindAllString(target, -1) {
		id := "1"
		if i == 0 && o != nil {
			id = o.PrimaryKey()
		}
		target = strings.Replace(target, slot, id, 1)
	}
	return action.Method, "/pulp/" + domain + "api/v3/" + target
}

// write gives a request to each log that would have it.
func (r *traffic) write(user, method, target string, status int) {
	if user == "" {
		user = "-"
	}
	rest := fmt.Sprintf(`[%s] "%s %s HTTP/1.1" %d 500 "-" "curl/8.5.0"`, r.time.Format("02/Jan/2006:15:04:05 -0700"), method, target, status)
	if r.hasProxy {
		r.lines["proxy"] = append(r.lines["proxy"], "192.0.2.1 - "+user+" "+rest)
	}
	switch {
	case !r.hasAPI:
	case strings.HasPrefix(target, "/pulp/content/"):
		r.lines["content"] = append(r.lines["content"], "127.0.0.1 "+rest)
	default:
		r.lines["api"] = append(r.lines["api"], fmt.Sprintf("pulp [%032x]: 127.0.0.1 - %s %s", r.Uint64(), user, rest))
	}
}

// saveLogs rotates each log at random places, packs some of the files, and shuffles them.
func (r *traffic) saveLogs(t *testing.T) {
	t.Helper()
	folder := t.TempDir()
	for _, name := range []string{"api", "content", "proxy"} {
		for lines := r.lines[name]; len(lines) > 0; {
			count := min(1+r.IntN(20), len(lines))
			text := []byte(strings.Join(lines[:count], "\n") + "\n")
			lines = lines[count:]
			if r.IntN(3) == 0 {
				var packed bytes.Buffer
				packer := gzip.NewWriter(&packed)
				_, _ = packer.Write(text) // A buffer takes all.
				_ = packer.Close()
				text = packed.Bytes()
			}
			r.logs = append(r.logs, saveFile(t, filepath.Join(folder, fmt.Sprintf("%s.%d", name, len(lines))), text))
		}
	}
	r.Shuffle(len(r.logs), func(i, j int) { r.logs[i], r.logs[j] = r.logs[j], r.logs[i] })
}

func saveFile(t *testing.T, path string, text []byte) string {
	t.Helper()
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// withSomeDeleted deletes, on half of the sites, some objects that nothing links to, and the roles on them.
func (r *traffic) withSomeDeleted() *rbac.State {
	state := *r.then
	if r.IntN(2) == 0 {
		return &state
	}
	linked, gone := map[string]bool{}, map[string]bool{}
	for i := range state.Objects {
		o := &state.Objects[i]
		for _, ref := range slices.Concat(o.Repositories, o.Guards, []string{o.Repository, o.ContentGuard, o.Namespace, o.TaskGroup, o.PullThrough}) {
			linked[ref] = true
		}
	}
	state.Objects = slices.DeleteFunc(slices.Clone(state.Objects), func(o rbac.Object) bool {
		gone[o.Ref().String()] = !linked[o.Ref().String()] && r.IntN(3) == 0
		return gone[o.Ref().String()]
	})
	state.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return gone[a.Object] })
	return &state
}
