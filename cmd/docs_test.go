package cmd

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
)

// example is one command of a page, with the output that the page shows for it.
type example struct {
	command, output string
}

// examplesIn reads the console blocks. A command goes on past a line that ends in a backslash, and through a here-document.
func examplesIn(page string) []example {
	var examples []example
	for _, block := range regexp.MustCompile("(?ms)^```console\n(.*?)^```$").FindAllStringSubmatch(page, -1) {
		continues, until := false, ""
		for line := range strings.Lines(block[1]) {
			command, starts := strings.CutPrefix(line, "$ ")
			switch {
			case continues || until != "":
				examples[len(examples)-1].command += line
			case starts:
				examples = append(examples, example{command: command})
			default:
				examples[len(examples)-1].output += line
				continue
			}
			continues = strings.HasSuffix(line, "\\\n")
			if marker := regexp.MustCompile(`<<'?(\w+)'?`).FindStringSubmatch(line); starts && marker != nil {
				until = marker[1] + "\n"
			} else if line == until {
				until = ""
			}
		}
	}
	return examples
}

// shows reports whether the output is that of the page, where a line "…" stands for any lines.
func (e example) shows(output string) bool {
	var pattern strings.Builder
	for line := range strings.Lines(e.output) {
		if strings.TrimSpace(line) == "…" {
			pattern.WriteString(`(.*\n)*`)
		} else {
			pattern.WriteString(regexp.QuoteMeta(line))
		}
	}
	return regexp.MustCompile(`\A` + pattern.String() + `\z`).MatchString(output)
}

func manualPages(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob("../docs/*.md")
	pages := map[string]string{}
	for _, path := range append(paths, "../README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = string(text)
	}
	return pages
}

func TestTheManualsExamplesPrintWhatItShows(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("the examples are written for bash")
	}
	total := 0
	for path, page := range manualPages(t) {
		examples := examplesIn(page)
		total += len(examples)
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			// One shell runs the page, so that "export" and "$?" work as they do for a reader.
			const mark = "\x1e"
			var script strings.Builder
			for _, e := range examples {
				script.WriteString(strings.ReplaceAll(e.command, "go run . ", frame.Program+" "))
				script.WriteString("status=$?; printf '" + mark + "'; (exit $status)\n")
			}
			shell := exec.Command("bash", "-c", script.String()+"true")
			shell.Dir = t.TempDir()
			shell.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + shell.Dir}
			output, err := shell.CombinedOutput()
			outputs := strings.Split(string(output), mark)
			if err != nil || len(outputs) != len(examples)+1 {
				t.Fatalf("the shell stopped early: %v\n%s", err, output)
			}
			for i, e := range examples {
				if !e.shows(outputs[i]) {
					t.Errorf("$ %sprints:\n%sbut the page shows:\n%s", e.command, outputs[i], e.output)
				}
			}
		})
	}
	if total < 20 {
		t.Errorf("only %d examples were found", total)
	}
}

func TestTheManualsLinksLeadSomewhereAndTheREADMEListsEveryPage(t *testing.T) {
	pages := manualPages(t)
	var fromREADME []string
	for path, page := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^)#:]+)(#[^)]*)?\)`).FindAllStringSubmatch(page, -1) {
			target := filepath.Join(filepath.Dir(path), link[1])
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s: %v", path, link[1], err)
			}
			if path == "../README.md" {
				fromREADME = append(fromREADME, target)
			}
		}
	}
	for path := range pages {
		if path != "../README.md" && !slices.Contains(fromREADME, filepath.Clean(path)) {
			t.Errorf("the README does not link to %s", path)
		}
	}
}
