package answers

import (
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Suggestion is the roles to create, with the commands that do it.
type Suggestion struct {
	audit.Suggestion
	// Command creates one role of all the permissions.
	Command string          `json:"command,omitempty"`
	Roles   []suggestedRole `json:"roles"`
	// ForRealObjects says that the roles name a real user and real objects, and no samples.
	ForRealObjects bool `json:"-"`
}

type suggestedRole struct {
	audit.SuggestedRole
	// Commands create the role, and assign it.
	Commands []string `json:"commands"`
}

// SuggestionOf adds the commands to what was found.
func SuggestionOf(paste Paste, found audit.Suggestion) Suggestion {
	s := Suggestion{Suggestion: found, Roles: []suggestedRole{}}
	var permissions []string
	for _, r := range found.Permissions {
		permissions = append(permissions, r.Permission)
	}
	if len(permissions) > 0 {
		s.Command = roleCommand(paste, found.Name, slices.Compact(permissions))
	}
	created := map[string]bool{}
	for _, role := range found.Roles {
		var commands []string
		if !created[role.Name] { // Several places may share a role.
			commands = append(commands, roleCommand(paste, role.Name, role.Permissions))
		}
		created[role.Name] = true
		s.Roles = append(s.Roles, suggestedRole{role, append(commands, AssignmentCommand(paste, "add", role.Assignment))})
	}
	return s
}

// Print writes the permissions, the commands for each role, and what the usual client needs besides.
func (s Suggestion) Print(out *render.Stream) error {
	switch {
	case len(s.Roles) > 0:
		if err := printRoles(out, s); err != nil {
			return err
		}
	case len(s.ClientNeeds) > 0 || s.Undecided != "":
		out.Printf("Any signed-in user may make the request itself.\n")
	default:
		out.Printf("No role is needed: any signed-in user may do that.\n")
	}
	for _, need := range s.ClientNeeds {
		printClientStep(out, need)
		for _, part := range need.Advice.Parts {
			out.Wrap("  ", 2, "Left out above: "+strings.Join(part.Needed, ", ")+", "+placeOf(part.Assignment)+".")
		}
		if need.Verdict == rbac.Deny && len(need.Advice.Parts) == 0 {
			out.Printf("  No role allows it.\n")
		}
	}
	render.PrintList(out, "Warning:", s.Warnings, "")
	render.PrintList(out, "Assuming:", s.Assumptions, "")
	return nil
}

func printRoles(out *render.Stream, s Suggestion) error {
	table := render.Table{Header: []string{"Permission", "Narrowest level"}}
	for _, r := range s.Permissions {
		table.Add(r.Permission, strings.TrimSuffix(string(r.Level)+": "+r.On, ": "))
	}
	if err := out.Table(table); err != nil {
		return err
	}
	samples := []string{s.Roles[0].Assignment.User}
	for _, role := range s.Roles {
		if role.Assignment.Object != "" {
			samples = append(samples, vocabulary.Name(role.Assignment.Object))
		}
		out.Printf("\n%s\n", out.Paint(render.Bold, "A role to assign "+placeOf(role.Assignment)+":"))
		for _, command := range role.Commands {
			out.Printf("  %s\n", command)
		}
		if len(role.SameRoles) > 0 {
			out.Linef("These roles already have exactly those permissions: %s.", strings.Join(role.SameRoles, ", "))
		}
	}
	if !s.ForRealObjects {
		out.Printf("\nPut your own names in place of %s.\n", strings.Join(samples, ", "))
	}
	return nil
}

func placeOf(at rbac.Assignment) string {
	switch at.Level() {
	case rbac.LevelObject:
		return "on " + names.Describe(at.Object)
	case rbac.LevelDomain:
		return "in domain " + at.Domain
	default:
		return "globally"
	}
}
