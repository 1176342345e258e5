package choices

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
)

// Phrase completes "ACTION TYPE NAME", which starts at args[first].
func Phrase(first int) Source {
	return func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		if len(args) < first {
			return Users(ctx, b, args, typed)
		}
		if len(args) > first {
			return Target(first+1)(ctx, b, args, typed)
		}
		actions, err := Actions("repositories/rpm/rpm")(ctx, b, args, typed)
		return slices.Compact(slices.Sorted(slices.Values(append(actions, words.Verbs()...)))), err
	}
}

// Target completes "TYPE NAME" or a reference, which starts at args[first].
func Target(first int) Source {
	return func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		switch {
		case len(args) < first:
			return Users(ctx, b, args, typed)
		case len(args) == first && strings.Contains(typed, ":"):
			return References(ctx, b, args, typed)
		case len(args) == first && typed == "":
			return words.Nouns(), nil
		case len(args) == first:
			endpoints, err := Endpoints(ctx, b, args, typed)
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
		return Objects(typ.Family)(ctx, b, args, typed)
	}
}

// Types completes the first argument, a TYPE.
func Types(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	switch {
	case len(args) > 0:
		return nil, nil
	case strings.Contains(typed, "/"):
		return fromCatalog(ctx, b, (*catalog.Catalog).ObjectTypes)
	default:
		return words.Nouns(), nil
	}
}

// TypeThenName completes TYPE NAME, or a reference.
func TypeThenName(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	if len(args) == 0 && strings.ContainsAny(typed, ":@") {
		return References(ctx, b, args, typed)
	}
	if len(args) != 1 {
		return Types(ctx, b, args, typed)
	}
	family, err := FamilyOf(ctx, b, args[0])
	if err != nil {
		return nil, err
	}
	return Objects(family)(ctx, b, args, typed)
}

func FamilyOf(ctx context.Context, b backend.Backend, word string) (string, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return "", err
	}
	typ, err := words.ParseType(info.Catalog, word)
	if err != nil && strings.Contains(word, "/") && len(info.Catalog.UnknownPlugins()) > 0 {
		return word, nil
	}
	return typ.Family, err
}
