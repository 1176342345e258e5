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

// change returns "add" or "remove", or "" when the line is about neither.
func (l line) change() string {
	switch {
	case l.has(remove, revoke):
		return remove
	case l.has(add, grant):
		return add
	default:
		return ""
	}
}

// permissionChanges is for "role add-permission ROLE PERMISSION". It leads to the help, since the command replaces all that a role has.
func (l line) permissionChanges() []guess {
	if l.change() == "" || !l.has(role) || !l.has(permission) || l.has(user, group) {
		return nil
	}
	return []guess{l.guess(role, update, "--help")}
}

// memberChanges is for "add bob to release" and "group add-user release bob".
func (l line) memberChanges() []guess {
	verb, rest := l.change(), l
	if verb == "" || l.typ != "" || l.has(role, assignment, permission) || slices.ContainsFunc(l.names, looksLikeRole) ||
		slices.ContainsFunc(l.names, ofKind(role, object)) || l.has(grant, revoke) && !l.has(group, member) {
		return nil
	}
	// In "group add-user release bob", the word before a name is not about it.
	if len(l.names) == 2 && l.names[1].kind == "" && l.names[1].preposition == "" && l.names[1].flag == "" && l.has(group) {
		if first, second := l.names[0].text, l.names[1].text; l.has(user) && l.place(user) < l.place(group) {
			return []guess{l.guess(group, user, verb, second, first)}
		} else if l.place(group) == 0 {
			return []guess{l.guess(group, user, verb, first, second)}
		}
	}
	team, hasTeam := rest.take(ofKind(group), after("to", "into", "from"))
	joiner, hasJoiner := rest.take(ofKind(user, ""))
	if !hasTeam && hasJoiner && joiner.flag != "" && l.place(group) == 0 {
		team, hasTeam = rest.take(ofKind("", user))
	}
	if isAbout := hasTeam && hasJoiner || l.has(member) || l.has(group) && l.has(user); len(rest.names) > 0 || !isAbout {
		return nil
	}
	return []guess{l.guess(group, user, verb, cmp.Or(team.text, "GROUP"), cmp.Or(joiner.text, "USERNAME"))}
}

func isShippedRole(n name) bool { return catalog.Fresh().Role(n.text) != nil }

func looksLikeRole(n name) bool {
	return n.flag == "" && n.kind != object && (isShippedRole(n) || strings.Contains(n.text, "_"))
}

// assignmentChanges is for "grant bob ROLE on repo el9", "role assign ROLE to bob" and "user add-role bob ROLE".
// What the line does not say, such as where, is left as a word in capitals.
func (l line) assignmentChanges() []guess {
	verb, rest := l.change(), l
	_, everywhere := rest.take(func(n name) bool { return slices.Contains([]string{"globally", "global", "everywhere"}, n.text) })
	on, hasObject := rest.take(ofKind(object))
	isAbout := l.has(grant, revoke, assignment) || l.has(role) && (l.has(user, group) || len(rest.names) > 1) ||
		len(rest.names) > 1 && slices.ContainsFunc(rest.names, looksLikeRole)
	if verb == "" || !isAbout || l.has("content-guard") && !l.has(role) || l.hasFlag("--permission") {
		return nil
	}
	if hasObject && !strings.Contains(on.text, ":") {
		on.text = cmp.Or(l.typ, "repo") + ":" + on.text
	}
	given, _ := rest.take(func(n name) bool { return n.kind == role && n.flag != "" }, isShippedRole, looksLikeRole)
	// In "user add-role bob syncer", the holder comes first though it follows the word "role".
	holderFirst := l.place(user, group) == 0 && len(rest.names) > 1
	holder, _ := rest.take(ofKind(user, group), after("to", "from", "for"),
		func(n name) bool { return given.text != "" || holderFirst || l.place(role) != 0 && n.kind != role })
	if given.text == "" {
		given, _ = rest.take(ofKind(role, ""))
	}
	if holder.text == "" {
		holder, _ = rest.take(ofKind(""))
	}
	if bare, ok := rest.take(ofKind("")); ok && !hasObject {
		on.text, hasObject = "repo:"+bare.text, true
	}
	kinds := l.kindsOf(holder)
	// Which role allows an action is for "can" to say.
	if question.IsVerb(given.text) && verb == add && holder.text != "" && hasObject {
		return []guess{l.guess("can", callerOf(kinds[0], holder.text), given.text, on.text)}
	}
	level := []string{"--object", cmp.Or(on.text, "OBJECT")}
	if everywhere {
		level[1] = ""
	} else if l.hasFlag("--domain") && !hasObject {
		level = nil
	} else if domain, ok := strings.CutPrefix(on.text, "domain:"); ok && on.preposition == "in" {
		level = []string{"--domain", domain}
	} else if hasObject {
		level[1] = on.text
	}
	var all []guess
	for _, kind := range kinds {
		flag, placeholder := holderFlag(kind)
		all = append(all, l.guess(append([]string{kind, assignment, verb, flag, cmp.Or(holder.text, placeholder), "--role", cmp.Or(given.text, "ROLE")}, level...)...))
	}
	return all
}

// kindsOf returns whether a holder is a user or a group, or both when the line does not say.
func (l line) kindsOf(holder name) []string {
	switch {
	case holder.kind == user || holder.kind == group:
		return []string{holder.kind}
	case l.has(group):
		return []string{group}
	case l.has(user):
		return []string{user}
	default:
		return []string{user, group}
	}
}

func holderFlag(kind string) (flag, placeholder string) {
	if kind == group {
		return "--group", "GROUP"
	}
	return "--username", "USERNAME"
}

func callerOf(kind, name string) string {
	if kind == group {
		return group + ":" + name
	}
	return name
}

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
	switch {
	case (l.typ != "" || n.kind == object) && l.has(role, assignment, "holders"):
		return l.rolesOnObject(n)
	case (l.typ != "" || n.kind == object) && l.has(permission, user):
		return []guess{l.guess(slices.DeleteFunc([]string{"matrix", l.typ, n.text}, isEmpty)...)}
	case l.typ != "":
		return nil
	case n.kind == role && l.has(user, group, member, assignment), l.has("holders"):
		return []guess{l.guess(role, "holders", n.text)}
	case n.kind == role && l.has(permission):
		return []guess{l.guess(role, show, n.text)}
	case l.has(member), l.has(user) && (n.kind == group || n.kind == "" && n.preposition != ""):
		if !l.has(role, assignment) {
			return []guess{l.guess(group, user, list, n.text)}
		}
	case l.has(group) && (n.kind == user || n.kind == "" && n.preposition != ""):
		return []guess{l.guess(user, show, n.text)}
	case l.has(permission) && (n.kind != "" || n.preposition != "" || !l.has(list)) && !question.IsVerb(n.text):
		return []guess{l.guess("what-can", callerOf(n.kind, n.text))}
	}
	namesHolder := n.kind == user || n.kind == group || n.preposition != "" || slices.Contains(l.keywords, "roles") && !looksLikeRole(n) && n.flag == ""
	if isAbout := l.has(assignment) || l.has(role) && namesHolder; !isAbout {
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
		word, text = cmp.Or(l.typ, "repo"), n.text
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
