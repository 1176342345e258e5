//go:build unix

package cmd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"pulp-rbac/cmd/internal/cli/frame"
)

func wantExit(t *testing.T, term *terminal, want int) {
	t.Helper()
	if got := term.wait(); got != want {
		t.Fatalf("exit %d, want %d; it printed:\n%s", got, want, term.text())
	}
}

func TestRoleCreateOffersASearchableListOfPermissions(t *testing.T) {
	file := exampleFile(t)
	term := startOnTerminal(t, nil, "--state", file, "role", "create", "--name", "picked")
	term.expect("Permissions")
	term.send("rpm,sync view_uln \r")
	wantExit(t, term, frame.ExitOK)
	if want := `"permissions": ["rpm.sync_rpmrepository", "rpm.view_ulnremote"]`; !strings.Contains(contentOf(t, file), want) {
		t.Errorf("the file lacks %s:\n%s", want, contentOf(t, file))
	}
}

func TestAssignmentAddAsksForWhatIsMissing(t *testing.T) {
	file := exampleFile(t)
	term := startOnTerminal(t, nil, "--state", file, "user", "role-assignment", "add")
	term.expect("Which user?")
	term.send("car\r")
	term.expect("Which role?")
	term.send("rpmremote owner\r")
	term.expect("Where does it apply?")
	term.send("\r")
	term.expect("Which object?")
	term.send("\r")
	wantExit(t, term, frame.ExitOK)

	term = startOnTerminal(t, nil, "--state", file, "group", "role-assignment", "add", "--group", "release", "--role", "rpm.viewer")
	term.expect("Where does it apply?")
	term.send(keyDown + "\r")
	wantExit(t, term, frame.ExitOK)

	for _, want := range []string{
		`{"user": "carol", "role": "rpm.rpmremote_owner", "object": "remotes/rpm/rpm:upstream"`,
		`{"group": "release", "role": "rpm.viewer"`,
	} {
		if !strings.Contains(contentOf(t, file), want) {
			t.Errorf("the file lacks %s:\n%s", want, contentOf(t, file))
		}
	}
}

func TestDestroyingARoleInUseSaysWhoHoldsItAndAsks(t *testing.T) {
	for keys, exit := range map[string]int{"y\r": frame.ExitOK, "n\r": frame.ExitError, "\r": frame.ExitError, keyCtrlC: frame.ExitInterrupted} {
		file := exampleFile(t)
		term := startOnTerminal(t, nil, "--state", file, "role", "destroy", "--name", "rpm_syncer")
		term.expect("group release on repositories/rpm/rpm:el9")
		term.expect("Delete it, and its 1 assignment?")
		term.send(keys)
		wantExit(t, term, exit)
		if kept := strings.Contains(contentOf(t, file), "rpm_syncer"); kept == (exit == frame.ExitOK) {
			t.Errorf("after %q, the role is kept: %v", keys, kept)
		}
	}
}

func TestDestroyingARoleAsksNothingWhenUnusedOrToldYes(t *testing.T) {
	file := exampleFile(t)
	mustRun(t, "--state", file, "role", "create", "--name", "unused", "--no-permission")
	wantExit(t, startOnTerminal(t, nil, "--state", file, "role", "destroy", "--name", "unused"), frame.ExitOK)
	wantExit(t, startOnTerminal(t, nil, "--state", file, "role", "destroy", "--name", "rpm_syncer", "--yes"), frame.ExitOK)
}

func TestAListOnATerminalIsATableThatFits(t *testing.T) {
	file := exampleFile(t)
	term := startOnTerminal(t, nil, "--state", file, "role", "list")
	wantExit(t, term, frame.ExitOK)
	table, note, _ := strings.Cut(term.text(), "Not all ")
	if !strings.HasPrefix(table, "NAME ") || !strings.Contains(note, "--all") {
		t.Fatalf("no table, or no word that it was cut short:\n%s", term.text())
	}
	for line := range strings.SplitSeq(table, "\n") {
		if utf8.RuneCountInString(line) > terminalWidth {
			t.Errorf("wider than the terminal: %q", line)
		}
	}
	if !strings.Contains(term.raw(), "\x1b[1m") {
		t.Error("the header is not bold")
	}
}

func TestAFormatSetAnywhereBeatsTheTable(t *testing.T) {
	term := startOnTerminal(t, []string{"PULP_RBAC_FORMAT=json", "NO_COLOR=1"}, "--state", exampleFile(t), "group", "list")
	wantExit(t, term, frame.ExitOK)
	if want := "[\r\n  {\r\n    \"name\": \"release\",\r\n"; !strings.HasPrefix(term.raw(), want) {
		t.Errorf("got %q, want indented JSON with no colour", term.raw())
	}
}

