package choices

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/vocabulary"
)

// Phrase completes "ACTION TYPE NAME", which starts at args[first].
func Phrase(first int) Source {
	return func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		if len(args) < first {
			return Callers(ctx, b, args, typed)
		}
		if len(args) > first {
			return Target(first+1)(ctx, b, args, typed)
		}
		actions, err := Actions(vocabulary.UsualType(vocabulary.DefaultPlugin, "repositories"))(ctx, b, args, typed)
		return slices.Compact(slices.Sorted(slices.Values(append(actions, words.Verbs()...)))), err
	}
}

// Target completes the "TYPE NAME" or the reference of a question, which starts at args[first].
// An earlier argument is a user.
func Target(first int) Source {
	return func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		if len(args) < first {
			return Callers(ctx, b, args, typed)
		}
		// Only the words since the last small one bear on the next.
		start := len(args)
		for start > first && !words.IsPreposition(args[start-1]) && !words.IsFiller(args[start-1]) {
			start--
		}
		info, err := b.Info(ctx)
		if err != nil {
			return nil, err
		}
		if args = args[start:]; len(args) > 1 && words.TypeIn(info.Catalog, args...) != "" {
			args = []string{words.TypeIn(info.Catalog, args...)}
		}
		return typeThenName(ctx, b, args, typed, typesOrNames)
	}
}

// typesOrNames offers the names of repositories and distributions when no type starts so.
func typesOrNames(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	types, err := nounsAndEndpoints(ctx, b, args, typed)
	if err != nil || slices.ContainsFunc(types, func(typ string) bool { return strings.HasPrefix(typ, typed) }) {
		return types, err
	}
	repositories, err := Objects("repositories")(ctx, b, args, typed)
	if err != nil {
		return nil, err
	}
	distributions, err := Objects("distributions")(ctx, b, args, typed)
	return slices.Compact(slices.Sorted(slices.Values(append(repositories, distributions...)))), err
}

// TypeThenName completes the "TYPE NAME" or the reference of an object.
func TypeThenName(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	return typeThenName(ctx, b, args, typed, Types)
}

func typeThenName(ctx context.Context, b backend.Backend, args []string, typed string, types Source) ([]string, error) {
	switch {
	case len(args) == 0 && strings.ContainsAny(typed, ":@"):
		return References(ctx, b, args, typed)
	case len(args) == 0:
		return types(ctx, b, args, typed)
	case len(args) > 1:
		return nil, nil
	}
	return Objects(args[0])(ctx, b, args, typed)
}

// nounsAndEndpoints offers the endpoints, which are many, only once a letter is typed.
func nounsAndEndpoints(ctx context.Context, b backend.Backend, _ []string, typed string) ([]string, error) {
	if typed == "" {
		return names.Nouns(), nil
	}
	endpoints, err := fromCatalog(ctx, b, (*catalog.Catalog).EndpointNames)
	return append(names.Nouns(), endpoints...), err
}

// Types completes the first argument, a type of object.
func Types(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	switch {
	case len(args) > 0:
		return nil, nil
	case strings.Contains(typed, "/"):
		return fromCatalog(ctx, b, (*catalog.Catalog).ObjectTypes)
	default:
		return names.Nouns(), nil
	}
}
