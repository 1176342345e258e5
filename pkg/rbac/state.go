// Package rbac holds the plain data of Pulp's access control, and the typed errors that the other packages return. It
// decides nothing and does no I/O.
//
// A [State] describes a site, and a [Question] asks about one request. [pulp-rbac/pkg/statefile.Parse] has an example
// of loading a state, and [ParseRef] one of naming an object.
package rbac

import (
	"encoding/json"
	"strings"
)

// Names that every Pulp has.
const (
	Admin         = "admin"
	DefaultDomain = "default"
)

// Endpoints that the product treats apart from the rest.
const (
	TypeGroups  = "groups"
	TypeDomains = "domains"
	TypeTasks   = "tasks"
	TypeUploads = "uploads"
	// TypeRBACGuards are the content guards that ask for a role.
	TypeRBACGuards = "contentguards/core/rbac"
)

// State is a site's access control, as far as it differs from a fresh Pulp.
// The user admin, the locked roles and the shipped policies are implied.
// References inside it are in the form that [Ref.String] gives.
type State struct {
	// Schema tells an editor where the file's JSON Schema is. It is kept, and means nothing here.
	Schema string `json:"$schema,omitempty"`
	Format int    `json:"format"`
	// Catalog names the recorded Pulp that this state differs from. Empty means the first one.
	Catalog string `json:"catalog,omitempty"`
	// Plugins maps each installed component to its version. Nil means all that the catalog has.
	Plugins  map[string]string `json:"plugins,omitempty"`
	Settings Settings          `json:"settings,omitzero"`
	// Prefixes has the paths that clients are served under, by their settings' names, where those are not Pulp's defaults.
	// They decide no access, and serve only to read a request's path.
	Prefixes map[string]string `json:"prefixes,omitempty"`
	// Authorization is left out for a server that decides as a fresh Pulp does.
	Authorization Authorization `json:"authorization,omitzero"`
	Shipped       Shipped       `json:"shipped,omitzero"`
	// Omitted are the types, or general endpoints, of which the site may have more objects than
	// Objects holds. What a list of them shows is not known.
	Omitted []string `json:"omitted,omitempty"`
	// Domains is empty when domains are off.
	Domains     []string     `json:"domains,omitempty"`
	Users       []User       `json:"users,omitempty"`
	Groups      []Group      `json:"groups,omitempty"`
	Roles       []Role       `json:"roles,omitempty"`
	Objects     []Object     `json:"objects,omitempty"`
	Assignments []Assignment `json:"assignments,omitempty"`
	Policies    []Policy     `json:"access_policies,omitempty"`
	// ShippedIDs lets a state answer to the hrefs that its server gives to what Pulp ships.
	ShippedIDs ShippedIDs `json:"shipped_ids,omitzero"`
	// Pulled is a fingerprint of each record that the server had when the state was pulled. Edits leave it
	// alone, so that a push can tell them from what others did on the server. Package plan writes and reads it.
	Pulled string `json:"pulled,omitempty"`
	// AssignedAt says when assignments were made, where that is known; Pulp lists the newest first.
	// It stands apart so that equal assignments compare equal.
	AssignedAt map[Assignment]string `json:"-"`
}

// Settings are the server settings that decide answers and that the API does not show.
type Settings struct {
	// TokenAuthDisabled is the container registry's TOKEN_AUTH_DISABLED. Nil means not known.
	TokenAuthDisabled *bool `json:"token_auth_disabled,omitempty"`
}

// Shipped is what a server ships differently from the catalog.
type Shipped struct {
	// Permissions are those that the catalog lacks.
	Permissions []string `json:"permissions,omitempty"`
	// Roles are locked roles that the catalog lacks or records otherwise.
	Roles []Role `json:"roles,omitempty"`
	// Policies are whole shipped policies that the catalog lacks or records otherwise.
	Policies []Policy `json:"access_policies,omitempty"`
	// AbsentRoles and AbsentPolicies are in the catalog, and of an installed plugin, but not on the server.
	AbsentRoles    []string `json:"absent_roles,omitempty"`
	AbsentPolicies []string `json:"absent_access_policies,omitempty"`
	// Recordings are those that the server made of its plugins that the catalog lacks.
	Recordings []Recording `json:"recordings,omitempty"`
}

