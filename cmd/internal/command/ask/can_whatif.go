package ask

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// whatIf is changes that are imagined for one answer.
type whatIf struct {
	with, without, groups []string
	// tokenAuth, when set, overrides the container registry's setting.
	tokenAuth *bool
	// objects has the references that a WHERE stands for, if it is a short reference, a base path or a pattern.
	objects map[string][]string
}

func (w *whatIf) bind(app *frame.App, cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&w.with, "with-role", nil, "Suppose that the user had `ROLE[=WHERE]`: globally, on a reference or a pattern, or in a domain (=DOMAIN@)")
	cmd.Flags().StringArrayVar(&w.without, "without-role", nil, "Suppose that the user lacked `ROLE[=WHERE]`, through groups too; without WHERE, at every level")
	cmd.Flags().StringArrayVar(&w.groups, "with-group", nil, "Suppose that the user were in this `GROUP`")
	frame.OppositeFlags(cmd, func(on bool) { w.tokenAuth = &on },
		"token-auth", "Suppose that the container registry uses token auth", "no-token-auth", "Suppose that it does not")
	app.CompleteFlag(cmd, "with-role", roleThenWhere)
	app.CompleteFlag(cmd, "without-role", roleThenWhere)
	app.CompleteFlag(cmd, "with-group", completion.Groups)
}

// roleThenWhere completes ROLE[=WHERE].
func roleThenWhere(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	role, where, hasWhere := strings.Cut(typed, "=")
	if !hasWhere {
		return completion.Roles(ctx, b, args, typed)
	}
	places, err := completion.References(ctx, b, args, where)
	for i, place := range places {
		places[i] = role + "=" + place
	}
	return places, err
}

func (w whatIf) isSet() bool { return w.changesRoles() || w.tokenAuth != nil }

func (w whatIf) changesRoles() bool { return len(w.with)+len(w.without)+len(w.groups) > 0 }

// splitRole reads ROLE[=WHERE]. A WHERE that is no reference, href or PRN is a domain.
func splitRole(text string) (at rbac.Assignment, hasWhere bool) {
	role, where, hasWhere := strings.Cut(text, "=")
	if rbac.IsAddress(where) || strings.Contains(where, ":") {
		return rbac.Assignment{Role: role, Object: where}, true
	}
	return rbac.Assignment{Role: role, Domain: strings.TrimSuffix(where, "@")}, hasWhere
}

// findObjects fills in w.objects.
func (w *whatIf) findObjects(ctx context.Context, b backend.Backend) error {
	w.objects = map[string][]string{}
	for _, text := range slices.Concat(w.with, w.without) {
		at, _ := splitRole(text)
		if at.Object == "" {
			continue
		}
		reader, err := question.Reader(ctx, b)
		if err != nil {
			return err
		}
		target := names.Target{Name: at.Object}
		if !target.NeedsSearch(reader.Catalog) {
			continue
		}
		match, err := reader.Names.Find(target)
		if err != nil && !target.IsFull(reader.Catalog) {
			if _, noSuchRole := b.Roles().Find(ctx, frame.ByName(text)); noSuchRole != nil { // A role's own name may hold "=".
				return err
			}
		}
		for _, o := range match.Objects {
			w.objects[at.Object] = append(w.objects[at.Object], o.Ref().String())
		}
	}
	return nil
}

// objectsAt returns the references, hrefs or PRNs that a WHERE stands for.
func (w whatIf) objectsAt(where string) []string {
	if found := w.objects[where]; found != nil {
		return found
	}
	return []string{where}
}

func (w whatIf) facts() backend.Also {
	also := backend.Also{Groups: w.groups}
	for _, text := range slices.Concat(w.with, w.without) {
		at, _ := splitRole(text)
		also.Roles = append(also.Roles, at.Role)
		if at.Object != "" {
			also.Objects = append(also.Objects, w.objectsAt(at.Object)...)
		} else if at.Domain != "" {
			also.Objects = append(also.Objects, rbac.TypeDomains+":"+at.Domain)
		}
	}
	return also
}

