package rules

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"pulp-rbac/pkg/vocabulary"
)

// mostHoldersNamed is how many users and groups a warning names.
const mostHoldersNamed = 10

// emptyList is a grant, or an entry of "each", that an empty list under "for" turns off.
type emptyList struct {
	line int
	// what is "this grant" or the like.
	what      string
	variables []variable
	// users and groups are those that it could name, with their placeholders.
	users, groups []word
}

// warnOfEmptyLists says that such an entry names nobody, so the file stops managing its holders, and emptying the list
// takes nothing from them.
func (e *expansion) warnOfEmptyLists() {
	for _, t := range e.emptyLists {
		empty := t.variables[slices.IndexFunc(t.variables, variable.isEmpty)]
		message := fmt.Sprintf(`the list %q under "for" is empty, so %s gives nothing`, empty.name, t.what)
		if holders := e.unmanagedHolders(t); len(holders) > 0 {
			message += `; it takes nothing from ` + vocabulary.List(holders) + `, who keep their roles unless you put them under "manages"`
		}
		e.warn(Warning{t.line, message})
	}
}

// unmanagedHolders returns those who have a role, whom the entry could name, and whom the file does not manage.
func (e *expansion) unmanagedHolders(t emptyList) []string {
	users, groups := anyOf(t.users), anyOf(t.groups)
	seen := map[[2]string]bool{}
	found := map[string]bool{}
	for i := range e.site.Assignments {
		a := &e.site.Assignments[i]
		holder := [2]string{a.User, a.Group}
		if seen[holder] {
			continue
		}
		seen[holder] = true
		switch {
		case e.managesHolder(a):
		case a.Group != "" && groups(a.Group):
			found["group "+a.Group] = true
		case a.User != "" && users(a.User):
			found["user "+a.User] = true
		}
	}
	holders := slices.Sorted(maps.Keys(found))
	if more := len(holders) - mostHoldersNamed; more > 1 {
		holders = append(holders[:mostHoldersNamed], fmt.Sprintf("%d more", more))
	}
	return holders
}

// anyOf returns a test for the names that the words could be, if their placeholders could have any value.
func anyOf(words []word) func(name string) bool {
	var forms []*regexp.Regexp
	for _, w := range words {
		parts := placeholder().Split(w.text, -1)
		for i, part := range parts {
			parts[i] = regexp.QuoteMeta(part)
		}
		if form, err := regexp.Compile(`(?s)^` + strings.Join(parts, ".+") + `$`); err == nil { // It fails only for a word too long to be a name.
			forms = append(forms, form)
		}
	}
	return func(name string) bool {
		return slices.ContainsFunc(forms, func(form *regexp.Regexp) bool { return form.MatchString(name) })
	}
}
