package catalog

import (
	"cmp"
	"slices"
	"strings"
)

// PolicySource says where an endpoint's policy lives.
type PolicySource string

const (
	// Stored policies are listed and edited through the API.
	Stored PolicySource = "stored"
	// BuiltIn policies are in Pulp's code; the API neither lists nor edits them.
	BuiltIn PolicySource = "built-in"
	// NoPolicy endpoints admit superusers only.
	NoPolicy PolicySource = "none"
)

// Endpoint is one of Pulp's views, named as its access policy is.
type Endpoint struct {
	Name   string `json:"name"`
	Plugin string `json:"plugin"`
	// Path follows "api/v3/", unless it starts with a slash.
	Path   string       `json:"path"`
	Policy PolicySource `json:"policy"`
	// Model is "app.model", as in a PRN. It is empty for a view that keeps no objects.
	Model string `json:"model"`
	// Parent is the endpoint whose object is in this one's URL.
	Parent string `json:"parent"`
	// ViewPermission is what the usual scoping asks for.
	ViewPermission string `json:"view_permission"`
	// Scoping maps each scoping function that the view has to the class that defines it.
	Scoping map[string]string `json:"scoping"`
	// Members are the typed endpoints that a general one, such as "repositories", lists together.
	Members []string `json:"members"`
	// RemoteTypes are the remotes that a repository or an alternate content source can use.
	RemoteTypes []string `json:"remote_types"`
	// RepositoryTypes are the repositories that can hold this content.
	RepositoryTypes []string `json:"repository_types"`
	// NoDefaultGuard says that these are domains, on a Pulp where they have no default content guard.
	NoDefaultGuard bool     `json:"no_default_guard"`
	Actions        []Action `json:"actions"`
}

// Action is one kind of request to an endpoint.
type Action struct {
	Name string `json:"name"`
	// PolicyName is what statements call the action, where that is not its Name. Read it through [Action.Word].
	PolicyName string `json:"-"`
	Method     string `json:"method"`
	// Path has {placeholders}, and starts as [Endpoint.Path] does.
	Path string `json:"path"`
	// Detail says that the URL names one object.
	Detail bool `json:"detail"`
	// LoadsObject says that the handler fetches that object through scoping.
	LoadsObject bool `json:"loads_object"`
	StartsTask  bool `json:"starts_task"`
	// OwnBody says that a well-formed request fits the schema that conditions read the body with.
	OwnBody bool `json:"own_body"`
	// NoSchema says that the view has no such schema, so that reading the body fails.
	NoSchema bool `json:"no_schema"`
	// NeedsBody says that the schema refuses an empty body, though it requires no one field.
	NeedsBody bool `json:"needs_body"`
	// Fields are those of that schema's fields that conditions look at; Required are all that it requires.
	Fields   []string `json:"fields"`
	Required []string `json:"required"`
	// Accepts has the types of object that a field takes, where it does not take all of their kind.
	Accepts map[string][]string `json:"accepts"`

	// recorded marks the one action of a view that also answers to the view's class name.
	recorded bool
}

// Word returns the word by which a statement names the action.
func (a *Action) Word() string { return cmp.Or(a.PolicyName, a.Name) }

// Named reports whether a question that gives this name means the action.
func (a *Action) Named(name string) bool { return a.Name == name || a.recorded && a.PolicyName == name }

// Action returns the action of that name, or nil.
func (e *Endpoint) Action(name string) *Action {
	for i := range e.Actions {
		if e.Actions[i].Named(name) {
			return &e.Actions[i]
		}
	}
	return nil
}

// ActionNames returns the endpoint's actions, sorted.
func (e *Endpoint) ActionNames() []string {
	names := make([]string, len(e.Actions))
	for i := range e.Actions {
		names[i] = e.Actions[i].Name
	}
	return names
}

// Takes reports whether the action's body has that field.
func (a *Action) Takes(field string) bool { return slices.Contains(a.Fields, field) }

// Model is a type of object, with the permissions that apply to it.
type Model struct {
	Name string `json:"name"`
	// Endpoint is empty for a model that the API does not serve.
	Endpoint string `json:"endpoint"`
	// Named says that a name identifies one object in its domain.
	Named    bool `json:"named"`
	InDomain bool `json:"in_domain"`
	// RunsHooks says that creating one runs its endpoint's creation hooks.
	RunsHooks   bool     `json:"runs_hooks"`
	Permissions []string `json:"permissions"`
}

// PluginOf returns the plugin of a permission, a locked role or a model: the part before the dot.
func PluginOf(name string) string {
	plugin, _, _ := strings.Cut(name, ".")
	return plugin
}