// Recording is what one plugin ships, in the form that package catalog reads.
type Recording struct {
	Plugin  string          `json:"plugin"`
	Records json.RawMessage `json:"records"`
}

// ShippedIDs are the ids in the hrefs of locked roles and of policies. Each is under the [DerivedID]
// of its name, so that a search of the file for a role finds only where it is used.
type ShippedIDs struct {
	Roles    map[string]string `json:"roles,omitempty"`
	Policies map[string]string `json:"access_policies,omitempty"`
}

// User is an account. It never carries a password.
type User struct {
	Username    string   `json:"username"`
	ID          int      `json:"id,omitempty"`
	Groups      []string `json:"groups,omitempty"`
	IsStaff     bool     `json:"is_staff,omitempty"`
	IsSuperuser bool     `json:"is_superuser,omitempty"`
	// IsActive is true when left out; read it through [User.Active].
	IsActive   *bool  `json:"is_active,omitempty"`
	FirstName  string `json:"first_name,omitempty"`
	LastName   string `json:"last_name,omitempty"`
	Email      string `json:"email,omitempty"`
	DateJoined string `json:"date_joined,omitempty"`
	// LastLogin is the day on which the user last started a session. A request that carries a password starts none.
	LastLogin string `json:"last_login,omitempty"`
}

// Active reports whether the user can sign in.
func (u *User) Active() bool { return u.IsActive == nil || *u.IsActive }

// ImpliedAdmin is the user that a state has unless it lists its own "admin".
func ImpliedAdmin() User { return User{Username: Admin, ID: 1, IsStaff: true, IsSuperuser: true} }

// Group is a set of users. It is also an object, "groups:NAME", that roles can be assigned on.
type Group struct {
	Name string `json:"name"`
	ID   int    `json:"id,omitempty"`
}

// Role is a named set of permissions.
type Role struct {
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	Permissions []string `json:"permissions"`
	ID          string   `json:"id,omitempty"`
}

// Object is a thing that roles are assigned on, with the links that access depends on.
// Groups and domains are objects without being listed as such; a domain may be listed to give its id.
type Object struct {
	// Type is the name of the object's endpoint.
	Type string `json:"type"`
	// Name is the object's id when its type has no names.
	Name string `json:"name"`
	// Domain is empty for the default domain.
	Domain string `json:"domain,omitempty"`
	ID     string `json:"id,omitempty"`
	// Description is kept only for an RBAC content guard.
	Description string `json:"description,omitempty"`
	// Repository is what a publication was made from, or what a distribution serves.
	Repository string `json:"repository,omitempty"`
	// Serves is the repository whose publication or version a distribution serves. Policies do not see this link.
	Serves string `json:"serves,omitempty"`
	// ServesNothing says that a distribution has no repository, publication or version.
	// Where a distribution has neither this nor a link, what it serves is not known.
	ServesNothing bool `json:"serves_nothing,omitempty"`
	// Repositories are those that hold a piece of content.
	Repositories []string `json:"repositories,omitempty"`
	// ContentGuard protects a distribution's downloads. On a domain, it is the default guard.
	ContentGuard string `json:"content_guard,omitempty"`
	// Guards are the members of a composite content guard.
	Guards []string `json:"guards,omitempty"`
	// Namespace and Private belong to container distributions; Private also to ansible repositories.
	Namespace string `json:"namespace,omitempty"`
	Private   bool   `json:"private,omitempty"`
	// TaskGroup is the group of a task that has no parent task.
	TaskGroup string `json:"task_group,omitempty"`
	// BasePath is where a distribution is served. It is empty where that is its name; read it through [Object.Path].
	BasePath string `json:"base_path,omitempty"`
	// PullThrough is the pull-through cache that made a container distribution, on the image's first pull.
	PullThrough string `json:"pull_through,omitempty"`
	// NotCached marks a container distribution that is under a cache's path, and that no cache made.
	NotCached bool `json:"not_cached,omitempty"`
	// Autopublish says that a repository publishes each of its new versions.
	Autopublish bool `json:"autopublish,omitempty"`
	// AllowUploads belongs to PyPI distributions. It is true when left out; read it through [Object.TakesUploads].
	AllowUploads *bool `json:"allow_uploads,omitempty"`
	// PathCount is how many paths an alternate content source has. It is left out for one.
	PathCount int `json:"path_count,omitempty"`
}

