package words

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// FirstNames lists at most that many names, as in "a, b and 3 more". Zero is no limit.
func FirstNames(all []string, most int) string {
	if most > 0 && len(all) > most {
		all = append(slices.Clone(all[:most-1]), fmt.Sprintf("%d more", len(all)-most+1))
	}
	return vocabulary.List(all)
}

// countable returns a type's noun, or for one such as "content" that has no plural, "content object".
func countable(noun string) string {
	if noun == "content" || strings.HasSuffix(noun, "s") || strings.Contains(noun, "/") {
		return noun + " object"
	}
	return noun
}

// Plural returns the plural of a type's noun.
func Plural(noun string) string {
	return strings.TrimPrefix(vocabulary.Count(2, countable(noun)), "2 ")
}

// TypeOf returns the type in a reference.
func TypeOf(reference string) string {
	ref, _ := rbac.ParseRef(reference)
	return ref.Type
}

// HasName is false for the reference of an object that is known only by its id, such as a publication.
func HasName(reference string) bool {
	ref, _ := rbac.ParseRef(reference)
	return !rbac.IsUUID(ref.Name)
}

// Objects names some objects kind by kind, as in "repositories el8, el9 and 3 more, and remote upstream". It lists at
// most that many of a kind, and only counts those whose names are ids. With zero it lists all.
func (n Namer) Objects(references []string, most int) string {
	byNoun := map[string][]string{}
	nouns := map[string]string{}
	for _, ref := range references {
		typ := TypeOf(ref)
		if nouns[typ] == "" {
			nouns[typ] = names.Noun(typ)
		}
		byNoun[nouns[typ]] = append(byNoun[nouns[typ]], ref)
	}
	var parts []string
	for _, noun := range slices.SortedFunc(maps.Keys(byNoun), CompareNouns) {
		parts = append(parts, n.objectsOfOneKind(noun, byNoun[noun], most))
	}
	return Clauses(parts)
}

func (n Namer) objectsOfOneKind(noun string, references []string, most int) string {
	if most > 0 && !HasName(references[0]) {
		return vocabulary.Count(len(references), countable(noun))
	}
	if len(references) == 1 {
		return n.Object(references[0])
	}
	shown := make([]string, len(references))
	for i, ref := range references {
		shown[i] = n.Name(ref)
	}
	slices.Sort(shown)
	return Plural(noun) + " " + FirstNames(shown, most)
}

// Clauses joins parts that may be lists themselves, as in "a and b, and c".
func Clauses(parts []string) string {
	last := len(parts) - 1
	if last < 1 || !slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(part, " and ") }) {
		return vocabulary.List(parts)
	}
	return strings.Join(parts[:last], "; ") + "; and " + parts[last]
}

// CompareNouns puts first the kinds of object that people ask about most.
func CompareNouns(a, b string) int {
	rank := func(noun string) int {
		if at := slices.Index([]string{"repository", "distribution", "remote"}, noun); at >= 0 {
			return at
		}
		return 3
	}
	if by := rank(a) - rank(b); by != 0 {
		return by
	}
	return strings.Compare(a, b)
}

// Group names a group with its members if they are few, or else with their number.
func Group(name string, members []string) string {
	const mostNamed = 2
	switch {
	case len(members) == 0:
		return "group " + name + " (nobody active)"
	case len(members) <= mostNamed:
		return "group " + name + " (" + strings.Join(members, ", ") + ")"
	default:
		return "group " + name + " (" + vocabulary.Count(len(members), "member") + ")"
	}
}

// Agree returns the words that go with a count.
func Agree(count int, one, many string) string {
	if count == 1 {
		return one
	}
	return many
}

// Runs yields each stretch of items that have the same key, and so can share a line.
func Runs[T any](items []T, key func(T) string) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for len(items) > 0 {
			first := key(items[0])
			end := slices.IndexFunc(items, func(item T) bool { return key(item) != first })
			if end < 0 {
				end = len(items)
			}
			if !yield(items[:end]) {
				return
			}
			items = items[end:]
		}
	}
}
