package didyoumean

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/manual"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
)

// relations is for a list of what one record has: "group members release", "roles of bob", "role users ROLE".
func (l line) relations() []guess {
	if l.change() != "" || l.has(update) || len(l.names) > 1 {
		return nil
	}
	if len(l.names) == 0 {
		if l.has(assignment) && !l.has(user, group) {
			return []guess{l.guess(user, assignment, list, "USERNAME"), l.guess(group, assignment, list, "GROUP"), l.guess(role, "holders", "ROLE")}
		}
		return nil
	}
	n := l.names[0]
	// In "group members release" and "user roles bob", the name is of the first noun. In "list roles user bob" it is of its own.
	first := l.place(user, group, role, object)
	hasOwnNoun := l.has(list) && l.place(list) < first && n.kind != ""
	if first >= 0 && n.preposition == "" && n.flag == "" && l.typ == "" && n.kind != object && !hasOwnNoun {
		n.kind = kindOf(l.keywords[first])
	}
	if isShippedRole(n) {
		n.kind = role
	}
	isObject := l.typ != "" || n.kind == object
	// In "users of release", nothing but the preposition says what the name is.
	mayBe := func(kind string) bool { return n.kind == kind || n.kind == "" && n.preposition != "" }
	switch {
	case isObject && l.has(role, assignment, "holders"):
		return l.rolesOnObject(n)
	case isObject && l.has(permission, user):
		return []guess{l.guess(slices.DeleteFunc([]string{"matrix", l.typ, n.text}, isEmpty)...)}
	case l.typ != "":
		return nil
	case n.kind == role && l.has(user, group, member, assignment), l.has("holders"):
		return []guess{l.guess(role, "holders", n.text)}
	case n.kind == role && l.has(permission):
		return []guess{l.guess(role, show, n.text)}
	case l.has(member), l.has(user) && mayBe(group):
		if !l.has(role, assignment) {
			return []guess{l.guess(group, user, list, n.text)}
		}
	case l.has(group) && mayBe(user):
		return []guess{l.guess(user, show, n.text)}
	case l.has(permission) && (n.kind != "" || n.preposition != "" || !l.has(list)) && !question.IsVerb(n.text):
		return []guess{l.guess("what-can", callerOf(n.kind, n.text))}
	}
	followsRoles := slices.Contains(l.keywords, "roles") && !looksLikeRole(n) && n.flag == ""
	namesHolder := n.kind == user || n.kind == group || n.preposition != "" || followsRoles
	aboutAssignments := l.has(assignment) || l.has(role) && namesHolder
	if !aboutAssignments {
		return nil
	}
	var all []guess
	for _, kind := range l.kindsOf(n) {
		all = append(all, l.guess(kind, assignment, list, n.text))
	}
	return all
}

// rolesOnObject finds the "role list" command of an object's type.
func (l line) rolesOnObject(n name) (found []guess) {
	word, text, isReference := strings.Cut(n.text, ":")
	if !isReference {
		word = cmp.Or(l.typ, "repo")
		text = n.text
	}
	typ, err := names.ParseType(catalog.Fresh(), word)
	if err != nil {
		return nil
	}
	eachCommand(l.root, func(cmd *cobra.Command) {
		if usual, _, _ := strings.Cut(cmd.Annotations[manual.ShareAnnotation], ", "); usual == typ.Endpoint {
			found = append(found, l.guess(append(pathOf(cmd), list, text)...))
		}
	})
	return found
}

// objects is for "repo list" and "get repository el9".
func (l line) objects() []guess {
	if l.typ == "" || len(l.names) > 1 || len(l.keywords) > 1 {
		return nil
	}
	args := []string{l.typ}
	for _, n := range l.names {
		args = append(args, n.text)
	}
	verb := list
	switch {
	case l.has(add):
		verb = add
	case l.has(remove):
		verb = remove
	case len(l.keywords) > 0 && !l.has(list), len(args) > 1 && question.IsVerb(args[1]):
		return nil
	case len(args) > 1 && !strings.ContainsAny(args[1], "*?"):
		verb = show
	}
	if verb != list && len(args) == 1 {
		args = append(args, "NAME")
	}
	return []guess{l.guess(append([]string{object, verb}, args...)...)}
}

func isEmpty(word string) bool { return word == "" }
