package plugins

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/rbac"
)

// Plugin is how one plugin departs from what pulpcore does for all. Only the name is required.
type Plugin struct {
	// Name is the plugin's label in the server's status.
	Name string
	// Types has what is particular to its endpoints, by their names.
	Types map[string]*Type

	// Conditions are those that it defines. Any policy of a site that has the plugin can use them.
	Conditions []ConditionDef
	// Scopings has its scoping functions, by the class that defines each, as the catalog names that.
	Scopings map[string]*Scoping

	// Refuse is what its views refuse after the policy has let a request through.
	Refuse func(Run) outcome
	// CheckBody finds what is wrong with a body, whoever sends it. It overrides what pulpcore finds.
	CheckBody func(Run) outcome
	// ReadBody is what happens each time that the body is read, in place of [Run.BodyFault].
	ReadBody func(r Run, again bool) outcome
	// Assumptions says what an answer takes for granted.
	Assumptions func(r Run, allowed bool) []string
	// Autopublishes is the type of publication that its repositories can make of each new version.
	Autopublishes string
	// SourceRepository is the type of the hidden repository that an alternate content source makes on its first refresh.
	SourceRepository string

	// ClientObject returns the type of object in a URL of its package clients' API, or "" for none.
	// The default is its usual distribution.
	ClientObject func(*catalog.Action) string
	// KnowsDistribution reports whether a view lets conditions look at the distribution in its URL.
	KnowsDistribution func(*catalog.Endpoint) bool
	// Registry is set if its distributions are served by a registry of its own, and not by the content app.
	Registry *Registry
	// URLs returns the paths that it serves outside Pulp's API. The first that matches counts.
	URLs func() []URL
	// Tasks has the requests that start each of its tasks.
	Tasks Tasks

	// Needs returns the further facts that a question about one of its endpoints can depend on.
	Needs func(*catalog.Catalog, *catalog.Endpoint, rbac.Question) Needs
	// ScopedBy are the types that its scoping reads, which a general list such as "repositories" therefore needs.
	ScopedBy []string
	// Ambient returns the references of the objects that any of its requests in a domain can read.
	Ambient func(domain string) []string
	// PathOwner returns the type of object that the name or base path in a body leads to, or "".
	PathOwner func(endpoint, action string) string

	// Usual has the last part of the main type's name in each family, where that is not the plugin's name.
	Usual map[string]string
	// Nouns are people's words for its types. Of each type's words, we print the first.
	Nouns []Noun
	// AddAction is the repositories' action that adds existing content, if not "modify".
	AddAction string
	// AddedContent is the type of content that pulp-cli looks up for that action.
	AddedContent string
}

// UsualType returns the name of the plugin's main type in a family, such as "repositories". It need not exist.
func UsualType(plugin, family string) string {
	return family + "/" + plugin + "/" + cmp.Or(Named(plugin).Usual[family], plugin)
}

// Noun is what people call a type.
type Noun struct {
	Words []string
	Type  string
}

// Needs are names of policies to read, of those whose creation hooks can run, and of types whose objects can count.
type Needs struct{ Policies, Hooks, Types []string }

