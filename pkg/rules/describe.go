package rules

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const header = `# Rules for pulp-rbac. "pulp-rbac rules plan FILE" shows what they would change.
# Check each pattern: it matches the right objects today, and will also match those made later.
# Remove "members" from each group that is filled from elsewhere, such as LDAP.
# What leaves this file stays on the site, unless its name matches a pattern under "manages".
`

// usualMaxRemovals lets a leaver's access go, and stops an apply that would take a whole team's.
const usualMaxRemovals = 20

// Describe writes the rules of a site, which has no tasks, and makes sure that their plan is empty.
func Describe(ctx context.Context, state *rbac.State) ([]byte, error) {
	text, _, err := DescribeWithNotes(ctx, state)
	return text, err
}

// DescribeWithNotes is [Describe], and also returns the lines of the file's comment on what it leaves out.
func DescribeWithNotes(ctx context.Context, state *rbac.State) (text []byte, notes []string, err error) {
	site, err := evaluator.New(state)
	if err != nil {
		return nil, nil, err
	}
	granted, fromHooks := splitByHooks(site)
	root, err := describeSite(site, granted)
	if err != nil {
		return nil, nil, err
	}
	notes = leftOut(state, fromHooks)
	file := bytes.NewBufferString(header + "#\n# " + strings.Join(notes, "\n# ") + "\n")
	encoder := yaml.NewEncoder(file)
	encoder.SetIndent(indent)
	layOut(root, 0)
	if err := encoder.Encode(root); err != nil {
		return nil, nil, err
	}
	return file.Bytes(), notes, checkSame(ctx, file.Bytes(), state, granted)
}

// leftOut says what gives access on the site and is not in the file. It has no names, which could end a comment.
func leftOut(state *rbac.State, fromHooks []rbac.Assignment) []string {
	lines := []string{"Left out, and left alone by an apply:"}
	if count := len(fromHooks); count > 0 {
		lines = append(lines,
			"- "+vocabulary.Count(count, "assignment")+" that Pulp's creation hooks explain, as when just one of an object's owners could have made it.",
			`  "pulp-rbac user role-assignment list --username NAME" shows a user's.`)
	}
	if count := len(state.Authorization.DirectPermissions); count > 0 {
		lines = append(lines, "- "+vocabulary.Count(count, "permission")+" in Django's own tables, which Pulp's API cannot give.")
	}
	return append(lines, "- Who is a superuser, since Pulp's API cannot set that; and roles on tasks, since they record who ran each.")
}

// checkSame makes sure that the text asks for all that was granted, and changes nothing.
func checkSame(ctx context.Context, text []byte, state *rbac.State, granted []rbac.Assignment) error {
	const instead = `; "pulp-rbac state pull" keeps a snapshot of any site`
	if len(text) > maxFileBytes {
		return fmt.Errorf("the rules of this site would be larger than the limit of %d MiB%s", maxFileBytes>>20, instead)
	}
	file, err := parse("the rules of this site", text)
	if err != nil {
		return fmt.Errorf("%w%s", err, instead)
	}
	wanted, err := file.expand(ctx, state, "")
	if err != nil {
		return fmt.Errorf("%w%s", err, instead)
	}
	for _, a := range granted {
		if wanted.Sources[a] == nil {
			return fmt.Errorf("rules cannot describe this site, since they cannot give %q the role %q on %q%s", a.User+a.Group, a.Role, a.Object, instead)
		}
	}
	changes, err := plan.Changes(state, wanted.State)
	if err == nil && len(changes) > 0 {
		return fmt.Errorf("rules cannot describe this site, since they would %s %v%s", changes[0].Op, changes[0].Record, instead)
	}
	return err
}

func describeSite(site *evaluator.Site, granted []rbac.Assignment) (*yaml.Node, error) {
	state := site.State()
	policies, err := describePolicies(site.Catalog(), state.Policies)
	if err != nil {
		return nil, err
	}
	limit := literal(strconv.Itoa(usualMaxRemovals))
	limit.LineComment = "An apply that would remove more stops before its first write."

	root := mapping()
	put(root, "format", literal(strconv.Itoa(Format)))
	put(root, "max_removals", limit)
	putIfAny(root, "roles", block(describeRoles(state)))
	putIfAny(root, "users", block(describeUsers(state, granted)))
	putIfAny(root, "groups", block(describeGroups(state)))
	putAccess(root, site, granted)
	putIfAny(root, "policies", block(policies))
	return root, nil
}

func describeRoles(state *rbac.State) *yaml.Node {
	roles := mapping()
	for _, r := range sortedBy(state.Roles, roleName) {
		value := list(r.Permissions)
		if r.Description != "" {
			permissions := value
			value = mapping()
			put(value, "description", scalar(r.Description))
			put(value, "permissions", permissions)
		}
		put(roles, r.Name, value)
	}
	return roles
}

// describeUsers declares those who are inactive or staff, if the rest of the file names them. The others need no entry.
func describeUsers(state *rbac.State, granted []rbac.Assignment) *yaml.Node {
	holders := map[string]bool{}
	for _, a := range granted {
		holders[a.User] = true
	}
	users := mapping()
	for _, u := range sortedBy(state.Users, func(u *rbac.User) string { return u.Username }) {
		isNamed := holders[u.Username] || len(u.Groups) > 0
		if u.IsSuperuser || u.Username == rbac.Admin || !isNamed {
			continue
		}
		value := mapping()
		if !u.Active() {
			put(value, "active", literal("false"))
		}
		if u.IsStaff {
			put(value, "staff", literal("true"))
		}
		putIfAny(users, u.Username, value)
	}
	return users
}

func describeGroups(state *rbac.State) *yaml.Node {
	members := map[string][]string{}
	for _, u := range state.Users {
		for _, name := range u.Groups {
			members[name] = append(members[name], u.Username)
		}
	}
	groups := mapping()
	for _, g := range sortedBy(state.Groups, func(g *rbac.Group) string { return g.Name }) {
		value := mapping()
		put(value, "members", list(members[g.Name]))
		put(groups, g.Name, value)
	}
	return groups
}

func sortedBy[T any](records []T, name func(*T) string) []T {
	return slices.SortedFunc(slices.Values(records), func(a, b T) int { return strings.Compare(name(&a), name(&b)) })
}
