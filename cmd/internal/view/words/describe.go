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

// Deed says what a question asks to do, as in "sync repository el9". Its references must be canonical.
func Deed(q rbac.Question) string { return Namer{}.Deed(q) }

// Deed is [Deed], with the plugin of an object whose name is shared.
func (n Namer) Deed(q rbac.Question) string {
	verb := cmp.Or(map[string]string{"retrieve": "view", "partial_update": "edit", "destroy": "delete"}[q.Action], q.Action)
	ref, _ := rbac.ParseRef(q.Object)
	repository := cmp.Or(q.Params.Repository, q.Params.RepositoryVersion)
	var deed string
	switch creates := q.Action == "create"; {
	case q.Params.DestRepository != "":
		deed = "copy from " + n.Object(q.Params.SourceRepository) + " to " + vocabulary.Name(q.Params.DestRepository)
	case creates && repository != "" && strings.HasPrefix(q.Type, "publications/"):
		deed = "publish " + n.Object(repository)
	case creates && repository != "" && strings.HasPrefix(q.Type, "content/"):
		deed = "upload " + q.Type + " to " + n.Object(repository)
	case q.Action == evaluator.ActionDownload:
		deed = "download from " + n.Object(q.Object)
	case q.Action == "first_push" && q.Params.BasePath == "":
		deed = "push an image to a new namespace"
	case q.Action == "first_push" || q.Action == "create_distribution" && q.Params.BasePath != "":
		deed = "push the new image " + q.Params.BasePath
	case q.Action == "create_distribution" && q.Object != "":
		deed = "push a new image to " + n.Object(q.Object)
	case q.Action == "push" && q.Type == vocabulary.Namespace:
		deed = "push every image, new or not, to " + n.Object(q.Object)
	case q.Action == "pull" && q.Type == vocabulary.Namespace:
		deed = "pull every image in " + n.Object(q.Object)
	case q.Action == "publish":
		deed = "publish to " + n.Object(q.Object)
	case q.Action == "pull" && q.Type == vocabulary.Cache && q.Params.BasePath != "":
		deed = "pull the new image " + q.Params.BasePath + " through the cache " + vocabulary.Name(q.Object)
	case q.Action == "pull" && q.Type == vocabulary.Cache:
		deed = "pull a new image through the cache " + vocabulary.Name(q.Object)
	case q.Object == "":
		deed = verb + " " + q.Type
	case ref.Type != q.Type:
		deed = verb + " " + strings.TrimPrefix(q.Type, ref.Type+"/") + " of " + n.Object(q.Object)
	case strings.Contains(verb, "_"):
		deed = verb + " on " + n.Object(q.Object)
	default:
		deed = verb + " " + n.Object(q.Object)
	}
	if q.Domain != "" {
		deed += " in domain " + q.Domain
	}
	return deed
}

// Route says how an assignment reaches a user, as in "rpm_syncer, through group release".
// The object goes unsaid when it is the one under discussion.
func Route(route audit.Route, about string) string {
	text := route.Role
	switch {
	case route.Level == rbac.LevelGlobal:
		text += ", globally"
	case route.Level == rbac.LevelDomain:
		text += ", in domain " + route.Domain
	case route.Object != about:
		text += ", on " + names.Describe(route.Object)
	}
	if route.Group != "" {
		text += ", through group " + route.Group
	}
	return text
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
func Headline(q rbac.Question, d evaluator.Decision) string { return HeadlineOf(q.User, Deed(q), d) }

// HeadlineOf is [Headline] for a deed that is in words already.
func HeadlineOf(caller rbac.Caller, deed string, d evaluator.Decision) string {
	who := names.DescribeCaller(caller)
	switch d.Verdict {
	case rbac.Allow:
		return who + " may " + deed
	case rbac.Deny:
		return fmt.Sprintf("%s may not %s (%d %s)", who, deed, d.Status, http.StatusText(d.Status))
	default:
		return "cannot tell whether " + who + " may " + deed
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
