package plugins

import (
	"slices"

	"pulp-rbac/pkg/rbac"
)

// Registry is a service with requests of its own, which it decides by putting checks to the API's policies.
type Registry struct {
	// Routes returns its requests about an endpoint's objects, and what it asks of the endpoint's policy.
	Routes func(endpoint string) []Route
	// Locate turns a question that gives a path into one about what the registry finds there.
	Locate func(r Run, domain string) (Target, error)
	Decide func(Run) outcome
	// Checks returns those that decide a request. Check runs them, and returns the policy behind the outcome.
	Checks func(Run) Checks
	Check  func(Run) (verdict outcome, policy string)
	// Warnings say what goes wrong after an allowed request.
	Warnings func(Run) []string

	// ActionFor and Describe are its parts of [RegistryAction] and [RegistryPhrase].
	ActionFor func(rbac.Question) string
	Describe  func(q rbac.Question, object, name string) string
	// Phrases has the words for its own actions.
	Phrases map[string]Phrase
}

// Phrase is how people say an action, before an object's name. KindOf is the plain action that it is a case of.
type Phrase struct{ Text, KindOf string }

// PhraseOf returns the words for an action that is some registry's own.
func PhraseOf(action string) Phrase {
	for _, p := range known().registries {
		if phrase, found := p.Registry.Phrases[action]; found {
			return phrase
		}
	}
	return Phrase{}
}

// Route is one of a registry's actions.
type Route struct {
	Name, PolicyName, Method, Path string
	// Internal routes are checks that another request makes. No question names them.
	Internal bool
	// NoObject routes are about something that does not exist yet, and other policies decide them.
	NoObject bool
}

// Target is what a request to a registry is about.
type Target struct {
	Type, Action, BasePath string
	Object                 *object
}

// Check is one question that a registry puts to a policy.
type Check struct {
	Type, Action string
	// Object is nil where the registry has none to show the policy.
	Object *object
	Domain string
	// Name is that of the object to create.
	Name string
	// Breaks says that Pulp fails before it comes to the policy.
	Breaks bool
}

// Checks are tried in order, and the first that passes lets the request through. Unused places are zero.
type Checks [4]Check

// TypeAtPath returns the type that a registry looks for when a client gives it a path and a verb, such as "pull".
// The question's type is typ, or "distributions" for any. It returns "" if no registry takes that verb there.
func TypeAtPath(typ, verb string) string {
	for _, p := range known().registries {
		for name, found := range p.Types {
			asked := p.Types[typ]
			if typ == "distributions" {
				asked = found
			}
			if found.FoundByPath && asked != nil && slices.Contains(asked.Verbs, verb) {
				return name
			}
		}
	}
	return ""
}

// Namespaces returns, sorted, every [Type.Namespace].
func Namespaces() []string { return known().namespaces }

// RegistryAction returns the registry's action that a question's plain verb stands for, or "" for none.
// A push that names no object, for example, is the first push to a path.
func RegistryAction(q rbac.Question) string {
	for _, p := range known().registries {
		if action := p.Registry.ActionFor(q); action != "" {
			return action
		}
	}
	return ""
}

// RegistryPhrase says what a request to a registry does, or returns "" where its action and its object say that well enough.
// The caller words the question's object in two ways, as in "namespace shop" and "shop".
func RegistryPhrase(q rbac.Question, object, name string) string {
	for _, p := range known().registries {
		if phrase := p.Registry.Describe(q, object, name); phrase != "" {
			return phrase
		}
	}
	return ""
}
