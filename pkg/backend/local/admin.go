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
// A permission class or a setting that we do not know is taken to treat a superuser as Pulp's own does, or nobody could work on the state.
func (s *site) authorizingSite(q rbac.Question) (*evaluator.Site, error) {
	admin, disabled := s.disabledAdmin()
	enable := disabled && s.unnamed && !s.options.Writes && q.Action != "my_permissions"
	unmodelled := !s.state.Authorization.KnowsPermissionClass() || len(s.state.Authorization.Other) > 0
	trust := unmodelled && (enable || s.callerIsSuperuser())
	if !enable && !trust {
		return s.evaluator()
	}
	supposed := *s.state
	if enable {
		admin.IsActive, admin.IsSuperuser = nil, true
		supposed.Users = replacing(supposed.Users, admin, userNamed(rbac.Admin))
	}
	if trust {
		supposed.Authorization.Other = nil
		if !supposed.Authorization.KnowsPermissionClass() {
			supposed.Authorization.PermissionClass = ""
		}
	}
	return evaluator.New(&supposed)
}

func (s *site) callerIsSuperuser() bool {
	i := slices.IndexFunc(s.state.Users, userNamed(s.options.Caller))
	return i < 0 && s.options.Caller == rbac.Admin || i >= 0 && s.state.Users[i].IsSuperuser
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
