// Package words is the vocabulary that all output shares: how a question, an object, an assignment or an error is put into words.
package words

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// ActionText says what a question asks to do, as in "sync repository el9". Its references must be canonical.
func ActionText(q rbac.Question) string { return Namer{}.ActionText(q) }

// ActionText is [ActionText], with the plugin of an object whose name is shared.
func (n Namer) ActionText(q rbac.Question) string {
	if q.Domain != "" {
		return n.actionInAnyDomain(q) + " in domain " + q.Domain
	}
	return n.actionInAnyDomain(q)
}

func (n Namer) actionInAnyDomain(q rbac.Question) string {
	verb := PlainVerb(q.Action)
	object := n.Object(q.Object)
	ref, _ := rbac.ParseRef(q.Object)
	repository := cmp.Or(q.Params.Repository, q.Params.RepositoryVersion)
	createsFromRepository := q.Action == "create" && repository != ""
	inRegistry := vocabulary.RegistryPhrase(q, object, vocabulary.Name(q.Object))
	switch {
	case q.Params.DestRepository != "":
		return "copy from " + n.Object(q.Params.SourceRepository) + " to " + vocabulary.Name(q.Params.DestRepository)
	case createsFromRepository && strings.HasPrefix(q.Type, "publications/"):
		return "publish " + n.Object(repository)
	case createsFromRepository && strings.HasPrefix(q.Type, "content/"):
		return "upload " + q.Type + " to " + n.Object(repository)
	case q.Action == evaluator.ActionDownload:
		return "download from " + object
	case inRegistry != "":
		return inRegistry
	case q.Action == "publish":
		return "publish to " + object
	case q.Object == "":
		return verb + " " + q.Type
	case ref.Type != q.Type:
		return verb + " " + strings.TrimPrefix(q.Type, ref.Type+"/") + " of " + object
	case strings.Contains(verb, "_"):
		return verb + " on " + object
	default:
		return verb + " " + object
	}
}

// PlainVerb returns the word that people use for one of Pulp's actions.
func PlainVerb(action string) string {
	switch action {
	case "retrieve":
		return "view"
	case "partial_update":
		return "edit"
	case "destroy":
		return "delete"
	default:
		return action
	}
}

// Subject names what a question is about: "repository el9", or a type with its domain.
func (n Namer) Subject(q rbac.Question) string {
	switch topic := audit.Topic(q); {
	case topic != "":
		return n.Object(topic)
	case q.Domain != "":
		return q.Domain + "@" + q.Type
	default:
		return q.Type
	}
}

// Headline says a decision in a sentence: "bob may not sync repository el9 (403 Forbidden)".
func Headline(q rbac.Question, d evaluator.Decision) string {
	return HeadlineOf(q.User, ActionText(q), d)
}

// HeadlineOf is [Headline] for an action that is in words already.
func HeadlineOf(caller rbac.Caller, action string, d evaluator.Decision) string {
	who := names.DescribeCaller(caller)
	switch d.Verdict {
	case rbac.Allow:
		return who + " may " + action
	case rbac.Deny:
		return fmt.Sprintf("%s may not %s (%d %s)", who, action, d.Status, http.StatusText(d.Status))
	default:
		return "cannot tell whether " + who + " may " + action
	}
}

// LaterCaller says in words who a diff means by a caller who could come later. A user's name stays as it is.
func LaterCaller(caller rbac.Caller) string {
	name := string(caller)
	if group, ok := strings.CutPrefix(name, "group:"); ok {
		return "whoever joins group " + group
	}
	if name == rbac.NewName {
		return "any new user"
	}
	if strings.HasPrefix(name, "(new user ") {
		return "a " + strings.TrimSuffix(name[1:], ")")
	}
	return name
}

// Distributions names some distributions in a sentence.
func Distributions(refs []string) string {
	const most = 5
	if len(refs) == 1 {
		return names.Describe(refs[0])
	}
	var shown []string
	for _, ref := range refs[:min(len(refs), most)] {
		shown = append(shown, vocabulary.Name(ref))
	}
	if len(refs) > most {
		shown = append(shown, vocabulary.Count(len(refs)-most, "other"))
	}
	return "distributions " + vocabulary.List(shown)
}

// CanOrCannot returns the verb for a verdict.
func CanOrCannot(verdict rbac.Verdict) string {
	switch verdict {
	case rbac.Allow:
		return "can"
	case rbac.Deny:
		return "cannot"
	default:
		return "may or may not"
	}
}

// Flag returns the flag that gives a parameter.
func Flag(key string) string { return "--" + strings.ReplaceAll(key, "_", "-") }