// Path returns a distribution's base path. A container distribution's always starts with its
// namespace, so one that has no BasePath and is named otherwise is taken to be at NAMESPACE/NAME.
func (o *Object) Path() string {
	if o.BasePath != "" {
		return o.BasePath
	}
	_, namespace, _ := strings.Cut(o.Namespace, ":")
	if namespace != "" && !strings.HasPrefix(o.Name, namespace+"/") && o.Name != namespace {
		return namespace + "/" + o.Name
	}
	return o.Name
}

// TakesUploads reports whether a PyPI distribution lets anyone upload to it.
func (o *Object) TakesUploads() bool { return o.AllowUploads == nil || *o.AllowUploads }

// DropDefaults leaves out the facts that go without saying, so that equal objects are written alike.
func (o *Object) DropDefaults() {
	if o.BasePath == o.Name {
		o.BasePath = ""
	}
	if o.TakesUploads() {
		o.AllowUploads = nil
	}
	if o.PathCount == 1 {
		o.PathCount = 0
	}
	if o.Repository != "" || o.Serves != "" {
		o.ServesNothing = false
	}
}

// Ref returns the reference that names the object.
func (o *Object) Ref() Ref { return NewRef(o.Domain, o.Type, o.Name) }

// Link is one reference from an object to another.
type Link struct {
	// Key is the link's JSON key, and Kind the type, or the general endpoint, that it leads to.
	Key, Kind string
	Ref       *string
}

// Links returns the links that are set, so that they can be checked or rewritten.
func (o *Object) Links() []Link {
	var links []Link
	add := func(key, kind string, ref *string) {
		if *ref != "" {
			links = append(links, Link{key, kind, ref})
		}
	}
	add("repository", "repositories", &o.Repository)
	add("serves", "repositories", &o.Serves)
	for i := range o.Repositories {
		add("repositories", "repositories", &o.Repositories[i])
	}
	add("content_guard", "contentguards", &o.ContentGuard)
	for i := range o.Guards {
		add("guards", "contentguards", &o.Guards[i])
	}
	add("namespace", "pulp_container/namespaces", &o.Namespace)
	add("task_group", "task-groups", &o.TaskGroup)
	add("pull_through", "distributions/container/pull-through", &o.PullThrough)
	return links
}

// Fits reports whether the link may lead to an object of that type.
func (l Link) Fits(typ string) bool { return strings.HasPrefix(typ+"/", l.Kind+"/") }

// Assignment gives a role to one user or one group: on an object, in a domain, or, with neither, globally.
type Assignment struct {
	User   string `json:"user,omitempty"`
	Group  string `json:"group,omitempty"`
	Role   string `json:"role"`
	Object string `json:"object,omitempty"`
	Domain string `json:"domain,omitempty"`
}

// Level says how far an assignment reaches.
type Level string

// The three levels, from the widest to the narrowest.
const (
	LevelGlobal Level = "global"
	LevelDomain Level = "domain"
	LevelObject Level = "object"
)

// Level returns how far the assignment reaches.
func (a *Assignment) Level() Level {
	switch {
	case a.Object != "":
		return LevelObject
	case a.Domain != "":
		return LevelDomain
	default:
		return LevelGlobal
	}
}
