package plugins

import (
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/rbac"
)

type (
	object     = objectindex.Object
	outcome    = decision.Outcome
	result     = decision.Result
	permission = decision.Permission
)

// Run is one request being decided, as the evaluator shows it to a plugin's rules.
type Run interface {
	Request
	Permissions
	Steps
}

// Request is what is asked, and of which site.
type Request interface {
	Endpoint() *catalog.Endpoint
	// Traits returns what is particular to the endpoint.
	Traits() *Type
	Action() *catalog.Action
	Service() Service
	// Domain is the request's by name, "default" included.
	Domain() string
	// Object is the one in the URL, and Named one in the body. Either may be nil.
	Object() *object
	Named(Param) *object
	// Name and BasePath are those in the body.
	Name() string
	BasePath() string
	// BodyFault is what Pulp says on reading the body.
	BodyFault() outcome

	State() *rbac.State
	Catalog() *catalog.Catalog
	Objects() *objectindex.Index
}

// Permissions is who asks, and what they hold. There is no caller yet in CheckBody and Locate.
type Permissions interface {
	// User is nil for an anonymous caller.
	User() *rbac.User
	HasGlobally(*permission) result
	// HasWide looks at those of the global and domain levels that are in the set. The latter is false with domains off.
	HasWide(*permission, decision.Levels) result
	// HasOnDomain looks at one domain, even with domains off.
	HasOnDomain(p *permission, domain string) result
	// HasOn looks at the object level alone.
	HasOn(*permission, *object) result
	// HasOnModel is HasOn for an object of that model. A nil object is one that we keep no grants on.
	HasOnModel(p *permission, o *object, model string) result
	// HasOnSubject is the usual object level of a condition.
	HasOnSubject(*Condition) result
	// Reaches is how scoping looks for a permission: globally, in the domain unless that is "", or on the object.
	Reaches(p *permission, o *object, domain string) bool
	// HooksGive reports whether creating an object of a type gives the caller a permission on it.
	HooksGive(typ, permission string) bool
	RoleHas(role, permission string) bool
}

// Steps are the parts of Pulp that a rule can run. Each returns what stopped it, if anything.
type Steps interface {
	// Load fetches the request's object through scoping.
	Load() outcome
	// ReadBody validates the body for a condition. ReadAsNew validates it as that of a new object.
	ReadBody(*Condition) outcome
	ReadAsNew(*Condition) outcome
	// Create runs the creation hooks of a type.
	Create(typ string) outcome
	// Ask puts a check to a policy, and returns its verdict.
	Ask(Check) outcome
}

// Service is the part of Pulp that a request goes to.
type Service uint8

// The services.
const (
	API Service = iota
	ContentApp
	RegistryAPI
	// Distributions stands for whichever serves each distribution of a repository or a guard.
	Distributions
)

// Param is the place of an object that a body can name, in the order of [rbac.Params.AllObjects].
type Param int

// The places.
const (
	Remote Param = iota
	Repository
	RepositoryVersion
	Publication
	Upload
	Source
	Destination
	Guard
	ParamCount
)

// IsClientAPI reports whether a view is for package clients, such as pip. Its URL names a distribution.
func IsClientAPI(e *catalog.Endpoint) bool { return strings.HasPrefix(e.Path, "/") }

// Saves reports whether an action's body describes an object of the endpoint's own type.
func Saves(action string) bool {
	return action == "create" || action == "update" || action == "partial_update"
}

// CheckOverlap refuses a base path that overlaps that of a distribution other than own.
func CheckOverlap(r Run, own *object) decision.Outcome {
	if other := r.Objects().Overlapping(r.Domain(), r.BasePath(), own); other != nil {
		return decision.BadRequest(`the path "%s" overlaps that of %s`, r.BasePath(), other.Reference)
	}
	return outcome{}
}

const takesNoUpload = "upload on %s takes a file, not an upload; create takes both"

// uploadsFromChunks reports whether the request gives the action "upload" an upload in place of a file.
func uploadsFromChunks(r Run) bool { return r.Action().Name == "upload" && r.Named(Upload) != nil }
