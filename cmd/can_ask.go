package cmd

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// askQuestion builds the arguments of "can" from a person's choices, and shows the command that they make.
func (a *App) askQuestion(ctx context.Context, b backend.Backend, params *rbac.Params) ([]string, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	user, err := a.choose(ctx, b, "Which user?", func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		names, err := userNames(ctx, b, args, typed)
		if !slices.Contains(names, words.Anonymous) {
			names = append(names, words.Anonymous)
		}
		return names, err
	})
	if err != nil {
		return nil, err
	}
	typ, err := a.Prompter.Select("Which type?", typesByUse(info.Catalog))
	if err != nil {
		return nil, err
	}
	e := info.Catalog.Endpoint(typ)
	verb, err := a.Prompter.Select("Which action?", words.ActionsOf(info.Catalog, e))
	if err != nil {
		return nil, err
	}

	args := []string{user, verb, typ}
	action := e.Action(verb)
	target := typ
	if action != nil {
		target = evaluator.TargetType(e, action)
	}
	if target != "" {
		object, err := a.chooseObject(ctx, b, "Which object?", target, true)
		if err != nil {
			return nil, err
		}
		if args = append(args, object); target == typ {
			args = []string{user, verb, object}
		}
	}
	var keys []string
	if action != nil {
		keys = evaluator.Params(e, action)
	} else if verb == "copy" {
		keys = []string{"dest_repository"}
	}
	flags, err := a.askParams(ctx, b, keys, params)
	if err == nil {
		a.note("The same as: " + a.pasteable(slices.Concat([]string{"can"}, args, flags)...))
	}
	return args, err
}

// askParams asks which objects the body names, and returns the flags that say the same.
func (a *App) askParams(ctx context.Context, b backend.Backend, keys []string, params *rbac.Params) (flags []string, err error) {
	for _, param := range params.AllObjects() {
		flag := strings.ReplaceAll(param.Key, "_", "-")
		if *param.Value == "" && slices.Contains(keys, param.Key) && param.Key != "repository_version" {
			message := "Which " + strings.ReplaceAll(param.Key, "_", " ") + " does the request name?"
			if *param.Value, err = a.chooseObject(ctx, b, message, words.FamilyOf(param.Key), strings.HasSuffix(param.Key, "_repository") && slices.Contains(keys, "dest_repository")); err != nil {
				return nil, err
			}
		}
		if *param.Value != "" {
			flags = append(flags, "--"+flag, *param.Value)
		}
	}
	return flags, nil
}

// chooseObject returns a reference, or "" when the object is optional and none is chosen.
func (a *App) chooseObject(ctx context.Context, b backend.Backend, message, typ string, required bool) (string, error) {
	const none = "(none)"
	refs, err := listObjects(ctx, b, typ, func(object backend.Object) string { return object.Reference })
	switch {
	case err != nil || len(refs) == 0 && !required:
		return "", err
	case len(refs) == 0:
		return "", rbac.Invalidf("this site has no object of the type %s to ask about", typ)
	case !required:
		refs = append([]string{none}, refs...)
	}
	chosen, err := a.Prompter.Select(message, refs)
	return strings.TrimPrefix(chosen, none), err
}

// typesByUse puts first the types that people ask about most.
func typesByUse(c *catalog.Catalog) []string {
	var types []string
	for _, family := range []string{"repositories", "remotes", "distributions", "publications"} {
		if typ, err := words.ParseType(c, family); err == nil && c.Endpoint(typ.Endpoint) != nil {
			types = append(types, typ.Endpoint)
		}
	}
	return append(types, slices.DeleteFunc(c.EndpointNames(), func(name string) bool { return slices.Contains(types, name) })...)
}
