package cmd

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/kballard/go-shellquote"
	"github.com/rogpeppe/go-internal/txtar"

	"pulp-rbac/cmd/internal/cli/frame"
)

// wordingSite returns a state file with the site of the script that tries the same forms on a server.
func wordingSite(t *testing.T) string {
	t.Helper()
	archive, err := txtar.ParseFile(scriptsDir + "/both/wording.txtar")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), siteFile)
	if err := os.WriteFile(path, archive.Files[len(archive.Files)-1].Data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func runLine(t *testing.T, line string, before ...string) outcome {
	t.Helper()
	args, err := shellquote.Split(line)
	if err != nil {
		t.Fatal(err)
	}
	return runInProcess(slices.Concat(before, args)...)
}

// suggested returns the commands that an error offers, without the program's name.
func suggested(got outcome) (lines []string) {
	_, offer, _ := strings.Cut(got.Stderr, "Did you mean:\n")
	for line := range strings.Lines(offer) {
		if command, ok := strings.CutPrefix(line, "  "+frame.Program+" "); ok {
			lines = append(lines, strings.TrimSpace(command))
		}
	}
	return lines
}

func TestLooseWordingPrintsWhatThePlainFormDoes(t *testing.T) {
	site := wordingSite(t)
	for loose, plain := range map[string]string{
		"can bob sync el9":                      "can bob sync repositories/rpm/rpm:el9",
		"can bob sync rpm repository el9":       "can bob sync repo el9",
		"can user bob SYNC the el9 repo":        "can bob sync repo el9",
		"can group release mirror el9":          "can group:release sync repo el9",
		"can me sync el9":                       "can admin sync repo el9",
		"can bob push to el9":                   "can bob upload repo el9",
		"can bob upload rpms to el9":            "can bob upload repo el9",
		"can bob remove repo el9":               "can bob destroy repo el9",
		"can bob remove from repo el9":          "can bob modify repo el9",
		"can bob delete packages from el9":      "can bob modify repo el9",
		"can bob remove repo images":            "can bob remove repositories/container/container:images",
		"can bob add to images":                 "can bob add repositories/container/container:images",
		"can bob add members to release":        "can bob create groups/users release",
		"can bob assign roles on el10":          "can bob add_role repo el10",
		"can bob delete versions of el9":        "can bob delete version el9",
		"can bob sync el9 from upstream":        "can bob sync repo el9 --remote upstream",
		"can bob copy to el10 from el9":         "can bob copy repo el9 --dest-repository el10",
		"can bob copy from el9 to repo el10":    "can bob copy repo el9 --dest-repository el10",
		"can bob create a new file repository":  "can bob create repositories/file/file",
		"can bob create rpm remote":             "can bob create remotes/rpm/rpm",
		"can bob create repo remote":            "can bob create repositories/rpm/rpm",
		"can bob create repo to":                "can bob create repositories/rpm/rpm",
		"can bob create publication of el9":     "can bob publish repo el9",
		"can bob view content guard internal":   "can bob view guard internal",
		"can bob modify upstream":               "can bob edit remote upstream",
		"can bob edit jack":                     "can bob edit user jack",
		"can bob upload distribution wheels":    "can bob create pypi/legacy wheels",
		"can jack install from el9":             "can jack download distribution el9",
		"can jack download pub/isos":            "can jack download distribution isos-open",
		"can bob push image bob/tool":           "can bob push distribution bob/tool",
		"who-can push to el9":                   "who-can upload repo el9",
		"what-can bob do on el10":               "what-can bob repo el10",
		"what-can group release file repo isos": "what-can group:release repo isos",
		"role suggest push and publish to file": "role suggest upload publish file --name file_push_publish",
		"can bob sync repo el9 --json":          "can bob sync repo el9 --format json",
		"-o yaml can bob sync repo el9":         "can bob sync repo el9 --format yaml",
		"role show rpm.admin":                   "role show --name rpm.admin",
		"user show --user bob":                  "user show --username bob",
		"user show /pulp/api/v3/users/3/":       "user show --href /pulp/api/v3/users/3/",
		"group user list release":               "group user list --group release",
		"rpm repository role list el9":          "rpm repository role list --name el9",
		"access-policy show remotes/rpm/rpm":    "access-policy show --viewset-name remotes/rpm/rpm",
		"version":                               "--version",
	} {
		got, want := runLine(t, loose, "--state", site), runLine(t, plain, "--state", site)
		if want.Stdout == "" {
			t.Errorf("%s: %s", plain, want.Stderr)
		}
		if got.Stderr = ""; got.Exit != want.Exit || got.Stdout != want.Stdout {
			t.Errorf("%s (-%s):\n%s", loose, plain, cmp.Diff(want, got))
		}
	}
}

func TestAWrongCommandLeadsToTheRightOnes(t *testing.T) {
	const assign = "role-assignment add --"
	for typed, want := range map[string][]string{
		"user delete":                         {"user destroy USERNAME"},
		"user add ann --password hunter2":     {"user create ann  # with your --password"},
		"get users":                           {"user list"},
		"-o yaml get user bob":                {"-o yaml user show bob"},
		"repo list":                           {"object list repo"},
		"rpm repository list":                 {"object list repositories/rpm/rpm"},
		"policies":                            {"access-policy list"},
		"rol lst --name x":                    {"role list --name x"},
		"user disable bob":                    {"user update bob --inactive"},
		"add bob to release":                  {"group user add release bob"},
		"group remove-member release bob":     {"group user remove release bob"},
		"group members release":               {"group user list release"},
		"role list --user bob":                {"user role-assignment list bob"},
		"user permissions bob":                {"what-can bob"},
		"who has rpm.admin":                   {"role holders rpm.admin"},
		"repo role list el9":                  {"rpm repository role list el9"},
		"grant rpm.admin to group release":    {"group " + assign + "group release --role rpm.admin --object OBJECT"},
		"user add-role bob x on repo 'a b'":   {"user " + assign + "username bob --role x --object 'repo:a b'"},
		"why cannot bob sync el9":             {"can bob sync el9"},
		"can --user bob --action sync el9":    {"can bob sync el9"},
		"plan access.yaml":                    {"rules plan access.yaml"},
		"plan -f access.yaml":                 {"rules plan access.yaml"},
		"what-can carol --on el9":             {"what-can carol on el9"},
		"can-i delete repository/el9":         {"can me delete repository el9"},
		"role ls --custom":                    {"role list --unlocked"},
		"role ls --wide":                      {"role list --help"},
		"rules apply a.yaml --auto-approve":   {"rules apply a.yaml --yes"},
		"role add-permission syncer rpm.x":    {"role update syncer --add-permission rpm.x"},
		"remove permission rpm.x from role x": {"role update x --remove-permission rpm.x"},
		"user diff ann bob":                   {"user compare ann bob"},
		"compare a.json b.json":               {"state diff a.json b.json"},
		"role add-perm x --permission rpm.x":  {"role update x --add-permission rpm.x"},
		"compare roles x y":                   {"role compare x y"},
		"offboard bob":                        {"user offboard bob"},
		"can release sync repo el9 --example": {"can group:release sync repo el9 --example"},
		"can bob repo el9 sync --example":     {"can bob sync repo el9 --example"},
		"can sync repo el9 --example":         {"can USER sync repo el9 --example", "who-can sync repo el9 --example"},
		"can bob access repo el9 --example":   {"can bob view repo el9 --example", "can bob download repository el9 --example"},
		"why bob GET https://u:p@h/x?token=1": {"can bob GET https://h/x"},
	} {
		got := runLine(t, typed)
		if diff := cmp.Diff(want, suggested(got)); diff != "" || got.Exit == frame.ExitOK || got.Stdout != "" {
			t.Errorf("%s: exit %d: %s%s", typed, got.Exit, got.Stderr, diff)
		}
	}
}

func TestNoSuggestionIsOnlySpeltAlike(t *testing.T) {
	for typed, unwanted := range map[string]string{
		"get users":                            "gem",
		"get":                                  "gem",
		"list":                                 "lint",
		"can bob sync el9 el9 --example":       "uln",
		"can bob sync repo el9 --user bob":     "--username",
		"--user admin role list":               "--username",
		"user create ann --pasword hunter2":    "hunter2",
		"--password hunter2 users":             "hunter2",
		"--base-url https://a:hunter2@h users": "hunter2",
	} {
		if got := runLine(t, typed); got.Exit == frame.ExitOK || strings.Contains(got.Stderr, unwanted) {
			t.Errorf("%s: exit %d: %s", typed, got.Exit, got.Stderr)
		}
	}
}
