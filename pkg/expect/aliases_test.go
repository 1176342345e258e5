package expect

import (
	"fmt"
	"strings"
	"testing"
)

func TestMergedKeysYieldToAnExpectationsOwnAndToEarlierOnes(t *testing.T) {
	all, err := parse([]byte(`
base: &base {action: sync, type: repo, object: el9, can: bob}
others:
  other: &other {<<: *base, object: el8, cannot: eve}
tests:
  - {can: alice, <<: *base}
  - <<: [*other, *base]
  - <<: *base
    params: {<<: {remote: upstream}, labels: true}
`))
	var got []string
	for _, e := range all {
		got = append(got, fmt.Sprintf("%s %s %s%s %s", e.Phrase.Action, e.Phrase.Name, e.Can, e.Cannot, e.Phrase.Params.Remote))
	}
	if want := "sync el9 [alice][] |sync el8 [bob][eve] |sync el9 [bob][] upstream"; err != nil || strings.Join(got, "|") != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestAliasesThatCannotBeExpandedAreRefused(t *testing.T) {
	doubling := "- &a0 {action: sync, type: repo, can: bob}\n"
	for i := range 80 {
		doubling += fmt.Sprintf("- &a%d {<<: [*a%d, *a%[2]d]}\n", i+1, i)
	}
	wide := "- &a {action: sync, type: repo, can: [" + strings.Repeat("bob,", 20_000) + "]}\n"
	for name, c := range map[string]struct{ text, want string }{
		"a long list, many times":     {wide + strings.Repeat("- *a\n", 20_000), "limit of 1000000 values"},
		"once in each document":       {wide + strings.Repeat("---\n- *a\n", 100), "limit of 1000000 values"},
		"merges that double":          {doubling, "limit of 1000000 values"},
		"a merge of itself":           {"- &a {<<: *a}", "line 1, column 11: the alias *a is inside"},
		"a merge of a name":           {"- {<<: base}", "expected keys with values"},
		"an unknown key, merged":      {"- {<<: {acton: sync}}", `did you mean "action"`},
		"an anchor that nothing uses": {"test: &a [{action: sync, type: repo, can: bob}]", `did you mean "tests"`},
	} {
		if _, err := parse([]byte(c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}
