package local

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local/internal/fields"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Add takes the object's links as references, hrefs or PRNs. One of a type with no names may come without.
func (c objects) Add(ctx context.Context, object rbac.Object) (backend.Object, error) {
	object.Repositories, object.Guards = slices.Clone(object.Repositories), slices.Clone(object.Guards)
	if err := c.place(&object); err != nil {
		return backend.Object{}, err
	}
	if err := c.resolveLinks(&object); err != nil {
		return backend.Object{}, err
	}
	if object.Type == rbac.TypeGroups {
		group, err := c.Groups().Create(ctx, backend.GroupChange{Name: object.Name})
		return backend.Object{Reference: refs.Group(group.Name), Identity: group.Identity,
			Object: rbac.Object{Type: object.Type, Name: group.Name, ID: strconv.Itoa(group.ID)}}, err
	}
	answer, err := c.authorizeCreation(&object)
	if err == nil {
		err = c.checkNew(&object)
	}
	if err != nil {
		return backend.Object{}, err
	}
	return c.objectRecord(&object), c.change(func() {
		if object.Type == rbac.TypeDomains {
			c.store.base.Domains = with(c.store.base.Domains, object.Name)
		}
		if object.Type != rbac.TypeDomains || object.ID != "" {
			c.store.objects.Add(object)
		}
		if !standsAlone(object.Type) {
			c.compiled.discard()
		}
		c.runHooks(answer, object.Ref().String())
	})
}

// AddDomain creates a domain. A state keeps only its name.
func (c objects) AddDomain(ctx context.Context, domain backend.NewDomain) error {
	_, err := c.Add(ctx, rbac.Object{Type: rbac.TypeDomains, Name: domain.Name})
	return err
}

// runHooks gives the roles that the creation hooks assign on a new object.
func (s *site) runHooks(answer evaluator.Answer, ref string) {
	for _, a := range answer.Gains {
		a.Object = ref
		s.store.assign(a)
	}
}

func notObjects(typ string) error {
	return rbac.Invalidf("%s have commands of their own, and take no roles in a state file, since only superusers reach them", typ)
}

// place checks a new object's type and settles its domain.
func (c objects) place(o *rbac.Object) (err error) {
	model := c.catalog.ObjectModel(o.Type)
	switch {
	case model == nil:
		return rbac.NotFound(rbac.KindObjectType, o.Type, c.catalog.ObjectTypes())
	case refs.IsRecord(o.Type):
		return notObjects(o.Type)
	case o.Type == rbac.TypeDomains && !c.store.domainsOn():
		return rbac.Invalidf(domainsOff)
	case !model.InDomain:
		o.Domain = ""
	default:
		o.Domain, err = c.domain(cmp.Or(o.Domain, c.options.Domain, rbac.DefaultDomain))
		o.Domain = o.Ref().Domain
	}
	// A guard's time of creation is read from its id.
	if o.Type == rbac.TypeRBACGuards && o.ID == "" {
		o.ID = newID()
	}
	if o.Name == "" && !model.Named {
		o.Name = cmp.Or(o.ID, newID())
	}
	return err
}

// authorizeCreation asks once for each request that making the object would take.
func (c objects) authorizeCreation(o *rbac.Object) (answer evaluator.Answer, err error) {
	if !c.hasAction(o.Type, "create") {
		// Pulp makes these itself, so only a superuser may put one into the state.
		return answer, c.superusersOnly(o.Type, "create")
	}
	repositories := o.Repositories
	if len(repositories) == 0 {
		repositories = []string{o.Repository}
	}
	for _, repository := range repositories {
		q := rbac.Question{Action: "create", Type: o.Type, Domain: c.requestDomain(o)}
		if c.catalog.Endpoint(o.Type).Action("create").Takes("repository") {
			q.Params.Repository = repository
		}
		if e := c.catalog.Endpoint(o.Type); evaluator.PathOwner(e, e.Action("create")) != "" {
			q.Params.Name, q.Params.BasePath = o.Name, o.Path()
		}
		if answer, err = c.authorize(q); err != nil {
			return answer, err
		}
	}
	return answer, nil
}

func (c objects) checkNew(o *rbac.Object) error {
	var form fields.Form
	name := o.Name
	description := o.Description
	o.Name = ""
	form.Name("name", &name, &o.Name, fields.AnyLength, func(name string) bool { return c.nameTaken(o, name) })
	form.Description(&description, &o.Description)
	switch family, _, _ := strings.Cut(o.Type, "/"); family {
	case rbac.TypeDomains:
		form.DomainName(o.Name)
	case "publications":
		form.Require("repository", o.Repository != "")
	case "distributions":
		if domain, err := c.object(refs.Domain(cmp.Or(o.Domain, rbac.DefaultDomain))); err == nil && o.ContentGuard == "" {
			o.ContentGuard = domain.ContentGuard
		}
	}
	return form.Err()
}

// nameTaken looks across plugins, since Pulp keeps all repositories in one table, and so too remotes and the rest.
func (s *site) nameTaken(o *rbac.Object, name string) bool {
	if o.Type == rbac.TypeDomains {
		return slices.Contains(s.store.base.Domains, name)
	}
	family := o.Type + "/"
	if s.catalog.ObjectModel(o.Type).Named {
		family = family[:strings.IndexByte(family, '/')+1]
	}
	return slices.ContainsFunc(s.store.objectsByName.Find(nameInDomain{name, o.Domain}), func(other rbac.Object) bool {
		return strings.HasPrefix(other.Type+"/", family)
	})
}
