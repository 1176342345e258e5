package evaluator

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Past this many ways for unknown conditions to come out, we stop trying them.
const mostAttempts = 729

// foreignCondition is a condition that we do not know, on a site that may well have it.
type foreignCondition struct {
	where string
	// ways is 2 (false, true) when a shipped policy shows that the condition exists,
	// and 3 (or it fails, as a misspelling does) otherwise.
	ways int
}

// foreign returns nil when the site runs just what the catalog recorded, where an unknown name is a mistake.
func (s *Site) foreign(name string, st *statement) *foreignCondition {
	// A condition is a Python function, whatever plugin it is from.
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		return nil
	}
	for plugin := range s.catalog.Installed() {
		if !s.otherVersion(plugin) {
			continue
		}
		for _, policy := range s.state.Shipped.Policies {
			for _, end := range []string{":", `"`, " ", ")"} {
				if bytes.Contains(policy.Statements, []byte(`"`+name+end)) {
					return &foreignCondition{where: st.name, ways: 2}
				}
			}
		}
		return &foreignCondition{where: st.name, ways: 3}
	}
	return nil
}

// otherVersion reports whether the site's plugin is not the one that the catalog recorded.
func (s *Site) otherVersion(plugin string) bool {
	return s.catalog.Installed()[plugin] != s.catalog.Recorded()[plugin]
}

// olderCore reports whether the site's pulpcore is of an earlier minor release than the catalog's.
func (s *Site) olderCore() bool {
	release := func(version string) (numbers [2]int) {
		_, _ = fmt.Sscanf(version, "%d.%d", &numbers[0], &numbers[1]) // What cannot be read counts as old.
		return numbers
	}
	if !s.otherVersion("core") {
		return false
	}
	site, recorded := release(s.catalog.Installed()["core"]), release(s.catalog.Recorded()["core"])
	return slices.Compare(site[:], recorded[:]) < 0
}

// guesses are the ways that foreign conditions come out in one attempt, in the order that it meets them.
type guesses struct {
	made []guess
}

type guess struct {
	condition *condition
	way       int
}

func (r *run) guess(c *condition) bool {
	i := slices.IndexFunc(r.guesses.made, func(g guess) bool { return g.condition.text == c.text })
	if i < 0 {
		r.guesses.made = append(r.guesses.made, guess{condition: c})
		return false
	}
	if r.guesses.made[i].way == 2 {
		return r.stop(c.fault)
	}
	return r.guesses.made[i].way == 1
}

// advance moves to the next untried way, and reports false when none is left.
func (g *guesses) advance() bool {
	for ; len(g.made) > 0; g.made = g.made[:len(g.made)-1] {
		if last := &g.made[len(g.made)-1]; last.way+1 < last.condition.foreign.ways {
			last.way++
			return true
		}
	}
	return false
}

// weighGuesses keeps the first attempt's outcome if no way for the foreign conditions changes its verdict.
func (r *run) weighGuesses(first outcome) outcome {
	result := first
	for attempts := 0; r.guesses.advance(); attempts++ {
		c := r.guesses.made[len(r.guesses.made)-1].condition
		switch other := r.attempt(); {
		case other.Verdict != first.Verdict || attempts == mostAttempts:
			r.guesses = guesses{}
			return cannotTell(`%s uses the condition "%s", which is from a plugin or a version that we do not know`, c.foreign.where, c.name)
		case other.Status != first.Status:
			result = deny(first.Status, `%s; the unknown condition "%s" could change the status, but not the denial`, first.reason(), c.name)
		}
	}
	return result
}
