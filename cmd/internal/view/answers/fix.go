package answers

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Paste returns a command line that reaches the site in question.
type Paste = func(args ...string) string

// mostExtrasShown keeps a role such as rpm.admin from filling the screen; the JSON has them all.
const mostExtrasShown = 8

// AssignmentCommand returns the command line that adds or removes an assignment.
func AssignmentCommand(paste Paste, verb string, at rbac.Assignment) string {
	args := []string{"user", "role-assignment", verb, "--username", at.User}
	if at.Group != "" {
		args = []string{"group", "role-assignment", verb, "--group", at.Group}
	}
	args = append(args, "--role", at.Role)
	if at.Domain != "" {
		return paste(append(args, "--domain", at.Domain)...)
	}
	return paste(append(args, "--object", at.Object)...)
}

// RemovalCommand returns the command line that removes an assignment, or with no role the membership of its user in its group.
func RemovalCommand(paste Paste, a rbac.Assignment) string {
	if a.Role == "" {
		return paste("group", "user", "remove", "--group", a.Group, "--username", a.User)
	}
	return AssignmentCommand(paste, "remove", a)
}

// roleCommand returns the command line that creates a role.
func roleCommand(paste Paste, name string, permissions []string) string {
	args := []string{"role", "create", "--name", name}
	for _, permission := range permissions {
		args = append(args, "--permission", permission)
	}
	return paste(args...)
}

// printClientNeeds follows a verdict with the other requests that would stop the usual client.
func printClientNeeds(paste Paste, out *render.Stream, needs []audit.ClientNeed) {
	for _, need := range needs {
		printClientStep(out, need)
		if need.Verdict == rbac.Deny {
			printAdvice(paste, out, need.Advice, need.Question.User, "that too")
		}
	}
}

// printClientStep says which other request would stop a client, and why.
func printClientStep(out *render.Stream, need audit.ClientNeed) {
	outcome := fmt.Sprintf("which would be refused (%d %s)", need.Status, http.StatusText(need.Status))
	switch need.Verdict {
	case rbac.Allow:
		outcome = "which would fail"
	case rbac.Unknown:
		outcome = "and we cannot tell whether it may"
	}
	out.Printf("\n%s\n", out.Paint(render.Yellow, need.Client+" also needs:"))
	out.Wrap("  ", 2, fmt.Sprintf("To %s, %s.", need.Step, outcome))
	out.Wrap("  ", 2, "Why: "+strings.TrimSuffix(need.Reason, ".")+".")
	if need.Note != "" {
		out.Wrap("  ", 2, need.Note+".")
	}
	if need.Avoid != "" {
		out.Wrap("  ", 2, "To avoid this step, use "+need.Avoid+".")
	}
}

// printAdvice prints the ways to allow a request, which its headings call "it" or the like.
func printAdvice(paste Paste, out *render.Stream, fix audit.Fix, user rbac.Caller, it string) {
	if len(fix.Parts) == 0 {
		printRemedies(paste, out, fix, string(user), it)
		return
	}
	out.Printf("%s\n", out.Paint(render.Bold, "To allow "+it+":"))
	printParts(paste, out, fix.Parts, len(fix.Assignments()) == 0)
	withExtras := slices.DeleteFunc(slices.Clone(fix.Parts), func(p audit.Part) bool { return !hasExtras(p) })
	if len(withExtras) == 0 {
		return
	}
	out.Printf("\n")
	for _, part := range withExtras {
		shown := strings.Join(part.Extra[:min(len(part.Extra), mostExtrasShown)], ", ")
		if more := len(part.Extra) - mostExtrasShown; more > 0 {
			shown += " and " + vocabulary.Count(more, "other permission")
		}
		out.Prosef("%s also gives %s.", part.Role, shown)
	}
	out.Printf("%s\n", out.Paint(render.Bold, "To give only what is needed, instead:"))
	printParts(paste, out, fix.Parts, true)
}

func printParts(paste Paste, out *render.Stream, parts []audit.Part, custom bool) {
	for _, part := range parts {
		if custom && part.CustomRole != "" {
			part.Role = part.CustomRole
			out.Printf("  %s\n", roleCommand(paste, part.Role, part.Needed))
		}
		out.Printf("  %s\n", AssignmentCommand(paste, "add", part.Assignment))
	}
}

func printRemedies(paste Paste, out *render.Stream, fix audit.Fix, user, it string) {
	heading := "No role assignment can allow " + it + "."
	if fix.GaveUp {
		heading = "There are too many ways to assign roles to try them all, and none of those tried allows " + it + "."
	} else if fix.Undecided != "" {
		heading = "No role assignment is sure to allow " + it + ", since " + fix.Undecided + "."
	}
	if len(fix.Remedies) > 0 {
		heading += " What would:"
	}
	out.Printf("%s\n", out.Paint(render.Bold, heading))
	for _, remedy := range fix.Remedies {
		text, command := describeRemedy(paste, remedy, user)
		if !remedy.Enough && remedy.Kind != audit.EditPolicy && remedy.Kind != audit.ChangeRequest {
			text += ", then ask again for the roles that it takes"
		}
		if command == "" {
			out.Linef("  - %s.", text)
		} else {
			out.Linef("  - %s:", text)
			out.Printf("      %s\n", command)
		}
	}
}

func describeRemedy(paste Paste, remedy audit.Remedy, user string) (text, command string) {
	update := func(flag string) string { return paste("user", "update", "--username", user, flag) }
	member := func(verb string) string {
		return paste("group", "user", verb, "--group", remedy.Name, "--username", user)
	}
	switch remedy.Kind {
	case audit.SignIn:
		return "Sign in", ""
	case audit.Activate:
		return "Activate the account", update("--active")
	case audit.JoinGroup:
		return "Join the group " + remedy.Name, member("add")
	case audit.LeaveGroup:
		return "Leave the group " + remedy.Name, member("remove")
	case audit.MakeStaff:
		return "Make the user staff", update("--staff")
	case audit.UnmakeStaff:
		return "Take the user off the staff", update("--no-staff")
	case audit.DropAssignment:
		at := *remedy.Assignment
		return "Take away " + words.Route(audit.RouteOf(at), "") + ", which " + cmp.Or(at.User, "the whole group") + " holds", AssignmentCommand(paste, "remove", at)
	case audit.UseLogin:
		return "Change one's own name, email or password with PATCH login/; this asks about it", paste("can", user, "update", "login")
	case audit.AskSuperuser:
		return "Have a superuser do it", ""
	case audit.EditPolicy:
		return "Edit or reset the policy " + remedy.Name + "; this shows it", paste("access-policy", "show", "--viewset-name", remedy.Name, "--format", "table")
	default:
		return "Send another request: Pulp refuses this one as it stands", ""
	}
}
