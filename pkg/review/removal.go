package review

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Why says why a grant can go.
type Why string

// The reasons, the most serious first. Removing what is useless or redundant changes no verdict.
const (
	Inactive  Why = "inactive"
	Absent    Why = "absent"
	Useless   Why = "useless"
	Redundant Why = "redundant"
)

// Removal is a grant that can go: an assignment, or with no role the membership of User in Group.
type Removal struct {
	Why Why `json:"why"`
	rbac.Assignment
	Since     string `json:"since,omitempty"`
	LastLogin string `json:"last_login,omitempty"`
	// CoveredBy are the assignments that give all that a redundant one does.
	CoveredBy []rbac.Assignment `json:"covered_by,omitempty"`
	// OfCreator says that it is the role which Pulp gives whoever creates such an object, so most likely nobody chose to give it.
	OfCreator bool   `json:"of_creator,omitempty"`
	Command   string `json:"command"`
}

func (r *reviewer) removals(ctx context.Context) ([]Removal, error) {
	all := []Removal{}
	var others []rbac.Assignment
	for _, a := range r.state.Assignments {
		if why := r.whyDeparted(r.users[rbac.Caller(a.User)]); why != "" {
			all = append(all, Removal{Why: why, Assignment: a})
		} else {
			others = append(others, a)
		}
	}
	for _, user := range r.users {
		for _, group := range user.Groups {
			if why := r.whyDeparted(user); why != "" {
				all = append(all, Removal{Why: why, Assignment: rbac.Assignment{User: user.Username, Group: group}})
			}
		}
	}
	confirmed, err := r.confirm(ctx, r.unneededAmong(others))
	if err != nil {
		return nil, err
	}
	all = slices.AppendSeq(all, maps.Values(confirmed))
	for i := range all {
		each := &all[i]
		each.Since = day(r.state.AssignedAt[each.Assignment])
		each.Command = r.Command(*each)
		if each.User != "" && each.Object != "" {
			creator := r.site.Imagine(rbac.User{Username: signedIn})
			each.OfCreator = slices.Contains(r.site.Creation(refs.Type(each.Object), creator, true).Roles, each.Role)
		}
		if each.Why == Absent {
			each.LastLogin = r.users[rbac.Caller(each.User)].LastLogin
		}
	}
	order := []Why{Inactive, Absent, Useless, Redundant}
	slices.SortFunc(all, func(a, b Removal) int {
		return cmp.Or(slices.Index(order, a.Why)-slices.Index(order, b.Why), cmp.Compare(a.User, b.User), cmp.Compare(a.Group, b.Group),
			cmp.Compare(a.Role, b.Role), cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Object, b.Object))
	})
	return all, nil
}

// whyDeparted returns [Inactive], [Absent] or "". The user is nil for a group's assignment.
func (r *reviewer) whyDeparted(user *rbac.User) Why {
	switch {
	case user == nil:
		return ""
	case !user.Active():
		return Inactive
	case user.LastLogin != "" && user.LastLogin < r.Now.UTC().AddDate(0, 0, -r.AbsentDays).Format(time.DateOnly):
		return Absent
	default:
		return ""
	}
}
