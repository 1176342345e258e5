//go:build live

package cmd

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/kballard/go-shellquote"

	"pulp-rbac/pkg/rbac"
)

const (
	markupName = `</th><img src=x onerror="document.title='run'"><script>document.title='run'</script>`
	longTeam   = "プラットフォーム基盤技術開発本部第二リリース管理チーム兼品質保証部門横断プロジェクト"
	spacedName = "two  spaces"
)

func repositoryCalled(name string) string { return "repositories/rpm/rpm:" + name }

// pagedSite has 60 users, 12 teams and 80 repositories. Each team owns every twelfth repository.
func pagedSite() *rbac.State {
	state := &rbac.State{Format: 1, Plugins: rpmAlone()}
	teams := []string{longTeam, markupName}
	for i := range 10 {
		teams = append(teams, fmt.Sprint("team-", i))
	}
	users := []string{"joanna", "anna", "ann", "ed", "José", "Søren"}
	for i := len(users); i < 60; i++ {
		users = append(users, fmt.Sprint("dev-", i))
	}
	for _, name := range teams {
		state.Groups = append(state.Groups, rbac.Group{Name: name})
	}
	for i, name := range users {
		state.Users = append(state.Users, rbac.User{Username: name, Groups: []string{teams[i%len(teams)]}})
	}
	for i := range 80 {
		name := fmt.Sprint("el-", i)
		if i == 0 {
			name = spacedName
		}
		state.Objects = append(state.Objects, rbac.Object{Type: "repositories/rpm/rpm", Name: name})
		state.Assignments = append(state.Assignments, rbac.Assignment{Group: teams[i%len(teams)], Role: "rpm.rpmrepository_owner", Object: repositoryCalled(name)})
	}
	state.Objects = append(state.Objects, rbac.Object{Type: "contentguards/core/rbac", Name: "staff"},
		rbac.Object{Type: "distributions/rpm/rpm", Name: "web", ContentGuard: "contentguards/core/rbac:staff", ServesNothing: true})
	state.Assignments = append(state.Assignments,
		rbac.Assignment{User: "ed", Role: "rpm.admin"},
		rbac.Assignment{Group: "team-9", Role: "rpm.rpmremote_owner"},
		rbac.Assignment{User: "joanna", Role: "rpm.rpmrepository_viewer", Object: repositoryCalled(spacedName)})
	return state
}

func pageOf(t *testing.T, path string, args ...string) string {
	t.Helper()
	got := runInProcess(slices.Concat([]string{"--state", path, "--format", "html"}, args)...)
	if got.Stdout == "" {
		t.Fatalf("%+v", got)
	}
	return got.Stdout
}

type pageNotes = map[string][]string

func wantNotes(t *testing.T, got, want pageNotes) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestLiveTheSearchBoxChoosesAViewThatBackAndBookmarksKeep(t *testing.T) {
	page := pageOf(t, savedSite(t, pagedSite()), "report")
	wantNotes(t, visit[pageNotes](t, page, "#user/Jos%C3%A9", desktop, `
		const where = () => [shown("#view h2")[0], box.value];
		seen.Bookmark = where();
		search("ANN");
		seen.Offered = shown("[role=option]");
		press("ArrowDown");
		seen.Active = [document.getElementById(box.getAttribute("aria-activedescendant")).innerText, box.ariaExpanded];
		press("ArrowUp");
		await going(() => press("Enter"));
		seen.Ann = [...where(), ...shown("#view > article > p"), ...shown("[role=option]")];
		await choose("ed");
		seen.Ed = where();
		await choose("soren");
		seen.Soren = where();
		await choose("jose");
		search("half typed");
		await going(() => history.back());
		seen.Back = where();
		search("ed");
		press("Escape");
		seen.Escaped = [...where(), box.ariaExpanded];
		await choose("repository el-2");
		seen.Who = shown("#view tbody th").flatMap(cell => cell.split(/, |\n/));
		await going(() => all("#view a").find(link => link.innerText === "rpm.admin").click());
		seen.Role = [...where(), ...shown("#view tbody th")];
		await choose("onerror");
		seen.Markup = where();
		await going(() => location.hash = "user/nobody");
		seen.Missing = shown("#missing, #view h2");
		await going(() => document.querySelector("#home").click());
		await going(() => all(".figures a").find(link => link.innerText.includes("all objects of a type")).click());
		seen.Figure = [...where(), ...shown(".counted li")];`,
	), pageNotes{
		"Bookmark": {"user José", "José"},
		"Offered":  {"ann user", "anna user", "joanna user"},
		"Active":   {"anna user", "true"},
		"Ann":      {"user ann", "ann", "Teams: team-0"},
		"Ed":       {"user ed", "ed"},
		"Soren":    {"user Søren", "Søren"},
		"Back":     {"user Søren", "Søren"},
		"Escaped":  {"user Søren", "Søren", "false"},
		"Who":      {"anyone signed in", "admin", "ed", "team team-0", "ann", "dev-14", "dev-26", "dev-38", "dev-50"},
		"Role":     {"role rpm.admin", "rpm.admin", "ed"},
		"Markup":   {"team " + markupName, markupName},
		"Missing":  {"This review has nothing at that address."},
		"Figure":   {"6 users can change all objects of a type", "", "dev-11", "dev-23", "dev-35", "dev-47", "dev-59", "ed"},
	})
}

