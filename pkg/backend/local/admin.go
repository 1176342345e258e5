package local

import (
	"fmt"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func isActiveSuperuser(u rbac.User) bool { return u.IsSuperuser && u.Active() }

// disabledAdmin returns admin, when that is the caller and is not an active superuser.
func (s *site) disabledAdmin() (admin rbac.User, found bool) {
	if s.options.Caller != rbac.Admin {
		return admin, false
	}
	i := slices.IndexFunc(s.state.Users, userNamed(rbac.Admin))
	if i < 0 {
		return admin, false
	}
	return s.state.Users[i], !isActiveSuperuser(s.state.Users[i])
}

// authorizingSite returns the site that authorises a request. For a read with no caller given, admin is an active superuser in it.
func (s *site) authorizingSite(q rbac.Question) (*evaluator.Site, error) {
	admin, disabled := s.disabledAdmin()
	if !disabled || !s.unnamed || s.options.Writes || q.Action == "my_permissions" {
		return s.evaluator()
	}
	admin.IsActive, admin.IsSuperuser = nil, true
	enabled := *s.state
	enabled.Users = replacing(enabled.Users, admin, userNamed(rbac.Admin))
	return evaluator.New(&enabled)
}

// adviceForAdmin is the way out, to end a refusal with, when admin can no longer act.
func (s *site) adviceForAdmin() string {
	if _, disabled := s.disabledAdmin(); !disabled {
		return ""
	}
	const cause = ". Commands run as admin, who is not an active superuser here"
	if i := slices.IndexFunc(s.state.Users, isActiveSuperuser); i >= 0 {
		return fmt.Sprintf("%s; run as another user with --as, such as the superuser %q", cause, s.state.Users[i].Username)
	}
	return cause + `, and nobody else is; run as another user with --as, or edit the file to give admin "is_active": true and "is_superuser": true`
}
