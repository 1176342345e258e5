package vocabulary

import (
	"slices"

	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// HasRegistry reports whether a plugin's distributions are pulled from a registry, and not downloaded from the content app.
func HasRegistry(plugin string) bool { return plugins.Named(plugin).Registry != nil }

// RegistryVerbs returns what people do to an endpoint's objects through a registry: "pull", "push", both or neither.
func RegistryVerbs(endpoint string) []string { return plugins.TypeOf(endpoint).Verbs }

// TypeAtPath returns the type that a registry looks for when a client gives it a path and a verb, such as "pull".
// The question's type is typ, or "distributions" for any. It returns "" if no registry takes that verb there.
func TypeAtPath(typ, verb string) string { return plugins.TypeAtPath(typ, verb) }

// Namespaces returns the types of object that are named by the first part of an image's path.
func Namespaces() []string { return slices.Clone(plugins.Namespaces()) }

// HasRandomPath reports whether Pulp gives a type of distribution a random base path, and serves it at another.
func HasRandomPath(typ string) bool { return plugins.TypeOf(typ).RandomPath }

// RegistryAction returns the registry's action that a question's plain verb stands for, or "" for none.
func RegistryAction(q rbac.Question) string { return plugins.RegistryAction(q) }

// RegistryWords returns how people say an action that is a registry's own, and the plain action that it is a case of.
// Both are empty for any other action.
func RegistryWords(action string) (text, kindOf string) {
	phrase := plugins.PhraseOf(action)
	return phrase.Text, phrase.KindOf
}

// IsFirstPush reports whether a question's action is what a push means when it names no object.
func IsFirstPush(q rbac.Question) bool {
	return q.Action != "" && q.Action == RegistryAction(rbac.Question{Action: "push", Type: q.Type})
}

// RegistryPhrase says what a request to a registry does, or returns "" where its action and its object say that well enough.
// The caller words the question's object in two ways, as in "namespace shop" and "shop".
func RegistryPhrase(q rbac.Question, object, name string) string {
	return plugins.RegistryPhrase(q, object, name)
}
