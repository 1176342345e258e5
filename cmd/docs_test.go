package cmd

import (
	"fmt"
	"io/fs"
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

// manualPages returns the text of the README and of every page under docs, by path.
func manualPages(t *testing.T) map[string]string {
	t.Helper()
	paths := []string{filepath.Join("..", "README.md")}
	err := filepath.WalkDir(filepath.Join("..", "docs"), func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".md" {
			paths = append(paths, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	pages := map[string]string{}
	for _, path := range paths {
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
		t.Run(strings.TrimPrefix(filepath.ToSlash(path), "../"), func(t *testing.T) {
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

// prose is a page without its code blocks, in which "#" starts no heading and brackets make no link.
func prose(page string) string {
	return regexp.MustCompile("(?ms)^ *```.*?^ *```$").ReplaceAllString(page, "")
}

// anchorsIn returns the anchors that GitHub gives a page's headings.
func anchorsIn(page string) []string {
	punctuation := regexp.MustCompile(`[^\pL\pN_ -]`)
	var anchors []string
	earlier := map[string]int{}
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(prose(page), -1) {
		anchor := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-")
		if count := earlier[anchor]; count > 0 {
			anchors = append(anchors, fmt.Sprintf("%s-%d", anchor, count))
		} else {
			anchors = append(anchors, anchor)
		}
		earlier[anchor]++
	}
	return anchors
}

// link is where a relative link leads. The anchor may be empty.
type link struct {
	path, anchor string
}

// linksIn returns the relative links of the page at a path, its images included.
func linksIn(path, page string) []link {
	var links []link
	for _, match := range regexp.MustCompile(`\]\(([^):]+)\)`).FindAllStringSubmatch(prose(page), -1) {
		file, anchor, _ := strings.Cut(match[1], "#")
		target := path
		if file != "" {
			target = filepath.Join(filepath.Dir(path), file)
		}
		links = append(links, link{path: target, anchor: anchor})
	}
	return links
}

func TestTheManualsLinksAndAnchorsResolve(t *testing.T) {
	pages := manualPages(t)
	for path, page := range pages {
		for _, to := range linksIn(path, page) {
			if _, err := os.Stat(to.path); err != nil {
				t.Errorf("%s has a broken link: %v", path, err)
			} else if to.anchor != "" && !slices.Contains(anchorsIn(pages[to.path]), to.anchor) {
				t.Errorf("%s links to #%s, and %s has no such heading", path, to.anchor, to.path)
			}
		}
	}
}

func TestTheManualsIndexListsEveryPage(t *testing.T) {
	pages := manualPages(t)
	index := filepath.Join("..", "docs", "README.md")
	listed := linksIn(index, pages[index])
	for path := range pages {
		if filepath.Base(path) != "README.md" && !slices.Contains(listed, link{path: path}) {
			t.Errorf("%s does not link to %s", index, path)
		}
	}
}
