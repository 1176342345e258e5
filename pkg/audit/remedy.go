package audit

import (
	"net/http"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// RemedyKind is a change other than a new assignment.
type RemedyKind string

// The kinds of remedy. All but the last two are checked by evaluating again.
const (
	SignIn         RemedyKind = "sign_in"
	Activate       RemedyKind = "activate"
	JoinGroup      RemedyKind = "join_group"
	LeaveGroup     RemedyKind = "leave_group"
	MakeStaff      RemedyKind = "make_staff"
	UnmakeStaff    RemedyKind = "unmake_staff"
	DropAssignment RemedyKind = "drop_assignment"
	UseLogin       RemedyKind = "use_login"
	AskSuperuser   RemedyKind = "ask_superuser"
	ChangeRequest  RemedyKind = "change_request"
	EditPolicy     RemedyKind = "edit_policy"
)

// Remedy is one change that would open the way where no assignment can.
type Remedy struct {
	Kind RemedyKind `json:"kind"`
	// Name is the group's or the policy's.
	Name string `json:"name,omitempty"`
	// Assignment is the one to drop.
	Assignment *rbac.Assignment `json:"assignment,omitempty"`
	// Enough says that the change allows the request by itself; otherwise roles are needed after it.
	Enough bool `json:"enough"`
}

func findRemedies(site *evaluator.Site, request *evaluator.Request, subject *evaluator.Subject) []Remedy {
	var remedies []Remedy
	consider := func(remedy Remedy, changed *evaluator.Subject) {
		s := &search{site: site, requests: []*evaluator.Request{request}, subject: changed, roles: barePermissions}
		if options, found := s.run(); found {
			remedy.Enough = len(options) == 0
			remedies = append(remedies, remedy)
		}
	}
	user := subject.User()
	if user == nil {
		user = new(userWithNoRoles())
		consider(Remedy{Kind: SignIn}, site.Imagine(*user))
	} else {
		considerAccountChanges(request, subject, consider)
	}
	if _, allowed := request.OwnAccount(subject); allowed {
		remedies = append(remedies, Remedy{Kind: UseLogin, Enough: true})
	}
	if len(remedies) == 0 && !user.IsSuperuser {
		consider(Remedy{Kind: AskSuperuser}, site.Imagine(rbac.User{Username: user.Username, IsSuperuser: true, IsStaff: true}))
	}
	if len(remedies) > 0 && remedies[0].Kind == Activate {
		return remedies
	}
	answer := request.Answer(subject)
	if answer.Policy != "" {
		return append(remedies, Remedy{Kind: EditPolicy, Name: answer.Policy})
	}
	if answer.Status == http.StatusBadRequest || answer.Status == http.StatusNotFound {
		return append(remedies, Remedy{Kind: ChangeRequest})
	}
	return remedies
}

func considerAccountChanges(request *evaluator.Request, subject *evaluator.Subject, consider func(Remedy, *evaluator.Subject)) {
	user := subject.User()
	edited := func(edit func(*rbac.User)) *evaluator.Subject {
		changed := *user
		edit(&changed)
		return subject.As(changed)
	}
	if !user.Active() {
		consider(Remedy{Kind: Activate}, edited(func(u *rbac.User) { u.IsActive = nil }))
		return
	}
	for _, group := range request.PrincipalGroups() {
		if slices.Contains(user.Groups, group) {
			consider(Remedy{Kind: LeaveGroup, Name: group}, edited(func(u *rbac.User) { u.Groups = without(u.Groups, group) }))
		} else if joined, err := subject.InGroup(group); err == nil {
			consider(Remedy{Kind: JoinGroup, Name: group}, joined)
		}
	}
	staff := Remedy{Kind: MakeStaff}
	if user.IsStaff {
		staff.Kind = UnmakeStaff
	}
	consider(staff, edited(func(u *rbac.User) { u.IsStaff = !u.IsStaff }))
	_, lookups := request.Watch(subject)
	for _, used := range lookups.Used {
		consider(Remedy{Kind: DropAssignment, Assignment: &used}, subject.Without(func(a *rbac.Assignment) bool { return *a == used }))
	}
}

// userWithNoRoles is a user with no role, no group, and a name and an id that no policy can know.
func userWithNoRoles() rbac.User { return rbac.User{Username: "\x00"} }
