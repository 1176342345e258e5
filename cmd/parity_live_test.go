//go:build live

package cmd

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/kballard/go-shellquote"
	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/live"
)

// step is one line of commands.txt.
type step struct {
	line, user, keep string
	exit             int
	args             []string
}

func readSteps(t *testing.T, path string) (steps []step) {
	t.Helper()
	for line := range strings.SplitSeq(contentOf(t, path), "\n") {
		if line == "" || line[0] == '#' {
			continue
		}
		words, err := shellquote.Split(line)
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		s := step{line: line, user: words[1], args: words[2:]}
		if s.exit, err = strconv.Atoi(words[0]); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		if name, ok := strings.CutPrefix(words[len(words)-1], ">"); ok {
			s.keep, s.args = name, s.args[:len(s.args)-1]
		}
		steps = append(steps, s)
	}
	return steps
}

// play runs the steps through one tool on one site, whose flags for a user are given by as.
func play(steps []step, hrefOf func(ref string) string, run func(...string) outcome, as func(user string) []string) []outcome {
	kept := map[string]string{}
	outcomes := make([]outcome, len(steps))
	for i, s := range steps {
		args := as(s.user)
		for _, arg := range s.args {
			args = append(args, os.Expand(arg, func(name string) string {
				if strings.Contains(name, ":") {
					return hrefOf(name)
				}
				return kept[name]
			}))
		}
		outcomes[i] = run(args...)
		var record struct {
			Href string `json:"pulp_href"`
			PRN  string `json:"prn"`
		}
		if s.keep != "" && json.Unmarshal([]byte(outcomes[i].Stdout), &record) == nil {
			kept[s.keep], kept[s.keep+"_PRN"] = record.Href, record.PRN
		}
	}
	return outcomes
}

// comparableOutput returns output without its ids and times, and with the lists sorted that Pulp
// leaves in the database's order. JSON stays text, so that its layout and order of keys count,
// except in a policy, whose keys PostgreSQL reorders.
func comparableOutput(t *testing.T, stdout string) string {
	t.Helper()
	text := strings.TrimSpace(stdout)
	isYAML := text != "" && !json.Valid([]byte(text))
	if isYAML || strings.Contains(text, `"statements"`) {
		var tree any
		if err := yaml.Unmarshal([]byte(text), &tree); err != nil {
			t.Errorf("neither JSON nor YAML: %s", text)
		}
		encoded, _ := json.Marshal(tree)
		text = fmt.Sprint("YAML: ", isYAML, strings.ReplaceAll(string(encoded), `":`, `": `))
	}
	for pattern, mask := range map[string]string{
		`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`:       "ID",
		`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{6})?Z`:       "TIME",
		`(/users/|/groups/|\.user:|\.group:|"id": )\d+\b`: "${1}N",
	} {
		text = regexp.MustCompile(pattern).ReplaceAllString(text, mask)
	}
	sorted := func(list, item string) {
		text = regexp.MustCompile(list).ReplaceAllStringFunc(text, func(found string) string {
			head, body, _ := strings.Cut(found, "[")
			items := regexp.MustCompile(item).FindAllString(body, -1)
			slices.Sort(items)
			return head + "[" + strings.Join(items, ", ") + "]"
		})
	}
	sorted(`"(permissions|users)": \["[^\]]*\]`, `"[^"]*"`)
	sorted(`"users": \[\{[^\]]*\]`, `\{[^}]*\}`)
	sorted(`^\{"roles": \[.*\]`, `\{[^}]*\}`)
	return text
}

func TestLiveSameResultsAsPulpCLI(t *testing.T) {
	state, err := statefile.Read(parityDir + "/site.json")
	if err != nil {
		t.Fatal(err)
	}
	steps := readSteps(t, parityDir+"/commands.txt")
	if len(steps) < 100 {
		t.Fatalf("only %d commands", len(steps))
	}
	compareWithPulpCLI(t, state, steps)
}

func TestLiveSameResultsAsPulpCLIWithDomains(t *testing.T) {
	state, err := statefile.Read(parityDir + "/domains.json")
	if err != nil {
		t.Fatal(err)
	}
	compareWithPulpCLI(t, state, readSteps(t, parityDir+"/domains.txt"))
}

func compareWithPulpCLI(t *testing.T, state *rbac.State, steps []step) {
	t.Helper()
	server := live.With(t, state)
	signIn := func(user string) []string {
		return []string{"--base-url", server.URL, "--username", user, "--password", live.Password}
	}
	want := play(steps, server.Href, startPulpCLI(t), signIn)
	server.Build(state)
	onServer := play(steps, server.Href, runInProcess, signIn)

	file := filepath.Join(t.TempDir(), "site.json")
	if err := statefile.Write(t.Context(), file, state); err != nil {
		t.Fatal(err)
	}
	inFile := play(steps, server.Href, runInProcess, func(user string) []string { return []string{"--state", file, "--as", user} })

	refusal := regexp.MustCompile(`Operation \w+ is not authorized\.`)
	for i, s := range steps {
		if want[i].Exit != s.exit {
			t.Errorf("%s\npulp-cli itself: %+v", s.line, want[i])
		}
		for where, got := range map[string]outcome{"on a server": onServer[i], "on a state file": inFile[i]} {
			diff := cmp.Diff(comparableOutput(t, want[i].Stdout), comparableOutput(t, got.Stdout))
			// Scripts search stderr for pulp-cli's words for a refusal.
			if got.Exit != want[i].Exit || diff != "" || refusal.FindString(got.Stderr) != refusal.FindString(want[i].Stderr) {
				t.Errorf("%s\n%s: exit %d, stderr %q\npulp-cli's stderr: %q\n%s", s.line, where, got.Exit, got.Stderr, want[i].Stderr, diff)
			}
		}
	}
	t.Logf("compared %d commands", len(steps))
}
