package completion

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
)

// TypeOrName is [TypeThenName] for a question, which may be about any endpoint, and may leave out the type.
func TypeOrName(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	return typeThenName(ctx, b, args, typed, typesOrNames)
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