// Type is what is particular to one endpoint and its objects.
type Type struct {
	// Facts are the keys of [rbac.Object] that its objects have, beyond those of their family.
	Facts []string
	// Fields are the API's fields that access depends on, and that the family's list does not show.
	// So few answers depend on OptionalFields that an object is of use without them.
	Fields, OptionalFields string
	// ShownWithArtifacts says that Pulp fails to list this content unless it may show the artifacts.
	ShownWithArtifacts bool
	// FollowsVersion says that conditions take the repository of a distribution's version for its own.
	FollowsVersion bool
	// HiddenUnlessServed says that the endpoint hides an object with no distribution, even from a superuser.
	HiddenUnlessServed bool
	// RandomPath says that Pulp gives such a distribution a random base path, and serves it at another.
	// It keeps that other path in the label PathLabel.
	RandomPath bool
	PathLabel  string
	// FoundByPath says that the plugin's registry finds such a distribution by its path, and makes it on a first push or pull.
	FoundByPath bool
	// Namespace is the type of object that such a distribution is in. The first part of its path is that object's name.
	Namespace string
	// ListsNoObjects says that its list is not of things that a state keeps.
	ListsNoObjects bool

	// SignsNobodyIn says that the view takes every caller for anonymous.
	SignsNobodyIn bool
	// AlwaysStored says that the view reads its stored policy, whichever permission class the server's settings name.
	AlwaysStored bool
	// Unscoped says that the view fetches its object without scoping.
	Unscoped bool
	// Copies says that the body must name a source and a destination.
	Copies bool
	// TakesRepository says that the body names a repository and nothing else, though no schema shows it.
	TakesRepository bool
	// ReadOnlyByView are the actions whose schema fails unless the view gives it the repository, which no condition does.
	// For those of ReadWithRepository its id is enough, which a condition on the remote passes on.
	ReadOnlyByView, ReadWithRepository []string
	// CopyActions name a repository of the same type to copy from.
	CopyActions []string
	// VersionActions add a repository version, as sync and modify do.
	VersionActions []string
	// ReadsEveryDomain is a type of which an object in any domain can count for a request here.
	ReadsEveryDomain string

	// SeenThrough is the type of those objects that count for a verdict about this one because they link to it.
	SeenThrough string
	// Related returns the references of the objects that Pulp finds from one of these, other than by its links.
	Related func(objects *objectindex.Index, o *rbac.Object) []string
	// Links replaces the family's choices of what a new object links to.
	Links []Link
	// Attach links a new object to one of this type.
	Attach func(o, to *rbac.Object)
	// NameClass returns all that a verdict can read of an object's name.
	NameClass func(*rbac.Object) string
	// MatchedToUsername says that it matters whether an object has the caller's name.
	MatchedToUsername bool

	// Word is pulp-cli's value of --type, where that is not the last part of the endpoint's name.
	Word string
	// Verbs are what people do to its objects through the plugin's registry.
	Verbs []string
	// Jobs are the endpoint's verbs that stand for other requests.
	Jobs map[string]Job
	// UploadEndpoint and UploadAction are the request by which a package client uploads to such a distribution.
	UploadEndpoint, UploadAction string
	// Client is what the usual clients do here, beyond what pulp-cli does everywhere.
	Client Client
}

// Has reports whether a key is among the type's Facts.
func (t *Type) Has(fact string) bool { return slices.Contains(t.Facts, fact) }

// Link is a link to one object of any of these types.
type Link struct {
	Types    []string
	Required bool
	// OnlyPresence says that no shipped condition looks at the other object, so it counts only by being there.
	OnlyPresence bool
}

// Client is what the usual clients do around the requests to one endpoint.
type Client struct {
	// StartGroup are the actions that answer with a task group in place of a task.
	StartGroup []string
	// ReadsBack says that the creating task does not return the new object, so pulp-cli reads it.
	ReadsBack bool
	// Publishes says that pulp-cli publishes the repository after an upload.
	Publishes bool
	// Steps has the further requests for each action.
	Steps map[string][]Step
}

// Step is a further request that a client makes.
type Step struct {
	// Client is empty for pulp-cli. Does completes "the client has to …".
	Client, Does string
	Action, Type string
	// SameObject says that the step is about the request's own object.
	SameObject bool
	// Imagine returns the object that the step is about, where that does not exist yet. It is given the request's own.
	Imagine func(*rbac.Object) rbac.Object
	// Unless, if set, tells the request's objects for which the step needs no check.
	Unless func(*rbac.Object) bool
	// Anonymous says that the client sends no credentials with it.
	Anonymous bool
	// Avoid is what spares the client this step, and Note what else helps someone who is refused it.
	Avoid, Note string
}

// autopublishing describes a type of repository that can publish each of its new versions.
func autopublishing(versionActions ...string) *Type {
	return &Type{Facts: []string{"autopublish"}, OptionalFields: "autopublish", VersionActions: versionActions}
}

// sourceWithPaths describes a type of alternate content source that starts one task for each of its paths.
func sourceWithPaths() *Type {
	return &Type{Facts: []string{"path_count"}, OptionalFields: "paths", Client: Client{StartGroup: []string{"refresh"}}}
}
