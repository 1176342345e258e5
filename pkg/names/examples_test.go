package names_test

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"pulp-rbac/pkg/names"
)

// matchesOf says which patterns match a name.
func matchesOf(patterns []*regexp.Regexp, name string) (matches string) {
	for i, p := range patterns {
		if p.MatchString(name) {
			matches += string(rune('A' + i))
		}
	}
	return matches
}

func TestEveryNameMatchesThePatternsThatSomeExampleDoes(t *testing.T) {
	all := []string{""}
	for i := 0; len(all[i]) < 6; i++ {
		all = append(all, all[i]+"a", all[i]+"n", all[i]+"z")
	}
	for seed := range uint64(200) {
		dice := rand.New(rand.NewPCG(seed, 0))
		var (
			texts    []*regexp.Regexp
			patterns []names.Pattern
		)
		for range 1 + dice.IntN(4) {
			var text strings.Builder
			for range 1 + dice.IntN(4) {
				text.WriteByte("an**?"[dice.IntN(5)])
			}
			texts = append(texts, regexp.MustCompile("^"+strings.NewReplacer("*", ".*", "?", ".").Replace(text.String())+"$"))
			patterns = append(patterns, names.ParsePattern(text.String()))
		}
		examples, _ := names.Examples(patterns, 100_000)
		covered := map[string]bool{}
		for _, alike := range examples {
			matches := matchesOf(texts, alike[0])
			for _, name := range alike {
				if matches == "" || covered[matches] || matchesOf(texts, name) != matches {
					t.Fatalf("%q: the examples %q are not of one new kind", texts, alike)
				}
			}
			covered[matches] = true
		}
		for _, name := range all[1:] {
			if matches := matchesOf(texts, name); matches != "" && !covered[matches] {
				t.Fatalf("%q: no example in %q is like %q", texts, examples, name)
			}
		}
	}
}

func TestExamplesGiveUpOnTooManyCombinations(t *testing.T) {
	var patterns []names.Pattern
	for _, letter := range "abcdefghijklmnopqrstuvwxyz" {
		patterns = append(patterns, names.ParsePattern("*"+string(letter)+"*"))
	}
	if _, complete := names.Examples(patterns, 1000); complete {
		t.Error("2^26 combinations were said to be covered")
	}
}
