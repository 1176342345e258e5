// Package question turns a command line into a question, and reads the site that answers it.
//
// A question is either a sentence, as in "push to el9" (sentence.go), or an HTTP request (request.go).
// A sentence is looser than the phrases that files hold, and is reduced to one of them.
package question

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// BindParams adds the flags that say what a request's body names.
func BindParams(app *frame.App, cmd *cobra.Command, params *rbac.Params) {
	usage := map[string]string{
		"remote":             "The `REMOTE` that the request names",
		"repository":         "The `REPOSITORY` that the request names",
		"repository_version": "The `REPOSITORY` of the version that the request names",
		"publication":        "The `PUBLICATION` that the request names",
		"upload":             "The existing `UPLOAD` that the request names",
		"source_repository":  "The `REPOSITORY` to copy from",
		"dest_repository":    "The `REPOSITORY` to copy to",
		"content_guard":      "The `GUARD` that the request sets on a distribution or a domain, or puts in a composite guard",
	}
	for _, param := range params.AllObjects() {
		flag := strings.ReplaceAll(param.Key, "_", "-")
		// An unset shell variable must not quietly turn the question into one that names nothing.
		cmd.Flags().Func(flag, usage[param.Key], func(value string) error {
			*param.Value = value
			if value == "" {
				return errors.New("it is empty; name one, or leave the flag out")
			}
			return nil
		})
		app.CompleteFlag(cmd, flag, completion.Objects(phrases.FamilyOf(param.Key)))
	}
	cmd.Flags().BoolVar(&params.Labels, "labels", false, "The request sets labels")
	cmd.Flags().BoolVar(&params.Chunked, "chunked", false, "The file is uploaded in chunks, through a new upload")
	cmd.Flags().StringVar(&params.BasePath, "base-path", "", "The base `PATH` of the container distribution to create")
}

// PhraseOf reads "ACTION TYPE [NAME]" or "ACTION REFERENCE".
func PhraseOf(args []string, params rbac.Params) phrases.Phrase {
	typ, name := TypeAndName(args[1:])
	return phrases.Phrase{Action: args[0], Type: typ, Name: name, Params: params}
}

// Reader returns a reader of words that looks names up in the backend.
func Reader(ctx context.Context, b backend.Backend) (phrases.Reader, error) {
	info, err := b.Info(ctx)
	return phrases.Reader{Catalog: info.Catalog, Domain: info.Domain, Names: completion.Resolver(ctx, b, info, nil)}, err
}

// IsNotFound reports whether an error says that a name matches nothing. Any kinds given narrow that to names of those kinds.
func IsNotFound(err error, kinds ...string) bool {
	missing, ok := errors.AsType[*rbac.NotFoundError](err)
	return ok && (len(kinds) == 0 || slices.Contains(kinds, missing.Kind))
}

// AskInWords calls ask with the question that a phrase means. It first assumes that each name is of the usual type,
// which saves the searches by name. It looks the names up only if that question names something that does not exist.
func AskInWords(ctx context.Context, b backend.Backend, caller rbac.Caller, phrase phrases.Phrase, ask func(rbac.Question) error) error {
	searching, err := Reader(ctx, b)
	if err != nil {
		return err
	}
	q, err := phrases.Reader{Catalog: searching.Catalog, Domain: searching.Domain}.Question(phrase)
	if err == nil {
		q.User = caller
		if err = ask(q); !IsNotFound(err, rbac.KindObject, rbac.KindType, rbac.KindAction) {
			return err
		}
	}
	askAbout := func(phrase phrases.Phrase) error {
		q, err := searching.Question(phrase)
		if err != nil {
			return err
		}
		q.User = caller
		return ask(q)
	}
	asTyped := askAbout(phrase)
	if !IsNotFound(asTyped) || IsNotFound(asTyped, rbac.KindUser, rbac.KindAction) {
		return asTyped
	}
	// The name may be a base path or a pattern.
	each, match, err := searching.Each(phrase)
	switch {
	case match.ByPattern:
		who := cmp.Or(string(caller), names.Anonymous)
		target := phrase.Target().String()
		return rbac.Invalidf(`%q is a pattern, and "can" is about one object; for each match, use "%s" or "%s"`,
			target, render.Shell(frame.Program, "what-can", who, target), render.Shell(frame.Program, "who-can", phrase.Action, target))
	case err != nil || each[0] == phrase:
		return asTyped
	}
	return askAbout(each[0])
}

// TypeAndName reads "TYPE [NAME]" or "REFERENCE".
func TypeAndName(args []string) (typ, name string) {
	switch {
	case len(args) > 1:
		return args[0], args[1]
	case len(args) == 0:
		return "", ""
	case rbac.IsAddress(args[0]) || strings.Contains(args[0], ":"):
		return "", args[0]
	default:
		return args[0], ""
	}
}

// AboutServed returns the question about the distributions of a repository or a guard.
func AboutServed(caller rbac.Caller, action, reference string) rbac.Question {
	ref, _ := rbac.ParseRef(reference) // The evaluator refuses what is no reference.
	return rbac.Question{User: caller, Action: action, Type: ref.Type, Object: reference}
}
