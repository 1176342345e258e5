package names

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func TestMatch(t *testing.T) {
	for _, c := range []struct {
		pattern, name string
		want          bool
	}{
		{"el9-*", "el9-", true},
		{"el9-*", "el9-base/x86_64", true},
		{"el9-*", "EL9-base", false},
		{"el9", "el9-base", false},
		{"el?", "elé", true},
		{"el?", "el", false},
		{"[a]*", "a", false},
		{`a\*`, "a*", true},
		{`a\*`, "ab", false},
		{`CORP\dev*`, `CORP\developers`, true},
		{`a\\*`, `a\b`, true},
		{strings.Repeat("*a", 50) + "b", strings.Repeat("a", 500), false},
	} {
		if got := ParsePattern(c.pattern).Match(c.name); got != c.want {
			t.Errorf("%q on %q: %v, want %v", c.pattern, c.name, got, c.want)
		}
	}
}

func randomText(random *rand.Rand, alphabet string) string {
	letters, text := []rune(alphabet), ""
	for range random.IntN(7) {
		text += string(letters[random.IntN(len(letters))])
	}
	return text
}

func TestMatchAgreesWithRegularExpressions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		text, name := randomText(random, "aé**?"), randomText(random, "aé")
		want := regexp.MustCompile("^" + strings.NewReplacer("*", ".*", "?", ".").Replace(text) + "$").MatchString(name)
		if got := ParsePattern(text).Match(name); got != want {
			t.Fatalf("%q on %q: %v, want %v", text, name, got, want)
		}
	}
}

func TestAQuotedNameIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 2000 {
		name := randomText(random, `a*?\`)
		if got, exact := ParsePattern(Quote(name)).Exact(); got != name || !exact {
			t.Fatalf("%q came back as %q, exact: %v", name, got, exact)
		}
	}
}
