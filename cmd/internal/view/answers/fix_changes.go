package answers

import (
	"slices"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// Fix is what some printed commands would change, so that it can be held against a rules file.
type Fix struct {
	// Name is what a warning calls it, such as "this fix".
	Name string
	// Roles are created, or get these permissions.
	Roles []rbac.Role
	// An assignment with no role is the membership of its user in its group.
	Add, Remove []rbac.Assignment
	// Policies are edited in the parts that they set, and the ones named in Reset go back to what Pulp ships.
	Policies []rbac.Policy
	Reset    []string
	// User gets the flags that are not nil.
	User          string
	Active, Staff *bool
}

// IsEmpty reports whether the fix changes nothing.
func (f Fix) IsEmpty() bool {
	return len(f.Roles)+len(f.Add)+len(f.Remove)+len(f.Policies)+len(f.Reset) == 0 && f.Active == nil && f.Staff == nil
}

// Fixes returns what [PrintCan] offers: the fix with roles that exist, and the one with new roles of only what is needed.
func (v Verdict) Fixes() []Fix {
	usual := Fix{Name: "this fix"}
	narrow := Fix{Name: "the fix that gives only what is needed"}
	var all []audit.Fix
	if v.Verdict == rbac.Deny || v.Own != nil {
		all = append(all, v.Advice)
	}
	for _, need := range v.ClientNeeds {
		if need.Verdict == rbac.Deny {
			all = append(all, need.Advice)
		}
	}
	for _, advice := range all {
		usual.addParts(advice.Parts, len(advice.Assignments()) == 0)
		if slices.ContainsFunc(advice.Parts, hasExtras) {
			narrow.addParts(advice.Parts, true)
		}
		for _, remedy := range advice.Remedies {
			if v.Group == "" || remedy.Kind == audit.DropAssignment && remedy.Assignment.Group != "" {
				usual.addRemedy(remedy, string(v.Question.User))
			}
		}
	}
	return []Fix{usual, narrow}
}

func hasExtras(part audit.Part) bool { return len(part.Extra) > 0 }

func (f *Fix) addParts(parts []audit.Part, custom bool) {
	for _, part := range parts {
		if custom && part.CustomRole != "" {
			part.Role = part.CustomRole
			f.Roles = append(f.Roles, rbac.Role{Name: part.Role, Permissions: part.Needed})
		}
		f.Add = append(f.Add, part.Assignment)
	}
}

func (f *Fix) addRemedy(remedy audit.Remedy, user string) {
	f.User = user
	membership := rbac.Assignment{User: user, Group: remedy.Name}
	switch remedy.Kind {
	case audit.Activate:
		f.Active = new(true)
	case audit.MakeStaff, audit.UnmakeStaff:
		f.Staff = new(remedy.Kind == audit.MakeStaff)
	case audit.JoinGroup:
		f.Add = append(f.Add, membership)
	case audit.LeaveGroup:
		f.Remove = append(f.Remove, membership)
	case audit.DropAssignment:
		f.Remove = append(f.Remove, *remedy.Assignment)
	default: // The others print no command that changes anything.
	}
}

// Fixes returns the roles to create, and their assignments unless those are to a sample user.
func (s Suggestion) Fixes() []Fix {
	fix := Fix{Name: "these commands"}
	for _, role := range s.Roles {
		fix.Roles = append(fix.Roles, rbac.Role{Name: role.Name, Permissions: role.Permissions})
		if s.ForRealObjects {
			fix.Add = append(fix.Add, role.Assignment)
		}
	}
	return []Fix{fix}
}

// FixesOfReview returns the removals and the policy edits that a report has commands for.
func FixesOfReview(found *review.Review) []Fix {
	fix := Fix{Name: "some of the report's commands"}
	for _, removal := range found.Removals {
		fix.Remove = append(fix.Remove, removal.Assignment)
	}
	for _, wide := range found.WideRoles {
		fix.Remove = append(fix.Remove, wide.Assignment)
	}
	if found.Activity != nil {
		for _, unused := range found.Activity.Unused {
			fix.Remove = append(fix.Remove, unused.Holding())
		}
	}
	for _, escalation := range found.Escalations {
		fix.addReviewRemedy(escalation.Remedy)
	}
	for _, ability := range slices.Concat(found.Anonymous, found.SignedIn) {
		fix.addReviewRemedy(ability.Remedy)
	}
	return []Fix{fix}
}

func (f *Fix) addReviewRemedy(remedy *review.Remedy) {
	if remedy == nil {
		return
	}
	f.Remove = append(f.Remove, remedy.Remove...)
	for _, edit := range remedy.Policies {
		if edit.Reset {
			f.Reset = append(f.Reset, edit.Policy)
		} else {
			f.Policies = append(f.Policies, rbac.Policy{ViewsetName: edit.Policy, Statements: edit.Statements})
		}
	}
}

// MadeOn returns a site with the fix made. It does not change the one that it is given.
func (f Fix) MadeOn(site *rbac.State) *rbac.State {
	made := *site
	made.Roles = slices.Clone(site.Roles)
	for _, role := range f.Roles {
		if i := slices.IndexFunc(made.Roles, func(r rbac.Role) bool { return r.Name == role.Name }); i >= 0 {
			made.Roles[i].Permissions = role.Permissions
		} else {
			made.Roles = append(made.Roles, role)
		}
	}
	removed := map[rbac.Assignment]bool{}
	for _, a := range f.Remove {
		removed[a] = true
	}
	made.Assignments = slices.DeleteFunc(slices.Clone(site.Assignments), func(a rbac.Assignment) bool { return removed[a] })
	joins := map[string][]string{}
	for _, a := range f.Add {
		ref, _ := rbac.ParseRef(a.Object) // A role that is on no object has no type.
		switch {
		case a.Role == "":
			joins[a.User] = append(joins[a.User], a.Group)
		case ref.Type != rbac.TypeTasks && ref.Type != "task-groups": // Rules leave those alone.
			made.Assignments = append(made.Assignments, a)
		}
	}
	made.Users = slices.Clone(site.Users)
	for i := range made.Users {
		u := &made.Users[i]
		leaves := func(group string) bool { return removed[rbac.Assignment{User: u.Username, Group: group}] }
		u.Groups = slices.DeleteFunc(slices.Concat(u.Groups, joins[u.Username]), leaves)
		if u.Username == f.User && f.Active != nil {
			u.IsActive = f.Active
		}
		if u.Username == f.User && f.Staff != nil {
			u.IsStaff = *f.Staff
		}
	}
	made.Policies = f.editedPolicies(site.Policies)
	return &made
}

func (f Fix) editedPolicies(policies []rbac.Policy) []rbac.Policy {
	policies = slices.DeleteFunc(slices.Clone(policies), func(p rbac.Policy) bool { return slices.Contains(f.Reset, p.ViewsetName) })
	for _, edit := range f.Policies {
		if i := slices.IndexFunc(policies, func(p rbac.Policy) bool { return p.ViewsetName == edit.ViewsetName }); i >= 0 {
			policies[i] = edit.Over(policies[i])
		} else {
			policies = append(policies, edit)
		}
	}
	return policies
}
