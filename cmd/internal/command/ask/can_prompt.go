package ask

import (
	"context"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// askQuestion builds the arguments of "can" from a person's choices, and shows the command that they make.
func askQuestion(ctx context.Context, app *frame.App, b backend.Backend, params *rbac.Params) ([]string, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	user, err := frame.Choose(ctx, app, b, "Which user?", func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		users, err := completion.Users(ctx, b, args, typed)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(users, names.Anonymous) {
			users = append(users, names.Anonymous)
		}
		groups, err := completion.GroupCallers(ctx, b, args, typed)
		return append(users, groups...), err
	})
	if err != nil {
		return nil, err
	}
	typ, err := app.Prompter.Select("Which type?", typesByUse(info.Catalog))
	if err != nil {
		return nil, err
	}
	e := info.Catalog.Endpoint(typ)
	verb, err := app.Prompter.Select("Which action?", phrases.ActionsOf(info.Catalog, e))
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
		object, err := chooseObject(ctx, app, b, "Which object?", target, true)
		if err != nil {
			return nil, err
		}
		args = append(args, object)
		if target == typ {
			args = []string{user, verb, object}
		}
	}
	var keys []string
	if action != nil {
		keys = evaluator.Params(e, action)
	} else if verb == "copy" {
		keys = []string{"dest_repository"}
	}
	flags, err := askParams(ctx, app, b, keys, params)
	if err == nil {
		app.Note("The same as: " + app.Pasteable(slices.Concat([]string{"can"}, args, flags)...))
	}
	return args, err
}

// askParams asks which objects the body names, and returns the flags that say the same.
func askParams(ctx context.Context, app *frame.App, b backend.Backend, keys []string, params *rbac.Params) (flags []string, err error) {
	for _, param := range params.AllObjects() {
		flag := strings.ReplaceAll(param.Key, "_", "-")
		if *param.Value == "" && slices.Contains(keys, param.Key) && param.Key != "repository_version" {
			message := "Which " + strings.ReplaceAll(param.Key, "_", " ") + " does the request name?"
			required := strings.HasSuffix(param.Key, "_repository") && slices.Contains(keys, "dest_repository") // A copy needs both ends.
			if *param.Value, err = chooseObject(ctx, app, b, message, phrases.FamilyOf(param.Key), required); err != nil {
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
func chooseObject(ctx context.Context, app *frame.App, b backend.Backend, message, typ string, required bool) (string, error) {
	const none = "(none)"
	refs, err := completion.ListObjects(ctx, b, typ, func(object backend.Object) string { return object.Reference })
	switch {
	case err != nil || len(refs) == 0 && !required:
		return "", err
	case len(refs) == 0:
		return "", rbac.Invalidf("this site has no object of the type %s to ask about", typ)
	case !required:
		refs = append([]string{none}, refs...)
	}
	chosen, err := app.Prompter.Select(message, refs)
	return strings.TrimPrefix(chosen, none), err
}

// typesByUse puts first the types that people ask about most.
func typesByUse(c *catalog.Catalog) []string {
	var types []string
	for _, family := range []string{"repositories", "remotes", "distributions", "publications"} {
		if typ, err := names.ParseType(c, family); err == nil && c.Endpoint(typ.Endpoint) != nil {
			types = append(types, typ.Endpoint)
		}
	}
	return append(types, slices.DeleteFunc(c.EndpointNames(), func(name string) bool { return slices.Contains(types, name) })...)
}
