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

// Object returns "repository el9" for a reference.
func Object(reference string) string {
	ref, err := rbac.ParseRef(reference)
	if err != nil {
		return reference
	}
	return names.Noun(ref.Type) + " " + vocabulary.Name(reference)
}

// Caller returns a user's name, or a word for the anonymous caller.
func Caller(caller rbac.Caller) string { return cmp.Or(string(caller), "(anonymous)") }

// Deed says what a question asks to do, as in "sync repository el9". Its references must be canonical.
func Deed(q rbac.Question) string { return Namer{}.Deed(q) }

// Deed is [Deed], with the plugin of an object whose name is shared.
func (n Namer) Deed(q rbac.Question) string {
	verb := cmp.Or(map[string]string{"retrieve": "view", "partial_update": "edit", "destroy": "delete"}[q.Action], q.Action)
	ref, _ := rbac.ParseRef(q.Object)
	repository := cmp.Or(q.Params.Repository, q.Params.RepositoryVersion)
	var deed string
	switch creates := q.Action == actionCreate; {
	case q.Params.DestRepository != "":
		deed = "copy from " + n.Object(q.Params.SourceRepository) + " to " + vocabulary.Name(q.Params.DestRepository)
	case creates && repository != "" && strings.HasPrefix(q.Type, "publications/"):
		deed = "publish " + n.Object(repository)
	case creates && repository != "" && strings.HasPrefix(q.Type, "content/"):
		deed = "upload " + q.Type + " to " + n.Object(repository)
	case q.Action == evaluator.ActionDownload:
		deed = "download from " + n.Object(q.Object)
	case q.Action == actionFirstPush && q.Params.BasePath == "":
		deed = "push an image to a new namespace"
	case q.Action == actionFirstPush || q.Action == actionPushNew && q.Params.BasePath != "":
		deed = "push the new image " + q.Params.BasePath
	case q.Action == actionPushNew && q.Object != "":
		deed = "push a new image to " + n.Object(q.Object)
	case q.Action == verbPush && q.Type == typeNamespace:
		deed = "push every image, new or not, to " + n.Object(q.Object)
	case q.Action == verbPull && q.Type == typeNamespace:
		deed = "pull every image in " + n.Object(q.Object)
	case q.Action == verbPublish:
		deed = "publish to " + n.Object(q.Object)
	case q.Action == verbPull && q.Type == typeCache && q.Params.BasePath != "":
		deed = "pull the new image " + q.Params.BasePath + " through the cache " + vocabulary.Name(q.Object)
	case q.Action == verbPull && q.Type == typeCache:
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
		text += ", on " + Object(route.Object)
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
	who := Caller(caller)
	switch d.Verdict {
	case rbac.Allow:
		return who + " may " + deed
	case rbac.Deny:
		return fmt.Sprintf("%s may not %s (%d %s)", who, deed, d.Status, http.StatusText(d.Status))
	default:
		return "cannot tell whether " + who + " may " + deed
	}
}
