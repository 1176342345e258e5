package listing

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// The lookups that Pulp offers on a text field, besides the exact one.
const (
	// PlainLookups are those of users and groups.
	PlainLookups = "iexact in contains icontains"
	// NameLookups are those of most other names.
	NameLookups = PlainLookups + " startswith istartswith regex iregex"
)

// OnLast builds a filter that, as most of Pulp's do, takes its last value and ignores a blank one.
func OnLast[T any](build func(value string) (func(T) bool, error)) Filter[T] {
	return func(values []string) (func(T) bool, error) {
		if value := Last(values); value != "" {
			return build(value)
		}
		return nil, nil
	}
}

// Last returns the last of a filter's values, trimmed.
func Last(values []string) string {
	if len(values) == 0 {
		return ""
	}
	return strings.TrimSpace(values[len(values)-1])
}

// Text adds a text field: its ordering, its exact filter, and FIELD__LOOKUP for each of the lookups.
// Text is ordered by its bytes, as in a database with the C locale.
func (r *Rules[T]) Text(field string, of func(T) string, lookups string) *Rules[T] {
	for _, lookup := range append(strings.Fields(lookups), "") {
		r.Filter(strings.TrimSuffix(field+"__"+lookup, "__"), OnLast(func(value string) (func(T) bool, error) {
			matches, err := matcher(lookup, value)
			return func(row T) bool { return matches(of(row)) }, err
		}))
	}
	return r.Order(By(of), field)
}

func matcher(lookup, value string) (func(string) bool, error) {
	switch lookup {
	case "in":
		values := commaList(value)
		return func(text string) bool { return slices.Contains(values, text) }, nil
	case "contains":
		return func(text string) bool { return strings.Contains(text, value) }, nil
	case "startswith":
		return func(text string) bool { return strings.HasPrefix(text, value) }, nil
	case "iexact", "icontains", "istartswith":
		matches, err := matcher(lookup[1:], strings.ToUpper(value))
		return func(text string) bool { return matches(strings.ToUpper(text)) }, err
	case "iregex":
		return matcher("regex", "(?i)"+value)
	case "regex":
		pattern, err := regexp.Compile(value)
		if err != nil {
			return nil, rbac.Invalidf("the filter is not a regular expression: %v", err)
		}
		return pattern.MatchString, nil
	default:
		return func(text string) bool { return text == value }, nil
	}
}

// Flag adds a field that is true or false. Pulp ignores a filter whose value is neither.
func (r *Rules[T]) Flag(field string, of func(T) bool) *Rules[T] {
	r.Filter(field, OnLast(func(value string) (func(T) bool, error) {
		wanted, known := map[string]bool{"true": true, "1": true, "false": false, "0": false}[strings.ToLower(value)]
		return func(row T) bool { return !known || of(row) == wanted }, nil
	}))
	return r.Order(ByFlag(of), field)
}

// Number adds a whole number's ordering, and its filters FIELD and FIELD__in.
func (r *Rules[T]) Number(field string, of func(T) int) *Rules[T] {
	filter := OnLast(func(value string) (func(T) bool, error) {
		var wanted []int
		for _, item := range commaList(value) {
			n, err := strconv.Atoi(item)
			if err != nil {
				return nil, rbac.Invalidf("%s: Enter a number.", field)
			}
			wanted = append(wanted, n)
		}
		return func(row T) bool { return slices.Contains(wanted, of(row)) }, nil
	})
	return r.Filter(field, filter).Filter(field+"__in", filter).Order(func(a, b T) int { return of(a) - of(b) }, field)
}

// By orders rows by a text.
func By[T any](of func(T) string) func(a, b T) int {
	return func(a, b T) int { return strings.Compare(of(a), of(b)) }
}

// ByFlag puts false before true.
func ByFlag[T any](of func(T) bool) func(a, b T) int {
	return By(func(row T) string { return strconv.FormatBool(of(row)) })
}

// ByOptional orders rows by a text that may be null, which PostgreSQL puts last.
func ByOptional[T any](of func(T) *string) func(a, b T) int {
	return By(func(row T) string {
		if text := of(row); text != nil {
			return "0" + *text
		}
		return "1"
	})
}
