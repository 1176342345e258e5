package ask

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// chooseAction shows an action's plain verb beside it, so that typing either finds it.
func chooseAction(app *frame.App, actions []string) (string, error) {
	for i, action := range actions {
		if verb := words.PlainVerb(action); verb != action {
			actions[i] += " (" + verb + ")"
		}
	}
	chosen, err := app.Prompter.Select("Which action?", actions)
	action, _, _ := strings.Cut(chosen, " (")
	return action, err
}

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
	verb, err := chooseAction(app, phrases.ActionsOf(info.Catalog, e))
	if err != nil {
		return nil, err
	}

	args := []string{user, verb, typ}
	action := e.Action(verb)
	target := typ
	if action != nil {
		target = evaluator.TargetType(e, action)
	}
	body := bodyPrompt{catalog: info.Catalog, endpoint: e, action: action}
	if target != "" {
		object, err := chooseTarget(ctx, app, b, target)
		if err != nil {
			return nil, err
		}
		body.domain = domainOf(object)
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
	flags, err := body.ask(ctx, app, b, keys, params)
	if err == nil {
		app.Note("The same as: " + app.Pasteable(slices.Concat([]string{"can"}, args, flags)...))
	}
	return args, err
}

// chooseTarget returns the reference of what the action is done to. Users, roles and policies are not among a site's objects.
func chooseTarget(ctx context.Context, app *frame.App, b backend.Backend, typ string) (string, error) {
	const message = "Which object?"
	records := map[string]completion.Source{"users": completion.Users, "roles": completion.Roles, "access_policies": completion.Policies}
	if source := records[typ]; source != nil {
		name, err := frame.Choose(ctx, app, b, message, source)
		return rbac.NewRef("", typ, name).String(), err
	}
	return chooseObject(ctx, app, b, message, typ, true, func(backend.Object) bool { return true })
}

// bodyPrompt asks which objects a request's body names.
type bodyPrompt struct {
	catalog  *catalog.Catalog
	endpoint *catalog.Endpoint
	// action is nil for a plain verb, such as copy.
	action *catalog.Action
	// domain is that of the first object chosen, which all others must share. It is empty until then.
	domain string
}

// ask fills in the parameters with those keys, and returns the flags that say the same.
func (p *bodyPrompt) ask(ctx context.Context, app *frame.App, b backend.Backend, keys []string, params *rbac.Params) (flags []string, err error) {
	for _, param := range params.AllObjects() {
		if *param.Value == "" && slices.Contains(keys, param.Key) && param.Key != "repository_version" {
			message := "Which " + strings.ReplaceAll(param.Key, "_", " ") + " does the request name?"
			required := strings.HasSuffix(param.Key, "_repository") && slices.Contains(keys, "dest_repository") // A copy needs both ends.
			fits := func(o backend.Object) bool {
				return p.takesType(param.Key, o.Type) && (p.domain == "" || p.domain == domainOf(o.Reference))
			}
			if *param.Value, err = chooseObject(ctx, app, b, message, phrases.FamilyOf(param.Key), required, fits); err != nil {
				return nil, err
			}
			if *param.Value != "" {
				p.domain = domainOf(*param.Value)
			}
		}
		if *param.Value != "" {
			flags = append(flags, words.Flag(param.Key), *param.Value)
		}
	}
	return flags, nil
}

// takesType reports whether an object of that type makes sense as the parameter.
func (p *bodyPrompt) takesType(key, typ string) bool {
	e := p.endpoint
	switch {
	case e.Name == rbac.TypeDomains && p.domain == "": // A new domain has no guard of its own yet.
		return false
	case key == "content_guard" || key == "upload": // These belong to no plugin.
		return true
	case key == "remote" && (e.RemoteTypes != nil || names.IsRepository(e)):
		return slices.Contains(e.RemoteTypes, typ)
	case key == "source_repository" && names.IsRepository(e):
		return typ == e.Name
	case p.action != nil && p.action.Accepts[key] != nil && !slices.Contains(p.action.Accepts[key], typ):
		return false
	case key == "repository" && e.RepositoryTypes != nil:
		return slices.Contains(e.RepositoryTypes, typ)
	default:
		other := p.catalog.Endpoint(typ)
		return other != nil && other.Plugin == e.Plugin
	}
}

// domainOf returns the domain that an object is in, or for a domain its own name.
func domainOf(reference string) string {
	ref, _ := rbac.ParseRef(reference)
	if ref.Type == rbac.TypeDomains {
		return ref.Name
	}
	return cmp.Or(ref.Domain, rbac.DefaultDomain)
}

// chooseObject offers the objects of a type that fit. It returns a reference, or "" when the object is optional and none is chosen.
func chooseObject(ctx context.Context, app *frame.App, b backend.Backend, message, typ string, required bool, fits func(backend.Object) bool) (string, error) {
	const none = "(none)"
	objects, err := b.Objects().List(ctx, backend.ObjectQuery{Type: typ})
	var refs []string
	for _, object := range objects {
		if fits(object) {
			refs = append(refs, object.Reference)
		}
	}
	switch {
	case err != nil || len(refs) == 0 && !required:
		return "", err
	case len(refs) == 0:
		return "", rbac.Invalidf("this site has no object of the type %s that fits the question", typ)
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