func TestLiveThePagePrintsWholeAndItsCommandsRunAsCopied(t *testing.T) {
	path := savedSite(t, pagedSite())
	got := visit[pageNotes](t, pageOf(t, path, "report"), "", desktop, `
		seen.Folded = shown("button.more");
		dispatchEvent(new Event("beforeprint"));
		seen.FoldedOnPaper = shown("button.more");
		seen.GridTeams = shown(".teams thead a");
		seen.GridRepositories = shown(".teams tbody a");
		seen.Untitled = all("table:not(.teams)").filter(table => table.tHead.innerText.trim() === "").map(table => table.innerText);
		seen.Copied = all("code").map(code => {
		  getSelection().selectAllChildren(code);
		  return getSelection().toString();
		});`)
	if len(got["Folded"]) == 0 || len(got["FoldedOnPaper"])+len(got["Untitled"]) > 0 || len(got["GridTeams"]) != 12 || len(got["GridRepositories"]) != 80 {
		t.Errorf("want lists folded on the screen only, a head for each table, and 12 teams by 80 repositories: %q", got)
	}
	at := slices.IndexFunc(got["Copied"], func(command string) bool { return strings.Contains(command, "joanna") })
	if at < 0 {
		t.Fatalf("no command removes joanna's redundant role: %q", got["Copied"])
	}
	args, err := shellquote.Split(got["Copied"][at])
	if err != nil {
		t.Fatal(err)
	}
	mustRun(t, args[1:]...)
	if strings.Contains(contentOf(t, path), "rpm.rpmrepository_viewer") {
		t.Errorf("%q left the role", args)
	}
}

func TestLiveThePageFitsAPhoneAndSaysOnceWhatBecamePublic(t *testing.T) {
	state := pagedSite()
	earlier := savedSite(t, state)
	state.Objects[len(state.Objects)-1].ContentGuard = ""
	wantNotes(t, visit[pageNotes](t, pageOf(t, savedSite(t, state), "report", "--since", earlier), "", phone, `
		const tooWide = () => all("body *").filter(each => each.getBoundingClientRect().right > innerWidth).map(each => each.innerText);
		seen.Notable = shown(".notable li");
		seen.Gained = shown(".since tbody th");
		seen.Cell = [getComputedStyle(document.querySelector(".teams .share"), "::before").content.replace(/["\s]/g, "").slice(-1)];
		seen.TooWide = tooWide();
		for (const name of ["プラットフォーム", "joanna", "two spaces", "rpm.rpmrepository_owner"]) {
		  await choose(name);
		  seen.TooWide.push(...tooWide());
		}`,
	), pageNotes{"Notable": {"distribution web becomes public"}, "Gained": {"+ anyone"}, "Cell": {":"}, "TooWide": {}})
}

func TestLiveTheMatrixsSearchFindsWhatWasNamed(t *testing.T) {
	page := pageOf(t, savedSite(t, pagedSite()), "matrix", "repo")
	wantNotes(t, visit[pageNotes](t, page, "#search=jose+el-4", phone, `
		const rows = () => [...new Set(shown("tbody th"))];
		seen.Bookmark = [box.value, ...shown("#sheets h2"), ...rows()];
		search("ANN");
		seen.Ann = rows();
		search("ed");
		seen.Ed = rows();
		search("onerror el-1");
		document.querySelector(".allow button").click();
		seen.Reason = [shown("#detail p")[0].split("\n").at(-1)];
		seen.TooWide = [String(document.documentElement.scrollWidth > innerWidth)];
		search("soren");
		seen.OldReason = shown("#detail p");
		await going(() => location.hash = "search=anna");
		await going(() => history.back());
		seen.Back = [box.value, ...rows()];`,
	), pageNotes{
		"Bookmark": {"jose el-4", "repository el-4", "José"}, "Ann": {"ann"}, "Ed": {"ed"},
		"Reason":  {"from rpm.rpmrepository_owner, on repository el-1, through group " + markupName},
		"TooWide": {"false"}, "OldReason": {}, "Back": {"soren", "Søren"},
	})
}

func TestLiveThePageChartsActivityAndHasEachUsersLastDay(t *testing.T) {
	const line = `192.0.2.1 - %s [%s:10:00:00 +0000] "GET /pulp/api/v3/%s/ HTTP/1.1" %d 63 "-" "curl/8"` + "\n"
	log := fmt.Sprintf(line, "ann", "27/Feb/2026", "repositories/rpm/rpm", 200) + fmt.Sprintf(line, "ed", "27/Feb/2026", "remotes/rpm/rpm", 200) +
		fmt.Sprintf(line, "ed", "02/Mar/2026", "remotes/rpm/rpm", 200) + fmt.Sprintf(line, "ann", "02/Mar/2026", "users", 403)
	path := filepath.Join(t.TempDir(), "access.log")
	if err := os.WriteFile(path, []byte(log), 0o600); err != nil {
		t.Fatal(err)
	}
	page := pageOf(t, savedSite(t, pagedSite()), "report", "--log", path)
	wantNotes(t, visit[pageNotes](t, page, "", desktop, `
		seen.bars = all(".chart > div").map(bar => bar.title);
		const height = document.querySelector(".chart").clientHeight;
		seen.heights = all(".chart .succeeded").map(part => (part.offsetHeight / height).toFixed(1));
		await choose("ann");
		seen.ann = shown("#view p").filter(text => text.startsWith("Last"));`,
	), pageNotes{
		"bars": {
			"2026-02-27: 2 succeeded, 0 refused", "2026-02-28: 0 succeeded, 0 refused",
			"2026-03-01: 0 succeeded, 0 refused", "2026-03-02: 1 succeeded, 1 refused",
		},
		"heights": {"1.0", "0.0", "0.0", "0.5"},
		"ann":     {"Last activity: 2026-02-27."},
	})
}
