package rbac

import (
	"slices"
)

// The permission classes that Pulp has, as its setting DEFAULT_PERMISSION_CLASSES names them.
const (
	// PoliciesFromDatabase is Pulp's default: the policies that the API shows are in force.
	PoliciesFromDatabase = "pulpcore.app.access_policy.AccessPolicyFromDB"
	// PoliciesFromSettings puts in force those of the setting ACCESS_POLICIES, and elsewhere the shipped ones.
	PoliciesFromSettings = "pulpcore.app.access_policy.AccessPolicyFromSettings"
	// PoliciesFromCode puts the shipped policies in force.
	PoliciesFromCode = "pulpcore.app.access_policy.DefaultAccessPolicy"
)

// Authorization is what decides access on a server and is out of its API's reach. The zero value is Pulp's default.
type Authorization struct {
	// NoRoleBackend says that AUTHENTICATION_BACKENDS lacks Pulp's role backend: roles grant nothing, and hide nothing.
	NoRoleBackend bool `json:"no_role_backend,omitempty"`
	// UnknownBackends are the others in AUTHENTICATION_BACKENDS that can grant permissions.
	UnknownBackends []string `json:"unknown_backends,omitempty"`
	// PermissionClass is DEFAULT_PERMISSION_CLASSES. Empty means [PoliciesFromDatabase].
	PermissionClass string `json:"permission_class,omitempty"`
	// Policies are the setting ACCESS_POLICIES. Each is whole: a part that is left out is off.
	Policies []Policy `json:"access_policies,omitempty"`
	// UnstoredIdentities says that some callers are no users, and get their roles from the setting WORKLOAD_IDENTITY.
	UnstoredIdentities bool `json:"unstored_identities,omitempty"`
	// DirectPermissions are those in Django's own tables.
	DirectPermissions []DirectPermission `json:"direct_permissions,omitempty"`
	// Other has each further setting that decides access and is not at its default, by Pulp's name for it. A list has
	// commas between its items. docs/reference/server-settings.md says what each does to an answer.
	Other map[string]string `json:"other_settings,omitempty"`
	// RoleBackendAssumed says that a read of a server could not show whether NoRoleBackend holds. No file keeps it.
	RoleBackendAssumed bool `json:"-"`
}

// DirectPermission is a permission that one user or one group has with no role. It counts wherever a global role
// would, except in scoping.
type DirectPermission struct {
	User       string `json:"user,omitempty"`
	Group      string `json:"group,omitempty"`
	Permission string `json:"permission"`
}

// IsDefault reports whether the server decides as a fresh Pulp does.
func (a *Authorization) IsDefault() bool {
	return !a.NoRoleBackend && !a.UnstoredIdentities && a.UsesStoredPolicies() &&
		len(a.UnknownBackends)+len(a.Policies)+len(a.DirectPermissions)+len(a.Other) == 0
}

// UsesStoredPolicies reports whether the policies that the API shows and edits are known to be in force.
func (a *Authorization) UsesStoredPolicies() bool {
	return a.PermissionClass == "" || a.PermissionClass == PoliciesFromDatabase
}

// KnowsPermissionClass reports whether the permission class is one of Pulp's own. Any other can decide anything.
func (a *Authorization) KnowsPermissionClass() bool {
	return a.UsesStoredPolicies() || a.PermissionClass == PoliciesFromSettings || a.PermissionClass == PoliciesFromCode
}

// Policy returns the policy of that name that the settings put in force, or nil.
func (a *Authorization) Policy(name string) *Policy {
	i := slices.IndexFunc(a.Policies, func(p Policy) bool { return p.ViewsetName == name })
	if i < 0 || a.PermissionClass != PoliciesFromSettings {
		return nil
	}
	return &a.Policies[i]
}

// Unstored stands for all the callers that are no users, on a site with [Authorization.UnstoredIdentities].
// No username has brackets.
const Unstored Caller = "(workload identity)"
