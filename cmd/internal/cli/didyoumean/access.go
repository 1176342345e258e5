package didyoumean

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/pkg/catalog"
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

// permissionChanges is for "role add-permission ROLE PERMISSION" and "add permission PERMISSION to role ROLE".
func (l line) permissionChanges() []guess {
	if l.change() == "" || !l.has(role) || !l.has(permission) || l.has(user, group) {
		return nil
	}
	rest := l
	changed, _ := rest.take(ofKind(role), after("to", "from"), func(n name) bool { return !strings.Contains(n.text, ".") })
	words := []string{role, update, cmp.Or(changed.text, "ROLE")}
	var permissions []string
	for _, each := range rest.names {
		permissions = append(permissions, each.text)
	}
	for _, flag := range l.flags {
		if flag.Name == "--permission" {
			permissions = append(permissions, flag.Value)
		}
	}
	if permissions == nil {
		permissions = []string{"PERMISSION"}
	}
	for _, each := range permissions {
		words = append(words, "--"+l.change()+"-permission", each)
	}
	g := l.guess(words...)
	g.replaces = append(g.replaces, "--permission")
	return []guess{g}
}

// memberChanges is for "add bob to release" and "group add-user release bob".
func (l line) memberChanges() []guess {
	verb := l.change()
	rest := l
	namesRole := l.has(role, assignment, permission) || slices.ContainsFunc(l.names, looksLikeRole)
	namesOtherKind := l.typ != "" || slices.ContainsFunc(l.names, ofKind(role, object))
	grantsSomethingElse := l.has(grant, revoke) && !l.has(group, member)
	if verb == "" || namesRole || namesOtherKind || grantsSomethingElse {
		return nil
	}
	// In "group add-user release bob", the word before a name is not about it.
	if len(l.names) == 2 && l.names[1].isBare() && l.has(group) {
		first, second := l.names[0].text, l.names[1].text
		if l.has(user) && l.place(user) < l.place(group) {
			return []guess{l.guess(group, user, verb, second, first)}
		}
		if l.place(group) == 0 {
			return []guess{l.guess(group, user, verb, first, second)}
		}
	}
	team, hasTeam := rest.take(ofKind(group), after("to", "into", "from"))
	person, hasMember := rest.take(ofKind(user, ""))
	if !hasTeam && hasMember && person.flag != "" && l.place(group) == 0 {
		team, hasTeam = rest.take(ofKind("", user))
	}
	aboutMembers := hasTeam && hasMember || l.has(member) || l.has(group) && l.has(user)
	if len(rest.names) > 0 || !aboutMembers {
		return nil
	}
	return []guess{l.guess(group, user, verb, cmp.Or(team.text, "GROUP"), cmp.Or(person.text, "USERNAME"))}
}

func isShippedRole(n name) bool { return catalog.Fresh().Role(n.text) != nil }

func looksLikeRole(n name) bool {
	return n.flag == "" && n.kind != object && (isShippedRole(n) || strings.Contains(n.text, "_"))
}

// assignmentChanges is for "grant bob ROLE on repo el9", "role assign ROLE to bob" and "user add-role bob ROLE".
// What the line does not say, such as where, is left as a word in capitals.
func (l line) assignmentChanges() []guess {
	verb := l.change()
	rest := l
	_, everywhere := rest.take(func(n name) bool { return slices.Contains([]string{"globally", "global", "everywhere"}, n.text) })
	on, hasObject := rest.take(ofKind(object))
	severalNames := len(rest.names) > 1
	hasRoleAndHolder := l.has(role) && (l.has(user, group) || severalNames) || severalNames && slices.ContainsFunc(rest.names, looksLikeRole)
	aboutAssignment := l.has(grant, revoke, assignment) || hasRoleAndHolder
	aboutGuard := l.has("content-guard") && !l.has(role)
	if verb == "" || !aboutAssignment || aboutGuard || l.hasFlag("--permission") {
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
		on.text = "repo:" + bare.text
		hasObject = true
	}
	kinds := l.kindsOf(holder)
	// Which role allows an action is for "can" to say.
	if question.IsVerb(given.text) && verb == add && holder.text != "" && hasObject {
		return []guess{l.guess("can", callerOf(kinds[0], holder.text), given.text, on.text)}
	}
	level := []string{"--object", cmp.Or(on.text, "OBJECT")}
	switch domain, isDomain := strings.CutPrefix(on.text, "domain:"); {
	case everywhere:
		level = []string{"--object", ""}
	case l.hasFlag("--domain") && !hasObject:
		level = nil
	case isDomain && on.preposition == "in":
		level = []string{"--domain", domain}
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
