package self

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

const (
	distributions  = "distributions"
	repositories   = "repositories"
	compositeGuard = "contentguards/core/composite"
)

// Facts returns a site with the caller, who has no role there, and the objects that the question can depend on, as far
// as the caller sees them. Only [View.Answer] can tell which of that site's verdicts stand.
// An object that the question names and the caller cannot see is a [rbac.NotFoundError].
func (v *View) Facts(ctx context.Context, q rbac.Question, _ ...backend.Also) (*evaluator.Site, error) {
	if q.User != v.caller && (q.User != rbac.Anonymous || refs.IsRecord(q.Type)) {
		return nil, &rbac.CannotTellError{Reason: "only a superuser may read the users, roles and policies that decide this"}
	}
	if a := &v.bare.Authorization; a.PermissionClass == rbac.PoliciesFromSettings && len(a.Policies) > 0 {
		return nil, &rbac.CannotTellError{Reason: "the server's settings replace shipped policies, and only a superuser may read the groups and roles that those look at"}
	}
	named, err := v.namedIn(ctx, q)
	if err != nil {
		return nil, err
	}
	domains := []string{q.Domain}
	objects := map[string]rbac.Object{}
	for _, o := range named {
		domains = append(domains, o.Domain)
		objects[o.Ref().String()] = o
	}
	domain := cmp.Or(cmp.Or(domains...), rbac.DefaultDomain)
	if !slices.ContainsFunc(named, func(o rbac.Object) bool { return refs.DomainName(&o) == domain }) {
		if err := v.checkDomain(ctx, domain); err != nil {
			return nil, err
		}
	}
	if q.Type == "" && len(named) > 0 {
		q.Type = named[0].Type
	}
	if err := v.addTypes(ctx, objects, q, domain); err != nil {
		return nil, err
	}
	if err := v.addLinked(ctx, objects); err != nil {
		return nil, err
	}
	return evaluator.New(v.stateOf(objects, domain))
}

// namedIn returns the objects that a question names, its own first.
func (v *View) namedIn(ctx context.Context, q rbac.Question) (named []rbac.Object, err error) {
	texts := []string{q.Object, q.Shows}
	for _, param := range q.Params.AllObjects() {
		texts = append(texts, *param.Value)
	}
	for _, text := range texts {
		if ref, _ := rbac.ParseRef(text); text == "" || refs.IsRecord(ref.Type) {
			continue
		}
		o, err := v.find(ctx, text)
		if err != nil {
			return nil, err
		}
		named = append(named, o)
	}
	return named, nil
}

// addTypes adds what the caller sees of the distributions and namespaces that can count without being named.
func (v *View) addTypes(ctx context.Context, objects map[string]rbac.Object, q rbac.Question, domain string) error {
	if q.Action == "list" && q.Object == "" && q.Shows == "" { // We do not say what a list shows.
		return nil
	}
	if v.info.Domain == "" {
		domain = ""
	}
	for _, typ := range evaluator.NeedsOf(v.info.Catalog, q).Types {
		switch {
		case isDistribution(typ):
			typ = distributions // Only a list of them all links a pull-through cache to its images.
		case !isNamespace(typ):
			continue
		}
		listed, err := v.list(ctx, backend.ObjectQuery{Type: typ, Domain: domain})
		if err != nil {
			return err
		}
		for _, each := range listed {
			objects[each.Reference] = each.Object
		}
	}
	return nil
}

// addLinked adds every object that a link leads to. Most count only by their type and the permissions on them, and are not read.
func (v *View) addLinked(ctx context.Context, objects map[string]rbac.Object) error {
	for queue := slices.Sorted(maps.Keys(objects)); len(queue) > 0; queue = queue[1:] {
		o, err := v.inSeenHolders(ctx, objects[queue[0]])
		if err != nil {
			return err
		}
		objects[queue[0]] = o
		for _, link := range o.Links() {
			if _, have := objects[*link.Ref]; have {
				continue
			}
			linked, err := v.linked(ctx, *link.Ref)
			if err != nil {
				return err
			}
			if linked != nil {
				objects[*link.Ref] = *linked
				queue = append(queue, *link.Ref)
			}
		}
	}
	return nil
}

// inSeenHolders keeps, of the repositories that hold a piece of content, those that the caller sees. A server names no other.
func (v *View) inSeenHolders(ctx context.Context, content rbac.Object) (rbac.Object, error) {
	if v.info.Live {
		return content, nil
	}
	holders := content.Repositories
	content.Repositories = nil
	for _, holder := range holders {
		_, err := v.find(ctx, holder)
		if err == nil {
			content.Repositories = append(content.Repositories, holder)
		} else if !isNotFound(err) {
			return content, err
		}
	}
	return content, nil
}

// linked takes a hidden object to be as closed as it can be. It returns nil for a hidden composite guard, which could
// hold any guards or none.
func (v *View) linked(ctx context.Context, text string) (*rbac.Object, error) {
	ref, err := rbac.ParseRef(text)
	if err != nil {
		return nil, err
	}
	mayBePrivate := plugins.TypeOf(ref.Type).Has("private")
	if mayBePrivate || ref.Type == compositeGuard {
		o, err := v.find(ctx, text)
		if !isNotFound(err) {
			return &o, err
		}
	}
	if ref.Type == compositeGuard {
		return nil, nil
	}
	o := &rbac.Object{Type: ref.Type, Name: ref.Name, Domain: ref.Domain, Private: mayBePrivate}
	if rbac.IsUUID(ref.Name) {
		o.ID = ref.Name
	}
	return o, nil
}

func (v *View) stateOf(objects map[string]rbac.Object, domain string) *rbac.State {
	state := *v.bare
	state.Users = []rbac.User{{Username: string(v.caller)}}
	domains := []string{rbac.DefaultDomain, domain}
	for _, ref := range slices.Sorted(maps.Keys(objects)) {
		o := objects[ref]
		domains = append(domains, refs.DomainName(&o))
		switch o.Type {
		case rbac.TypeGroups:
			id, _ := strconv.Atoi(o.ID) // It serves only to find the group by its href.
			state.Groups = append(state.Groups, rbac.Group{Name: o.Name, ID: id})
			continue
		case rbac.TypeDomains:
			domains = append(domains, o.Name)
		}
		state.Objects = append(state.Objects, o)
	}
	if v.info.Domain != "" {
		state.Domains = set.Sorted(domains)
	}
	return &state
}

func isDistribution(typ string) bool { return rbac.Link{Kind: distributions}.Fits(typ) }

// isNamespace reports whether a registry's images are in objects of the type.
func isNamespace(typ string) bool { return imageTypeIn(typ) != "" }

// imageTypeIn returns the type of the images in a type of namespace, or "".
func imageTypeIn(namespace string) string {
	for _, plugin := range plugins.All() {
		for name, traits := range plugin.Types {
			if traits.FoundByPath && traits.Namespace == namespace {
				return name
			}
		}
	}
	return ""
}
