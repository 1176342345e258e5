package cmd

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// linesUnder returns the lines in the block of code that follows a heading.
func linesUnder(markdown, heading string) []string {
	_, rest, _ := strings.Cut(markdown, "### "+heading+"\n\n```text\n")
	block, _, _ := strings.Cut(rest, "\n```\n")
	return strings.Split(block, "\n")
}

func TestALongMarkdownPlanFitsACommentAndCountsWhatItLeavesOut(t *testing.T) {
	const githubsLimit = 65_536
	var rules strings.Builder
	rules.WriteString("format: 1\nmanages: {users: [jack]}\ngrants: [{user: bob, role: rpm.admin, where: everywhere}]\ntests:\n")
	for i := range 700 {
		fmt.Fprintf(&rules, "  - {name: failing test %d, action: delete, object: 'repo:el9', cannot: [bob]}\n", i)
	}
	file := filepath.Join(t.TempDir(), "access.yaml")
	if err := os.WriteFile(file, []byte(rules.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	plan := []string{"--state", exampleFile(t), "rules", "plan", file, "--format", "markdown"}
	comment := runInProcess(plan...).Stdout
	whole := runInProcess(append(plan, "--all")...).Stdout

	if len(whole) <= githubsLimit || strings.Contains(whole, "is cut") {
		t.Fatalf("with --all, the plan must be whole and too long; it has %d bytes", len(whole))
	}
	if len(comment) > githubsLimit || len(comment) < githubsLimit*3/4 {
		t.Errorf("the comment has %d bytes", len(comment))
	}
	shown, all := linesUnder(comment, "Tests"), linesUnder(whole, "Tests")
	if last := len(shown) - 1; shown[last] != all[last] {
		t.Errorf("the block ends with %q, which is not the line %q", shown[last], all[last])
	}
	rest := comment
	for _, want := range []string{
		"700 tests would fail", "This plan is cut", "bob gains rpm.admin everywhere", "failing test 0",
		fmt.Sprintf("```\n\n**Left out here: %d more lines.**", len(all)-len(shown)),
		"### Removed", "rpm_publisher",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("%q is missing, or out of order, in:\n%s", want, comment)
		}
	}
}