// applySettings returns the site with the supposed settings.
func (w whatIf) applySettings(site *evaluator.Site, q rbac.Question) (*evaluator.Site, error) {
	if w.tokenAuth == nil || !asksOfRegistry(site, q) {
		return site, nil
	}
	state := *site.State()
	state.Settings.TokenAuthDisabled = new(!*w.tokenAuth)
	return evaluator.New(&state)
}

// asksOfRegistry reports whether the question is about a plugin that has a registry.
func asksOfRegistry(site *evaluator.Site, q rbac.Question) bool {
	if o, err := site.Object(q.Object); err == nil && q.Type == "" {
		q.Type = o.Type
	}
	e := site.Catalog().Endpoint(q.Type)
	return e != nil && vocabulary.HasRegistry(e.Plugin)
}

// apply returns the subject with the supposed roles and groups. An anonymous caller is unchanged: they can have no role and no group.
func (w whatIf) apply(site *evaluator.Site, subject *evaluator.Subject) (_ *evaluator.Subject, err error) {
	for _, group := range w.groups {
		if subject, err = subject.InGroup(group); err != nil {
			return nil, err
		}
	}
	for _, text := range w.without {
		role, places, hasWhere, err := w.resolveRole(site, text)
		if err != nil {
			return nil, err
		}
		subject = subject.Without(func(a *rbac.Assignment) bool {
			return a.Role == role.Name && (!hasWhere || slices.Contains(places, rbac.Assignment{Role: a.Role, Object: a.Object, Domain: a.Domain}))
		})
	}
	for _, text := range w.with {
		role, places, _, err := w.resolveRole(site, text)
		if err != nil {
			return nil, err
		}
		if places = slices.DeleteFunc(places, func(at rbac.Assignment) bool { return !site.Fits(role, at) }); len(places) == 0 {
			return nil, rbac.Invalidf("Pulp would refuse %q: the role has no permission that applies there", text)
		}
		for _, at := range places {
			subject = subject.With(role, at)
		}
	}
	return subject, nil
}

// resolveRole returns the role of a ROLE[=WHERE], and an assignment of it, with no holder, for each place.
func (w whatIf) resolveRole(site *evaluator.Site, text string) (role *rbac.Role, places []rbac.Assignment, hasWhere bool, err error) {
	if role = site.Role(text); role != nil { // A role's own name may hold "=".
		return role, []rbac.Assignment{{Role: text}}, false, nil
	}
	at, hasWhere := splitRole(text)
	if role = site.Role(at.Role); role == nil {
		return nil, nil, hasWhere, rbac.NotFound(rbac.KindRole, at.Role, site.RoleNames())
	}
	if domains := site.State().Domains; at.Domain != "" && !slices.Contains(domains, at.Domain) {
		missing := rbac.NotFound(rbac.KindDomain, at.Domain, domains)
		missing.Hint = "to name an object, give its reference, as in ROLE=repo:" + at.Domain
		return nil, nil, hasWhere, missing
	}
	if at.Object == "" {
		return role, []rbac.Assignment{at}, hasWhere, nil
	}
	for _, ref := range w.objectsAt(at.Object) {
		object, err := site.Object(ref)
		if err != nil {
			return nil, nil, hasWhere, err
		}
		places = append(places, rbac.Assignment{Role: at.Role, Object: object.Ref().String()})
	}
	return role, places, hasWhere, nil
}

// describe lists the suppositions.
func (w whatIf) describe() string {
	var parts []string
	add := func(lead string, texts []string) {
		for _, text := range texts {
			parts = append(parts, lead+text)
		}
	}
	add("with role ", w.with)
	add("without role ", w.without)
	add("in group ", w.groups)
	switch {
	case w.tokenAuth == nil:
	case *w.tokenAuth:
		parts = append(parts, "with token auth")
	default:
		parts = append(parts, "without token auth")
	}
	return strings.Join(parts, ", ")
}
