// Package rules keeps a site's access control in a short file.
//
// [ReadFile] reads such a file (read.go, and the other files named read_…). [File.Propose] expands it against the site as it is into the state
// that is wanted (expand.go), and has package plan work out the changes. [Describe] writes the rules of a site.
package rules

import (
	"fmt"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/internal/yamlfile"
	"pulp-rbac/pkg/names"
)

// Format is the newest format of rules file that this release reads, and the one that it writes.
const Format = 1

// The limits on a file. docs/reference/limits.md states them.
const (
	maxFileBytes = 16 << 20
	// maxCombinations counts every holder with every role or job and every place, for each value of "for".
	maxCombinations = 1_000_000
	// maxFilledBytes counts the grants' names, for each value of "for".
	maxFilledBytes = 256 << 20
)

// limits bound what a file expands to on a site.
type limits struct {
	// assignments counts what the grants give, and comparisons the names that patterns are tried on.
	assignments, comparisons int
}

func usualLimits() limits { return limits{assignments: 2_000_000, comparisons: 500_000_000} }

// File is a rules file, read but not yet checked against a site.
type File struct {
	path   string
	limits limits
	// maxRemovals is nil when there is no limit.
	maxRemovals *int
	manages     managed
	domains     []domain
	roles       []declaredRole
	users       []user
	groups      []group
	grants      []grant
	guards      []guard
	policies    []policy
	// tests are to pass on the wanted state.
	tests      []expect.Expectation
	emptyLists []emptyList
	// today is the day that the file is planned on, if not the clock's.
	today string

	// declared has the index of each record that was read, and size how much was.
	declared map[declaration]int
	size     filledSize
}

// managed are the patterns under "manages".
type managed struct {
	users, groups, roles patterns
	objects              []place
}

type patterns []namePattern

type namePattern struct {
	word
	names.Pattern
}

func (all patterns) match(name string) bool {
	for _, p := range all {
		if p.Match(name) {
			return true
		}
	}
	return false
}

// word is a string of the file, with where it stands.
type word struct {
	text string
	node *yaml.Node
}

// fault puts the word's line before an error, and keeps the error's type.
func (w word) fault(err error) error {
	return fmt.Errorf("line %d, column %d: %w", w.node.Line, w.node.Column, err)
}

func (w word) faultf(format string, args ...any) error {
	return yamlfile.FaultAt(w.node, fmt.Sprintf(format, args...))
}

// In the records below, nil is a key that is left out. The file then leaves that field of the site alone.

type declaredRole struct {
	name        word
	permissions []word
	description *string
}

type user struct {
	name                       word
	active, staff              *bool
	email, firstName, lastName *string
	// passwordEnv names the variable that has a new user's password. Its text is empty when the file does not say.
	passwordEnv word
}

type group struct {
	name    word
	members []member
	// was is the group's old name. Its text is empty when the file does not say.
	was word
}

type member struct {
	word
	// until is the last day, or "".
	until, reason string
}

type guard struct {
	name        word
	protects    []place
	replaces    []word
	description *string
}

// grant is one entry of "grants", for one combination of the values under its "for".
type grant struct {
	line int
	// values says which combination, as in "team red". It is empty without "for".
	values        string
	users, groups []word
	roles, jobs   []word
	// jobType is what the jobs are done to. Its text is empty when the file does not say.
	jobType word
	chunked bool
	places  []place
	// until is the last day, or "".
	until, reason string
}

// ReadFile reads a rules file in YAML or JSON.
func ReadFile(path string) (*File, error) {
	text, err := input.ReadFile(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return parse(path, text)
}
