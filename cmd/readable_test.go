package cmd

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"pulp-rbac/pkg/statefile"
)

const (
	untidySite  = "../testdata/sites/untidy.json"
	untidyLater = "../testdata/sites/untidy-later.json"
	untidyRules = "../testdata/sites/untidy-rules.yaml"
	firstScreen = 30
)

func TestTheTextOfARealisticSiteIsShortAndOpensWithWhatIsMostSerious(t *testing.T) {
	const sam = "! sam gains rpm.admin everywhere"
	for name, c := range map[string]struct {
		args      []string
		mostLines int
		opensWith string
	}{
		"plan":         {[]string{"--state", untidySite, "rules", "plan", untidyRules}, 100, "Look twice"},
		"diff":         {[]string{"state", "diff", untidySite, untidyLater}, 120, sam},
		"report":       {[]string{"--state", untidySite, "report"}, 180, "Findings"},
		"report since": {[]string{"--state", untidyLater, "report", "--since", untidySite}, 180, sam},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			text := printed(t, c.args...)
			checkReadable(t, text, false)
			lines := strings.Split(strings.TrimSpace(text), "\n")
			if len(lines) > c.mostLines || !strings.Contains(strings.Join(lines[:firstScreen], "\n"), c.opensWith) {
				t.Errorf("want at most %d lines, with %q on the first screen; got %d:\n%s", c.mostLines, c.opensWith, len(lines), text)
			}
		})
	}
}

func TestWhatAnyUserOfARealisticSiteCanDoTakesFortyLinesAtMost(t *testing.T) {
	state, err := statefile.Parse([]byte(contentOf(t, untidySite)))
	if err != nil {
		t.Fatal(err)
	}
	for _, user := range state.Users {
		if *textSeeds == 0 && len(user.Groups) < 2 && user.Username != "ci-legacy" { // The others have less.
			continue
		}
		t.Run(user.Username, func(t *testing.T) {
			t.Parallel()
			text := printed(t, "--state", untidySite, "what-can", user.Username)
			checkReadable(t, text, false)
			if strings.Count(text, "\n") > 40 {
				t.Error(text)
			}
		})
	}
}

var (
	// quotedPolicy matches a line of JSON, a part of a statement that a diff adds or removes, or a command that edits one.
	quotedPolicy = regexp.MustCompile(`^[-+]? ?\w+: ["\[{]|^[-+]? *"|^[{\[]|^pulp-rbac access-policy `)
	cutShort     = regexp.MustCompile(`\b\d+\s+more\b|--all lists`)
)

// checkReadable holds a text to the width of a pipe and to the plain verbs, but where it quotes a policy.
// With all, nothing may be cut short.
func checkReadable(t *testing.T, text string, all bool) {
	t.Helper()
	for line := range strings.Lines(text) {
		words := strings.TrimSpace(line)
		inPolicy := quotedPolicy.MatchString(words)
		if !inPolicy && utf8.RuneCountInString(line) > 121 && strings.Contains(words, " ") && !strings.HasPrefix(words, "pulp-rbac ") {
			t.Errorf("too wide: %s", line)
		}
		if !inPolicy && (strings.Contains(line, "partial_update") || strings.Contains(line, "my_permissions")) {
			t.Errorf("not in plain verbs: %s", line)
		}
	}
	if found := cutShort.FindString(text); all && found != "" {
		t.Errorf("--all says %q", found)
	}
}
