package local

import (
	"fmt"
	"slices"

	"pulp-rbac/pkg/rbac"
)

func isActiveSuperuser(u rbac.User) bool { return u.IsSuperuser && u.Active() }

// callerIsDisabledAdmin reports whether commands run as admin, who is not an active superuser.
func (s *site) callerIsDisabledAdmin() bool {
	if s.options.Caller != rbac.Admin {
		return false
	}
	admin, _ := s.store.userNamed(rbac.Admin)
	return !isActiveSuperuser(admin)
}

// supposition is how the state that authorises a request differs from the real one.
type supposition struct {
	// adminEnabled makes admin an active superuser.
	adminEnabled bool
	// usualSettings drops the permission class and the settings that we do not know.
	usualSettings bool
	// nothingOmitted takes the state to hold every object.
	nothingOmitted bool
}

// suppositionFor lets admin read when no caller was given. It also takes a permission class or a setting that we do not know
// to treat a superuser as Pulp's own does, or nobody could work on the state.
func (s *site) suppositionFor(q rbac.Question) (supposed supposition) {
	isRead := !s.options.Writes && q.Action != "my_permissions"
	supposed.adminEnabled = isRead && s.unnamed && s.callerIsDisabledAdmin()
	if settings := &s.store.base.Authorization; !settings.KnowsPermissionClass() || len(settings.Other) > 0 {
		caller, _ := s.store.userNamed(s.options.Caller)
		supposed.usualSettings = supposed.adminEnabled || caller.IsSuperuser
	}
	return supposed
}

func (supposed supposition) applyTo(state *rbac.State) *rbac.State {
	if supposed == (supposition{}) {
		return state
	}
	edited := *state
	if supposed.adminEnabled {
		edited.Users = mapped(state.Users, func(user rbac.User) rbac.User {
			if user.Username == rbac.Admin {
				user.IsActive = nil
				user.IsSuperuser = true
			}
			return user
		})
	}
	if supposed.usualSettings {
		edited.Authorization.Other = nil
		if !edited.Authorization.KnowsPermissionClass() {
			edited.Authorization.PermissionClass = ""
		}
	}
	if supposed.nothingOmitted {
		edited.Omitted = nil
	}
	return &edited
}

// adviceForAdmin is the way out, to end a refusal with, when admin can no longer act.
func (s *site) adviceForAdmin() string {
	if !s.callerIsDisabledAdmin() {
		return ""
	}
	const cause = ". Commands run as admin, who is not an active superuser here"
	all := s.store.users.All()
	if i := slices.IndexFunc(all, isActiveSuperuser); i >= 0 {
		return fmt.Sprintf("%s; run as another user with --as, such as the superuser %q", cause, all[i].Username)
	}
	return cause + `, and nobody else is; run as another user with --as, or edit the file to give admin "is_active": true and "is_superuser": true`
}
