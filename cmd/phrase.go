package cmd

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// bindParams adds the flags that say what a request's body names.
func (a *App) bindParams(cmd *cobra.Command, params *rbac.Params) {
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
			if *param.Value = value; value == "" {
				return errors.New("it is empty; name one, or leave the flag out")
			}
			return nil
		})
		a.completeFlag(cmd, flag, objectNames(words.FamilyOf(param.Key)))
	}
	cmd.Flags().BoolVar(&params.Labels, "labels", false, "The request sets labels")
	cmd.Flags().BoolVar(&params.Chunked, "chunked", false, "The file is uploaded in chunks, through a new upload")
	cmd.Flags().StringVar(&params.BasePath, "base-path", "", "The base `PATH` of the container distribution to create")
}

// phraseOf reads "ACTION TYPE [NAME]" or "ACTION REFERENCE".
func phraseOf(args []string, params rbac.Params) words.Phrase {
	typ, name := words.Target(args[1:])
	return words.Phrase{Action: args[0], Type: typ, Name: name, Params: params}
}

// reader looks names up in the backend.
func (a *App) reader(ctx context.Context, b backend.Backend) (words.Reader, error) {
	info, err := b.Info(ctx)
	return words.Reader{Catalog: info.Catalog, Domain: info.Domain, Find: func(family, name string) ([]rbac.Ref, error) {
		objects, err := b.Objects().List(ctx, backend.ObjectQuery{Type: family, Name: name})
		refs := make([]rbac.Ref, len(objects))
		for i := range objects {
			refs[i] = objects[i].Ref()
		}
		return refs, err
	}}, err
}

// isMiss reports whether an error says that a name of one of those kinds matches nothing.
func isMiss(err error, kinds ...string) bool {
	missing, ok := errors.AsType[*rbac.NotFoundError](err)
	return ok && slices.Contains(kinds, missing.Kind)
}

// phraseWords completes "ACTION TYPE NAME", which starts at args[first].
func phraseWords(first int) source {
	return func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		if len(args) < first {
			return userNames(ctx, b, args, typed)
		}
		if len(args) > first {
			return targetWords(first+1)(ctx, b, args, typed)
		}
		actions, err := actionNames("repositories/rpm/rpm")(ctx, b, args, typed)
		return slices.Compact(slices.Sorted(slices.Values(append(actions, words.Verbs()...)))), err
	}
}

// targetWords completes "TYPE NAME" or a reference, which starts at args[first].
func targetWords(first int) source {
	return func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		switch {
		case len(args) < first:
			return userNames(ctx, b, args, typed)
		case len(args) == first && strings.Contains(typed, ":"):
			return objectRefs(ctx, b, args, typed)
		case len(args) == first && typed == "":
			return words.Nouns(), nil
		case len(args) == first:
			endpoints, err := endpointNames(ctx, b, args, typed)
			return append(words.Nouns(), endpoints...), err
		case len(args) > first+1:
			return nil, nil
		}
		info, err := b.Info(ctx)
		if err != nil {
			return nil, err
		}
		typ, err := words.ParseType(info.Catalog, args[first])
		if err != nil {
			return nil, err
		}
		return objectNames(typ.Family)(ctx, b, args, typed)
	}
}

// argumentsBetween is cobra.RangeArgs with a message that shows what is wanted.
func argumentsBetween(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			example, _, _ := strings.Cut(strings.TrimSpace(cmd.Example), "\n")
			return usagef("usage: %s\nas in: %s", strings.TrimSuffix(cmd.UseLine(), " [flags]"), example)
		}
		return nil
	}
}
