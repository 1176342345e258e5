package usage

import (
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

const maxExamples = 5

// RoleScope is a role and the scope that it is assigned at. Assignments that share both have the same [Effect].
type RoleScope struct {
	Role string
	Scope
}

// Effect is what a role does at one scope.
type Effect struct {
	// Counted are the role's permissions that some policy looks for there.
	Counted []string
	// Total is how many such assignments the site has, and Examples are the first few.
	Total    int
	Examples []*rbac.Assignment
}

// EffectOf returns nil if the site has no assignment of that role at that scope.
func (u *Usage) EffectOf(a *rbac.Assignment) *Effect { return u.Effects[RoleScope{a.Role, ScopeOf(a)}] }

// Useless reports whether no policy looks for any permission of one of the site's assignments, at its level.
func (u *Usage) Useless(a *rbac.Assignment) bool {
	effect := u.EffectOf(a)
	return effect != nil && len(effect.Counted) == 0
}

func (u *Usage) addEffects() {
	u.Effects = map[RoleScope]*Effect{}
	assignments := u.Site.State().Assignments
	for i := range assignments {
		a := &assignments[i]
		key := RoleScope{a.Role, ScopeOf(a)}
		effect := u.Effects[key]
		if effect == nil {
			effect = &Effect{Counted: u.counted(key)}
			u.Effects[key] = effect
		}
		effect.Total++
		if len(effect.Examples) < maxExamples {
			effect.Examples = append(effect.Examples, a)
		}
	}
}

func (u *Usage) counted(key RoleScope) (permissions []string) {
	role := u.Site.Role(key.Role)
	if role == nil {
		return nil
	}
	for _, permission := range role.Permissions {
		if u.counts(permission, key.Scope) {
			permissions = append(permissions, permission)
		}
	}
	return permissions
}

// counts reports whether holding the permission at that scope can change any verdict. A permission or a type that the
// catalog lacks is assumed to.
func (u *Usage) counts(permission string, at Scope) bool {
	c := u.Site.Catalog()
	own, target := c.ModelOf(permission), c.ObjectModel(at.Type)
	onObject := at.Level == rbac.LevelObject
	switch {
	case u.Lookups.Has(permission, at), own == nil, onObject && target == nil:
		return true
	case onObject && own != target:
		return false
	default:
		return u.anywhere[permission] || u.anywhere[catalog.PluginOf(permission)]
	}
}
