package vocabulary

import (
	"strconv"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// Name returns an object's name from its reference, with its domain unless that is the default.
func Name(reference string) string {
	ref, err := rbac.ParseRef(reference)
	switch {
	case err != nil:
		return reference
	case ref.Domain != "":
		return ref.Domain + "@" + ref.Name
	default:
		return ref.Name
	}
}

// Count returns "1 user" or "3 users", for a noun whose plural adds an s or turns y into ies.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if stem, ok := strings.CutSuffix(noun, "y"); ok && stem != "" && !strings.ContainsAny(stem[len(stem)-1:], "aeiou") {
		noun = stem + "ie"
	}
	return strconv.Itoa(n) + " " + noun + "s"
}

// List joins words as "a, b and c".
func List(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " and " + words[last]
}
