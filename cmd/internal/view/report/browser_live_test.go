//go:build live

package report

import (
	"encoding/json"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/rbac"
)

// visitor runs steps that use the page as a person would, and writes down what they note in "seen".
const visitor = `<script>addEventListener("load", () => {
  const shown = selector => [...document.querySelectorAll(selector)].filter(each => each.checkVisibility()).map(each => each.innerText ?? each.textContent);
  const search = text => { const box = document.querySelector("#search"); box.focus(); box.select(); document.execCommand("insertText", false, text); };
  const seen = {};
  %s
  seen.Title = document.title;
  seen.Loaded = performance.getEntriesByType("resource").length + document.images.length;
  document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
})</script>`

// visit opens a page in Chromium, and compares what the steps note with what is wanted.
func visit[Notes matrixNotes | reviewNotes](t *testing.T, page, steps string, want Notes) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, []byte(page+fmt.Sprintf(visitor, steps)), 0o600); err != nil {
		t.Fatal(err)
	}
	// The browser's helpers may still write to its profile as it exits, so a failure to remove it is no fault.
	profile, err := os.MkdirTemp("", "browser")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(profile) }()
	args := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + profile, "--dump-dom", "file://" + path}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	dom, err := exec.CommandContext(t.Context(), "chromium", args...).Output()
	match := regexp.MustCompile(`<output>(.*)</output>`).FindSubmatch(dom)
	if err != nil || match == nil {
		t.Fatalf("chromium: %v\n%s", err, dom)
	}
	var got Notes
	if err := json.Unmarshal([]byte(html.UnescapeString(string(match[1]))), &got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

type matrixNotes struct {
	Rows, ByUser, ByRole, WithAccess []string
	Detail, Title                    string
	Loaded                           int
}

func TestLiveTheMatrixWorksInABrowser(t *testing.T) {
	visit(t, written(t, matrixOf(t, oddState(), el9, oddObject).WriteHTML), `
		seen.Rows = shown("tbody th");
		search("JACK"); seen.ByUser = shown("tbody th");
		search("repository_viewer"); seen.ByRole = shown("tbody th");
		document.querySelector(".allow button").click();
		seen.Detail = document.querySelector("#detail").innerText;
		search(" "); document.querySelector("#some").click(); seen.WithAccess = shown("tbody th");`,
		matrixNotes{
			Rows:   []string{"admin", formula + ", @jack, bob", "admin", "bob", formula + ", @jack"},
			ByUser: []string{"@jack", "@jack"}, ByRole: []string{"bob"}, WithAccess: []string{"admin", "admin", "bob"},
			Detail: "bob may view repository el9\n\nstatement 2 of repositories/rpm/rpm allows it\n" +
				"from rpm.rpmrepository_viewer, on repository el9, through group " + markup,
			Title: "Access report: " + markup,
		})
}

type reviewNotes struct {
	Summary, Boxes, Links, ByUser, ByGroup, ByObject, BoxesByObject []string
	Rows, Unfolded, Printed, Loaded                                 int
	Title                                                           string
}

func TestLiveTheReviewWorksInABrowser(t *testing.T) {
	const owner = "rpm.rpmrepository_owner"
	state := oddState()
	state.Groups = append(state.Groups, rbac.Group{Name: "ops"})
	state.Users = append(state.Users, rbac.User{Username: "olga", Groups: []string{"ops"}})
	state.Assignments = append(state.Assignments, rbac.Assignment{Group: "ops", Role: owner, Object: oddObject}, rbac.Assignment{User: "olga", Role: owner, Object: oddObject})
	for i := range 40 { // Each pair of users owns a repository, and is one row.
		repository := rbac.Object{Type: typ, Name: fmt.Sprintf("own-%02d", i)}
		state.Objects = append(state.Objects, repository)
		for _, name := range []string{fmt.Sprintf("x%02d", i), fmt.Sprintf("y%02d", i)} {
			state.Users = append(state.Users, rbac.User{Username: name})
			state.Assignments = append(state.Assignments, rbac.Assignment{User: name, Role: owner, Object: repository.Ref().String()})
		}
	}
	visit(t, reviewPage(t, state), `
		seen.Summary = shown(".figures a"); seen.Boxes = shown("svg g").map((_, i) => document.querySelectorAll("svg title")[i].textContent);
		seen.Links = [...document.querySelectorAll("svg path")].map(path => path.getAttribute("class"));
		seen.Rows = shown("#users tbody").length;
		dispatchEvent(new Event("beforeprint")); seen.Printed = shown("#users tbody").length; dispatchEvent(new Event("afterprint"));
		document.querySelector("#users .rest button").click(); seen.Unfolded = shown("#users tbody").length;
		search("OLGA"); seen.ByUser = shown("tbody th, code");
		search("onerror bob"); seen.ByGroup = shown("#teams tbody th");
		search("own-39"); seen.ByObject = shown("tbody th");
		search("el9"); seen.BoxesByObject = [...document.querySelectorAll("svg title")].map(title => title.textContent);`,
		reviewNotes{
			Summary: []string{"1\nactive superuser", "0\nusers could gain more", "0\ndistributions are public",
				"42\nobjects are open to changes by anyone signed in", "0\nusers can change all objects of a type", "1\ngrant can be removed"},
			Boxes: []string{"ops", markup, markup, "el9"}, Links: []string{"share", "view"},
			Rows: 25, Printed: 43, Unfolded: 43,
			ByUser:  []string{"group ops\nolga", "olga\nin ops", "olga", "remove " + oddObject},
			ByGroup: []string{"group " + markup + "\nbob"}, ByObject: []string{"Anyone signed in", "x39, y39"}, BoxesByObject: []string{markup, "el9"},
			Title: "Access review",
		})
}