func TestEscapeCodesInNamesNeverReachTheTerminal(t *testing.T) {
	const name, shown = "evil\x1b]0;title\a", `evil\x1b]0;title\a`
	file := exampleFile(t)
	mustRun(t, "--state", file, "group", "create", "--name", name)
	mustRun(t, "--state", file, "group", "role-assignment", "add", "--group", name, "--role", "rpm_syncer", "--object", "")
	for _, args := range [][]string{
		{"group", "list"},
		{"group", "show", "--name", name, "--format", "table"},
		{"group", "create", "--name", name},
		{"group", "role-assignment", "add"},
		{"role", "destroy", "--name", "rpm_syncer"},
	} {
		term := startOnTerminal(t, nil, append([]string{"--state", file}, args...)...)
		term.expect(shown)
		if strings.Contains(term.raw(), "\x1b]") {
			t.Errorf("%q printed the escape code: %q", args, term.raw())
		}
	}
}

func TestCanAloneBuildsTheQuestion(t *testing.T) {
	term := startOnTerminal(t, []string{"PULP_RBAC_STATE=" + exampleFile(t)}, "can")
	for _, step := range [][2]string{
		{"Which user?", "bob\r"}, {"Which type?", "\r"}, {"Which action?", "sync\r"}, {"Which object?", "\r"},
		{"Which remote does the request name?", "upstream\r"},
	} {
		term.expect(step[0])
		term.send(step[1])
	}
	term.expect("pulp-rbac can bob sync repositories/rpm/rpm:el9 --remote remotes/rpm/rpm:upstream")
	term.expect("no: bob may not sync repository el9")
	wantExit(t, term, frame.ExitNo)
}

func TestCansPromptFindsAnActionByItsPlainVerb(t *testing.T) {
	term := startOnTerminal(t, []string{"PULP_RBAC_STATE=" + exampleFile(t)}, "can")
	for _, step := range [][2]string{{"Which user?", "alice\r"}, {"Which type?", "\r"}, {"Which action?", "delete\r"}, {"Which object?", "\r"}} {
		term.expect(step[0])
		term.send(step[1])
	}
	term.expect("pulp-rbac can alice destroy repositories/rpm/rpm:el9")
	wantExit(t, term, frame.ExitOK)
}

func TestCanOffersOnlyObjectsThatFit(t *testing.T) {
	file := filepath.Join(t.TempDir(), "site.json")
	site := `{"format": 1, "domains": ["east"], "objects": [
		{"type": "repositories/rpm/rpm", "name": "el9", "domain": "east"},
		{"type": "repositories/rpm/rpm", "name": "el10", "domain": "east"},
		{"type": "repositories/rpm/rpm", "name": "far"},
		{"type": "repositories/file/file", "name": "unfit-plugin", "domain": "east"},
		{"type": "remotes/rpm/uln", "name": "oracle", "domain": "east"},
		{"type": "remotes/rpm/rpm", "name": "unfit-domain"},
		{"type": "remotes/file/file", "name": "unfit-plugin", "domain": "east"}]}`
	if err := os.WriteFile(file, []byte(site), 0o600); err != nil {
		t.Fatal(err)
	}
	for action, offered := range map[string]string{"sync": "east@remotes/rpm/uln:oracle", "copy": "east@repositories/rpm/rpm:el10"} {
		term := startOnTerminal(t, []string{"PULP_RBAC_STATE=" + file}, "can")
		for _, step := range [][2]string{
			{"Which user?", "admin\r"}, {"Which type?", "\r"}, {"Which action?", action + "\r"}, {"Which object?", "el9\r"},
			{"does the request name?", offered + "\r"},
		} {
			term.expect(step[0])
			term.send(step[1])
		}
		wantExit(t, term, frame.ExitOK)
		_, second, _ := strings.Cut(term.text(), "does the request name?")
		if !strings.Contains(second, offered) || strings.Contains(second, "unfit") || strings.Contains(second, ":far") {
			t.Errorf("%s offered:\n%s", action, second)
		}
	}
}

func TestCanOffersRecordsForAnActionOnOne(t *testing.T) {
	term := startOnTerminal(t, []string{"PULP_RBAC_STATE=" + exampleFile(t)}, "can")
	for _, step := range [][2]string{
		{"Which user?", "bob\r"}, {"Which type?", "access_policies\r"}, {"Which action?", "reset\r"}, {"Which object?", "remotes/rpm/uln\r"},
	} {
		term.expect(step[0])
		term.send(step[1])
	}
	term.expect("pulp-rbac can bob reset access_policies:remotes/rpm/uln")
	wantExit(t, term, frame.ExitNo)
}
