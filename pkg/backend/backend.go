// Package backend is the contract between commands and the place that keeps a site's access control: a Pulp server or a
// state file. Both refuse the same things, with the errors of package rbac.
//
// Get a [Backend] from [pulp-rbac/pkg/backend/remote.New] or [pulp-rbac/pkg/backend/local.InMemory], which have
// examples.
package backend

import (
	"context"
	"net/url"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Backend is one site, as one caller may see and change it.
type Backend interface {
	// Info describes the site. Anyone may read it.
	Info(ctx context.Context) (Info, error)

	Users() Collection[User, UserChange]
	Groups() Collection[Group, GroupChange]
	Roles() Collection[Role, RoleChange]
	// Guards are the RBAC content guards, which are also among the [Objects].
	Guards() Collection[Guard, GuardChange]
	Policies() Policies
	Members(group Key) Members
	Assignments(holder Holder) Assignments
	Objects() Objects

	// Facts returns a site that knows at least what the question needs. It changes nothing.
	// When the caller may not read the facts, the error is a [rbac.CannotTellError].
	Facts(ctx context.Context, q rbac.Question, also ...Also) (*evaluator.Site, error)
	// Snapshot returns the whole site, or at least the scope that the options name, or else an error.
	// The caller must not change it.
	Snapshot(ctx context.Context, options SnapshotOptions) (*rbac.State, error)

	// Close ends a command. A state file's changes are saved, all at once, only when
	// succeeded is true. A server is signed out of either way.
	Close(ctx context.Context, succeeded bool) error
}

// Info describes a site.
type Info struct {
	// Caller is the user that commands run as; it is empty when only the server knows.
	Caller string
	// Domain is the domain of requests; it is empty when domains are off.
	Domain string
	// Live says that changes take effect on real users at once.
	Live bool
	// Catalog has the site's plugins, and no others.
	Catalog *catalog.Catalog
}

// Configured is a backend that can say what its site's settings do to access. Both of ours are.
type Configured interface {
	Authorization(ctx context.Context) (rbac.Authorization, error)
}

// Also names facts to know beyond a question's own, for what-ifs and fixes.
// A name that matches nothing is an error, from Facts or from the site that it returns.
type Also struct {
	// Roles and Objects are known by these names, references, hrefs or PRNs.
	Roles, Objects []string
	// Groups are known with their assignments.
	Groups []string
	// AllRoles makes every role of the site known, not only those that the user holds.
	AllRoles bool
	// Needs are the policies, hooks and types that further questions about the same user and objects depend on.
	Needs evaluator.Needs
}

// SnapshotOptions say how much a snapshot holds.
type SnapshotOptions struct {
	// Tasks includes tasks, their groups and their grants, which outnumber all others on a busy server.
	Tasks bool
	// Times asks a server when each assignment was made, for the state's AssignedAt. A state file gives those that it has anyway.
	Times bool
	// Progress, when set, is told how many reads are done out of those known so far.
	Progress func(done, total int)
	// Scope, when set, lets the backend leave out what the scope does not need. Such a state is for questions
	// within the scope: it must not be saved, pushed, or asked about anyone else.
	Scope *Scope
}

// Scope is the part of a site that a narrow question needs. Roles, policies, groups and domains are always in it.
type Scope struct {
	// Users, and the members of Groups, have all their assignments, direct or through any group. So have the Groups.
	// Other assignments may be left out.
	Users, Groups []string
	// NoOtherUsers lets other users be left out too, unless a creation hook names them.
	NoOtherUsers bool
	// NoObjects lets objects be left out, unless one of those assignments is on them.
	NoObjects bool
}

// Key finds one record: by its name, or else by its href or PRN.
type Key struct {
	Name, Href string
}

// Holder is a user or a group. Exactly one of the keys is set.
type Holder struct {
	User, Group Key
}

// Query narrows and orders a list.
type Query struct {
	// Filters are Pulp's own, such as name__contains. An unknown one is refused.
	Filters  url.Values
	Ordering []string
	// Limit is the most rows to return, over as many pages as that takes; zero means all.
	Limit, Offset int
}

// Page is the rows that a query returned, and how many match it in all.
type Page[T any] struct {
	Count int
	Rows  []T
}

// Lister lists records.
type Lister[T any] interface {
	List(ctx context.Context, query Query) (Page[T], error)
}

// Finder lists records and finds one. A miss is a [rbac.NotFoundError] with the nearest names.
type Finder[T any] interface {
	Lister[T]
	Find(ctx context.Context, key Key) (T, error)
}

// Collection is records of type T, made and changed with C.
type Collection[T, C any] interface {
	Finder[T]
	Create(ctx context.Context, change C) (T, error)
	Update(ctx context.Context, key Key, change C) (T, error)
	Destroy(ctx context.Context, key Key) error
}

// Policies are the access policies that the API lists, named by their viewset_name.
type Policies interface {
	Finder[Policy]
	// Update changes the parts that change sets.
	Update(ctx context.Context, key Key, change rbac.Policy) (Policy, error)
	Reset(ctx context.Context, key Key) (Policy, error)
}

// Members are the users of one group.
type Members interface {
	Lister[Member]
	Add(ctx context.Context, username string) (Member, error)
	Remove(ctx context.Context, username string) error
}

// Assignments are the roles of one holder.
type Assignments interface {
	Lister[Assignment]
	Add(ctx context.Context, grant Grant) (Assignment, error)
	// Remove takes away the grant, and its duplicates if hooks made any.
	Remove(ctx context.Context, grant Grant) error
}

// Grant is a role at one level. Object is a reference, an href or a PRN; Domain is a
// name, an href or a PRN. With neither, the level is global.
type Grant struct {
	Role, Object, Domain string
}

// Objects are the things that roles are assigned on. A ref is a reference, an href or a PRN.
// A reference that names no domain is in the default one, whatever the domain of requests.
type Objects interface {
	// List returns those that the caller can see, sorted by reference.
	List(ctx context.Context, query ObjectQuery) ([]Object, error)
	Find(ctx context.Context, ref string) (Object, error)
	// Add creates the object as the caller, runs the creation hooks, and returns it.
	// A server refuses, pointing to pulp-cli.
	Add(ctx context.Context, object rbac.Object) (Object, error)
	// Remove deletes the object and its assignments. A server refuses as for Add.
	Remove(ctx context.Context, ref string) error

	// Holders, AddRole, RemoveRole and MyPermissions are the object's own role actions,
	// which its endpoint's policy governs, so that owners can use them.
	Holders(ctx context.Context, ref string) ([]RoleHolders, error)
	AddRole(ctx context.Context, ref string, holders RoleHolders) (RoleHolders, error)
	RemoveRole(ctx context.Context, ref string, holders RoleHolders) (RoleHolders, error)
	MyPermissions(ctx context.Context, ref string) ([]string, error)
}

// ObjectQuery narrows a list of objects. An empty field matches everything.
type ObjectQuery struct {
	// Type is an object type, or a general endpoint such as "repositories" for all of its members.
	Type   string
	Name   string
	Domain string
}
