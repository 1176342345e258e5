package peopletext

import (
	"maps"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/people"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// mostOwnerCommands keeps the commands for a busy creator's objects from pushing the answer off the screen.
const mostOwnerCommands = 30

// Commands are the command lines that would make one user like another.
type Commands struct {
	// Own give the roles that creators get, Disown take those away, and Others do the rest.
	Others, Own, Disown []string
}

// PrintUserComparison writes what each user has and the other lacks, and then the commands.
func PrintUserComparison(out *render.Stream, c *people.Comparison, commands Commands, all bool) {
	if c.OnlyA.IsEmpty() && c.OnlyB.IsEmpty() {
		out.Prosef("%s and %s have the same groups, roles and flags. Roles on tasks are not compared.", c.A, c.B)
		return
	}
	namer := namerOf(c)
	printOnly(out, c.A, extraEntries(&c.OnlyA, c.B, namer, limit(all)))
	printOnly(out, c.B, extraEntries(&c.OnlyB, c.A, namer, limit(all)))
	printLines(out, "To make "+c.B+" like "+c.A, commands.Others)
	most := mostOwnerCommands
	if all {
		most = 0
	}
	printLines(out, "To share with "+c.B+" what "+c.A+" owns", render.FirstLines(commands.Own, most, "command"))
	printLines(out, "To take from "+c.B+" what they own, which may leave it with no owner", render.FirstLines(commands.Disown, most, "command"))
	if slices.Contains(slices.Concat(c.OnlyA.Flags, c.OnlyB.Flags), people.FlagSuperuser) {
		out.Prosef("Pulp's API can neither make nor unmake a superuser, so no command does.")
	}
	if len(c.OnlyA.Permissions)+len(c.OnlyB.Permissions) > 0 {
		out.Prosef("Pulp's API cannot change the permissions in Django's own tables, so no command does.")
	}
	out.Prosef("Roles on tasks are not compared.")
}

// namerOf tells apart the objects that a comparison names.
func namerOf(c *people.Comparison) words.Namer {
	var references []string
	for _, role := range slices.Concat(c.OnlyA.Roles, c.OnlyB.Roles) {
		references = append(references, role.Object)
	}
	for _, group := range slices.Concat(c.OnlyA.Groups, c.OnlyB.Groups) {
		for _, a := range group.Gives {
			references = append(references, a.Object)
		}
	}
	return words.NamerOf(references)
}

func printOnly(out *render.Stream, name string, entries []render.Entry) {
	if len(entries) > 0 {
		out.Heading("Only " + name)
		out.Entries(entries)
		out.Linef("")
	}
}

// printLines wraps nothing, so that a command can be pasted.
func printLines(out *render.Stream, title string, lines []string) {
	if len(lines) == 0 {
		return
	}
	out.Heading(title)
	for _, line := range lines {
		out.Linef("  %s", line)
	}
	out.Linef("")
}

func extraEntries(extra *people.Extra, other string, namer words.Namer, most int) (entries []render.Entry) {
	add := func(name string, lines ...string) {
		if len(lines) > 0 && lines[0] != "" {
			entries = append(entries, render.Entry{Name: name, Lines: lines})
		}
	}
	add("is", vocabulary.List(extra.Flags))
	for _, group := range extra.Groups {
		lines := roleLines(namer, group.Gives, most)
		if len(lines) == 0 {
			lines = []string{"which gives no role that " + other + " lacks"}
		}
		add("is in "+group.Name, lines...)
	}
	var held []rbac.Assignment
	var owned []string
	// byGroups has the roles that the other user has too, by the groups that give them.
	byGroups := map[string][]rbac.Assignment{}
	for _, role := range extra.Roles {
		switch groups := vocabulary.List(role.OtherHasThrough); {
		case groups != "":
			byGroups[groups] = append(byGroups[groups], role.Assignment)
		case role.CreatorRole && most > 0:
			owned = append(owned, role.Object)
		default:
			held = append(held, role.Assignment)
		}
	}
	add("holds", roleLines(namer, held, most)...)
	add("has, with no role", words.FirstNames(extra.Permissions, most))
	add("has a creator's role on", objectLines(namer, slices.Compact(owned), most)...)
	for _, groups := range slices.Sorted(maps.Keys(byGroups)) {
		roles := byGroups[groups]
		summary := vocabulary.Count(len(roles), "role") + " that " + other + " has through " + groups
		if most > 0 && len(roles) > 2 {
			add("holds directly", summary+"; --all lists them")
		} else {
			add("holds directly", append([]string{summary + ":"}, roleLines(namer, roles, most)...)...)
		}
	}
	return entries
}

// RoleComparison is how two roles differ.
type RoleComparison struct {
	A string `json:"a"`
	B string `json:"b"`
	// OnlyA, OnlyB and Both are permissions.
	OnlyA []string `json:"only_a"`
	OnlyB []string `json:"only_b"`
	Both  []string `json:"both"`
	// Commands would make B like A. There are none for a B that is locked.
	Commands []string `json:"commands"`
}

// Differs reports whether either role has a permission that the other lacks.
func (c RoleComparison) Differs() bool { return len(c.OnlyA)+len(c.OnlyB) > 0 }

// Print writes the permissions that only one role has, and then the commands.
func (c RoleComparison) Print(out *render.Stream) error {
	if !c.Differs() {
		out.Prosef("%s and %s have the same permissions.", c.A, c.B)
		return nil
	}
	printLines(out, "Only "+c.A, c.OnlyA)
	printLines(out, "Only "+c.B, c.OnlyB)
	printLines(out, "To make "+c.B+" like "+c.A+", for all who hold it", c.Commands)
	if len(c.Commands) == 0 {
		out.Prosef("Pulp ships %s, so it is locked and no command can change it.", c.B)
	}
	out.Prosef("They share %s.", vocabulary.Count(len(c.Both), "permission"))
	return nil
}
