package question

import (
	"context"
	"slices"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/vocabulary"
)

// CompletePhrase completes "ACTION TYPE NAME", which starts at args[first].
func CompletePhrase(first int) completion.Source {
	return func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		if len(args) < first {
			return completion.Callers(ctx, b, args, typed)
		}
		if len(args) > first {
			return CompleteTarget(first+1)(ctx, b, args, typed)
		}
		actions, err := completion.Actions(vocabulary.UsualType(vocabulary.DefaultPlugin, "repositories"))(ctx, b, args, typed)
		return slices.Compact(slices.Sorted(slices.Values(append(actions, phrases.Verbs()...)))), err
	}
}

// CompleteTarget completes the "TYPE NAME" or the reference of a question, which starts at args[first].
// An earlier argument is a user.
func CompleteTarget(first int) completion.Source {
	return func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		if len(args) < first {
			return completion.Callers(ctx, b, args, typed)
		}
		// Only the words since the last small one bear on the next.
		start := len(args)
		for start > first && !IsPreposition(args[start-1]) && !IsFiller(args[start-1]) {
			start--
		}
		info, err := b.Info(ctx)
		if err != nil {
			return nil, err
		}
		if args = args[start:]; len(args) > 1 && TypeIn(info.Catalog, args...) != "" {
			args = []string{TypeIn(info.Catalog, args...)}
		}
		return completion.TypeOrName(ctx, b, args, typed)
	}
}
