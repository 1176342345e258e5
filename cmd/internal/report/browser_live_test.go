//go:build live

package report

import (
	"encoding/json"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// visitor uses the page as a person would, and writes down what it shows.
const visitor = `<script>addEventListener("load", () => {
  const shown = () => [...document.querySelectorAll("tbody th")].filter(th => th.checkVisibility()).map(th => th.textContent);
  const search = text => { const box = document.querySelector("#search"); box.focus(); box.select(); document.execCommand("insertText", false, text); return shown(); };
  const seen = {ByUser: search("JACK"), ByRole: search("repository_viewer")};
  document.querySelector("tr:not([hidden]) .allow button").click();
  seen.Detail = document.querySelector("#detail").innerText;
  search(" ");
  document.querySelector("#some").click();
  seen.WithAccess = shown();
  seen.Title = document.title;
  seen.Loaded = performance.getEntriesByType("resource").length + document.images.length;
  document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
})</script>`

func TestLiveTheReportWorksInABrowser(t *testing.T) {
	var page strings.Builder
	if err := oddMatrix(t).WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, []byte(page.String()+visitor), 0o600); err != nil {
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

	type notes struct {
		ByUser, ByRole, WithAccess []string
		Detail, Title              string
		Loaded                     int
	}
	var got notes
	if err := json.Unmarshal([]byte(html.UnescapeString(string(match[1]))), &got); err != nil {
		t.Fatal(err)
	}
	want := notes{
		ByUser: []string{"@jack", "@jack"}, ByRole: []string{"bob"}, WithAccess: []string{"admin", "bob", "admin"},
		Detail: "bob may view repository el9\n\nstatement 2 of repositories/rpm/rpm allows it\n" +
			"from rpm.rpmrepository_viewer, on repository el9, through group " + markup,
		Title: "Access report: " + markup,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
