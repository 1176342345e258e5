package audit

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// SuggestedRole is a role to create, with the one place to assign it.
type SuggestedRole struct {
	// Name is free. Where there are several roles, it ends in a word for the place, as in "_global" or "_rpmrepository".
	Name        string   `json:"name"`
	Permissions []string `json:"permissions"`
	// Level and On are as in a [Requirement].
	Level rbac.Level `json:"level"`
	On    string     `json:"on,omitempty"`
	// Assignment is to a user called USER, and on the object that the job names, or on a sample that stands for one it links to.
	Assignment rbac.Assignment `json:"assignment"`
	// SameRoles are the existing roles with exactly these permissions.
	SameRoles []string `json:"same_roles"`
}

// rolesByPlace makes a role of each part, the widest first.
func rolesByPlace(site *evaluator.Site, name string, parts []Part) []SuggestedRole {
	slices.SortFunc(parts, func(a, b Part) int {
		return cmp.Or(strings.Compare(a.Object, b.Object), strings.Compare(a.Domain, b.Domain))
	})
	roles := []SuggestedRole{}
	var taken []string
	for _, part := range parts {
		ref, _ := rbac.ParseRef(part.Object)
		wanted := name
		if len(parts) > 1 {
			wanted += "_" + placeWord(site, part, parts)
		}
		part.Role = freeRoleName(site, wanted, taken)
		taken = append(taken, part.Role)
		roles = append(roles, SuggestedRole{
			Name: part.Role, Permissions: part.Needed, Level: part.Level(), On: ref.Type,
			Assignment: part.Assignment, SameRoles: rolesWithExactly(site, part.Needed),
		})
	}
	return roles
}

// placeWord is the level or the object's model. Two objects of one type, as in a copy, go by their names.
func placeWord(site *evaluator.Site, part Part, all []Part) string {
	ref, _ := rbac.ParseRef(part.Object)
	model := site.Catalog().ObjectModel(ref.Type)
	if model == nil {
		return string(part.Level())
	}
	for _, other := range all {
		if its, _ := rbac.ParseRef(other.Object); its.Type == ref.Type && its != ref {
			return strings.ToLower(ref.Name)
		}
	}
	_, word, _ := strings.Cut(model.Name, ".")
	return word
}

// rolesWithExactly takes the permissions sorted.
func rolesWithExactly(site *evaluator.Site, permissions []string) []string {
	return append([]string{}, slices.DeleteFunc(site.RoleNames(), func(role string) bool {
		return len(permissions) == 0 || !slices.Equal(slices.Sorted(slices.Values(site.Role(role).Permissions)), permissions)
	})...)
}
