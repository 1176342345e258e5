package backend

import (
	"encoding/json"

	"pulp-rbac/pkg/rbac"
)

// Identity is how Pulp's API names a record. Old servers have no PRNs.
type Identity struct {
	Href string `json:"pulp_href"`
	PRN  string `json:"prn,omitempty"`
}

// Times says when a record was made and last changed.
type Times struct {
	Created     string `json:"pulp_created"`
	LastUpdated string `json:"pulp_last_updated,omitempty"`
}

// User is a user as Pulp's API shows one.
type User struct {
	Identity
	ID           int           `json:"id"`
	Username     string        `json:"username"`
	FirstName    string        `json:"first_name"`
	LastName     string        `json:"last_name"`
	Email        string        `json:"email"`
	IsStaff      bool          `json:"is_staff"`
	IsActive     bool          `json:"is_active"`
	DateJoined   string        `json:"date_joined"`
	Groups       []UserGroup   `json:"groups"`
	HiddenFields []HiddenField `json:"hidden_fields,omitzero"`
}

// UserGroup is a group inside a [User].
type UserGroup struct {
	Name string `json:"name"`
	Identity
}

// HiddenField says whether a secret is set, without showing it.
type HiddenField struct {
	Name  string `json:"name"`
	IsSet bool   `json:"is_set"`
}

// UserChange sets the fields that are not nil. A state file never keeps the password.
// An empty password turns signing in with a password off: Pulp takes that as null.
type UserChange struct {
	Username  *string `json:"username,omitempty"`
	Password  *string `json:"password,omitempty"`
	FirstName *string `json:"first_name,omitempty"`
	LastName  *string `json:"last_name,omitempty"`
	Email     *string `json:"email,omitempty"`
	IsStaff   *bool   `json:"is_staff,omitempty"`
	IsActive  *bool   `json:"is_active,omitempty"`
}

// Group is a group as Pulp's API shows one.
type Group struct {
	Name string `json:"name"`
	Identity
	ID int `json:"id"`
}

// GroupChange names a group.
type GroupChange struct {
	Name string `json:"name"`
}

// Member is a user as a group lists one.
type Member struct {
	Username string `json:"username"`
	Identity
}

// Role is a role as Pulp's API shows one.
type Role struct {
	Identity
	Times
	Name        string   `json:"name"`
	Description *string  `json:"description"`
	Permissions []string `json:"permissions"`
	Locked      bool     `json:"locked"`
}

// RoleChange sets the fields that are not nil. An empty description clears it.
type RoleChange struct {
	Name        *string  `json:"name,omitempty"`
	Description *string  `json:"description,omitempty"`
	Permissions []string `json:"permissions,omitzero"`
}

// Guard is an RBAC content guard as Pulp's API shows one. Users and Groups are those
// that hold its download permission themselves: no group's members, and no superusers.
type Guard struct {
	Identity
	Times
	Name        string   `json:"name"`
	Description *string  `json:"description"`
	Users       []Member `json:"users"`
	Groups      []Group  `json:"groups"`
}

// GuardChange sets the fields that are not nil. An empty description clears it.
type GuardChange struct {
	Name        *string `json:"name,omitempty"`
	Description *string `json:"description,omitempty"`
}

// Assignment is a role assignment as Pulp's API shows one. Object and Domain are hrefs.
type Assignment struct {
	Identity
	Times
	Role        string   `json:"role"`
	Object      *string  `json:"content_object"`
	ObjectPRN   *string  `json:"content_object_prn"`
	Description *string  `json:"description"`
	Permissions []string `json:"permissions"`
	Domain      *string  `json:"domain"`
}

// Policy is an access policy as Pulp's API shows one.
type Policy struct {
	Identity
	Times
	PermissionsAssignment json.RawMessage `json:"permissions_assignment"`
	CreationHooks         json.RawMessage `json:"creation_hooks"`
	Statements            json.RawMessage `json:"statements"`
	ViewsetName           string          `json:"viewset_name"`
	Customized            bool            `json:"customized"`
	QuerysetScoping       json.RawMessage `json:"queryset_scoping"`
}

// Object is an object with every name that it goes by.
type Object struct {
	Reference string `json:"reference"`
	Identity
	rbac.Object
}

// RoleHolders are the users and groups that hold one role on one object.
type RoleHolders struct {
	Role   string   `json:"role"`
	Users  []string `json:"users"`
	Groups []string `json:"groups"`
}
