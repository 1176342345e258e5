package rbac

import (
	"cmp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	mostSuggestions = 3
	// Past this length a name is no typo, and comparing it would be slow.
	longestComparedName = 256
	// Two edits turn so short a name into almost any other.
	longestShortName = 4
)

// Nearest returns up to three known names that look most like name, the closest first.
func Nearest(name string, known []string) []string {
	if len(name) > longestComparedName {
		return nil
	}
	type candidate struct {
		name     string
		distance int
	}
	wanted := strings.ToLower(name)
	limit := max(2, len(wanted)/3)
	var near []candidate
	for _, other := range known {
		lower := strings.ToLower(other)
		distance := limit + 1
		if gap := len(lower) - len(wanted); -limit <= gap && gap <= limit {
			distance = levenshtein.ComputeDistance(wanted, lower)
		}
		if distance == limit && len(wanted) <= longestShortName && !isSlipOf(lower, wanted) {
			distance++
		}
		if distance > limit && len(wanted) > 2 && strings.Contains(lower, wanted) {
			distance = limit
		}
		if distance > 1 && hasWordsOf(lower, wanted) {
			distance = 1
		}
		if distance <= limit && other != name {
			near = append(near, candidate{other, distance})
		}
	}
	slices.SortFunc(near, func(a, b candidate) int {
		return cmp.Or(a.distance-b.distance, len(a.name)-len(b.name), strings.Compare(a.name, b.name))
	})
	var names []string
	for _, c := range slices.Compact(near) {
		if len(names) == mostSuggestions || c.distance > near[0].distance {
			break
		}
		names = append(names, c.name)
	}
	return names
}

// isSlipOf reports whether two names start alike, or have the same letters.
func isSlipOf(name, wanted string) bool {
	letters := func(text string) []byte { return slices.Sorted(slices.Values([]byte(text))) }
	return len(wanted) > 1 && strings.HasPrefix(name, wanted[:2]) || slices.Equal(letters(name), letters(wanted))
}

// hasWordsOf reports whether a permission or a role is of the wanted one's plugin and has all of its
// words, as "rpm.modify_content_rpmrepository" has those of "rpm.modify_repository".
func hasWordsOf(name, wanted string) bool {
	plugin, words, _ := strings.Cut(wanted, ".")
	rest, samePlugin := strings.CutPrefix(name, plugin+".")
	return samePlugin && strings.Contains(words, "_") &&
		!slices.ContainsFunc(strings.Split(words, "_"), func(word string) bool { return !strings.Contains(rest, word) })
}
