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
		return backend.Object{Reference: groupRef(group.Name), Identity: group.Identity,
			Object: rbac.Object{Type: object.Type, Name: group.Name, ID: strconv.Itoa(group.ID)}}, err
	}
	answer, err := c.authorizeCreation(&object)
	if err == nil {
		err = c.checkNew(&object)
	}
	if err != nil {
		return backend.Object{}, err
	}
	return c.objectRecord(&object), c.change(func(next *rbac.State) {
		if object.Type == rbac.TypeDomains {
			next.Domains = with(next.Domains, object.Name)
		}
		if object.Type != rbac.TypeDomains || object.ID != "" {
			next.Objects = with(next.Objects, object)
		}
		runHooks(next, answer, object.Ref().String())
	})
}

// runHooks gives the roles that the creation hooks assign on a new object.
func runHooks(state *rbac.State, answer evaluator.Answer, ref string) {
	assign(state, mapped(answer.Gains, func(a rbac.Assignment) rbac.Assignment {
		a.Object = ref
		return a
	})...)
}

// isRecord reports whether a type is one of access control's own records, which only superusers reach.
func isRecord(typ string) bool { return typ == "users" || typ == "roles" || typ == policiesEndpoint }

// place checks a new object's type and settles its domain.
func (c objects) place(o *rbac.Object) (err error) {
	model := c.catalog.ObjectModel(o.Type)
	switch {
	case model == nil:
		return rbac.NotFound("object type", o.Type, c.catalog.ObjectTypes())
	case isRecord(o.Type):
		return rbac.Invalidf("%s have commands of their own; see pulp-rbac --help", o.Type)
	case o.Type == rbac.TypeDomains && len(c.state.Domains) == 0:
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

// linksOf returns the keys of rbac.Object, besides its names, that objects of a type have.
func linksOf(typ string) []string {
	family, rest, _ := strings.Cut(typ, "/")
	switch {
	case family == "distributions" && strings.HasPrefix(rest, "container/"):
		return []string{"repository", "content_guard", "namespace", "private"}
	case family == "distributions":
		return []string{"repository", "content_guard"}
	case family == "publications":
		return []string{"repository"}
	case family == "content":
		return []string{"repositories"}
	case typ == "contentguards/core/composite":
		return []string{"guards"}
	case typ == "repositories/ansible/ansible":
		return []string{"private"}
	case typ == rbac.TypeTasks:
		return []string{"task_group"}
	default:
		return nil
	}
}

func (c objects) resolveLinks(o *rbac.Object) error {
	if o.Private && !slices.Contains(linksOf(o.Type), "private") {
		return rbac.Invalidf("an object of type %s cannot be private", o.Type)
	}
	for _, link := range o.Links() {
		if !slices.Contains(linksOf(o.Type), link.Key) {
			return rbac.Invalidf("an object of type %s has no %s", o.Type, strings.ReplaceAll(link.Key, "_", " "))
		}
		target, err := c.objectIn(o.Domain, *link.Ref)
		if err != nil {
			return err
		}
		*link.Ref = target.Ref().String()
		switch {
		case !link.Fits(target.Type), link.Kind == "repositories" && !c.goesWith(o.Type, target.Type):
			return rbac.Invalidf("%s: an object of type %s cannot take %q", link.Key, o.Type, *link.Ref)
		case target.Domain != o.Domain:
			return rbac.Invalidf("%s: %q is in another domain", link.Key, *link.Ref)
		}
	}
	slices.Sort(o.Repositories)
	slices.Sort(o.Guards)
	o.Repositories, o.Guards = slices.Compact(o.Repositories), slices.Compact(o.Guards)
	return nil
}

// goesWith reports whether a type of repository can hold, or be published or served by, objects of a type.
func (c objects) goesWith(typ, repository string) bool {
	endpoint, other := c.catalog.Endpoint(typ), c.catalog.Endpoint(repository)
	if len(endpoint.RepositoryTypes) > 0 {
		return slices.Contains(endpoint.RepositoryTypes, repository)
	}
	return other != nil && other.Plugin == endpoint.Plugin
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
		if c.catalog.Endpoint(o.Type).Plugin == "container" {
			q.Params.Name, q.Params.BasePath = o.Name, o.Name
		}
		if namespace, err := rbac.ParseRef(o.Namespace); err == nil {
			q.Params.BasePath = namespace.Name + "/" + o.Name
		}
		if answer, err = c.authorize(q); err != nil {
			return answer, err
		}
	}
	return answer, nil
}

func (c objects) checkNew(o *rbac.Object) error {
	var form fields.Form
	name, description := o.Name, o.Description
	o.Name = ""
	form.Name("name", &name, &o.Name, fields.AnyLength, func(name string) bool { return c.nameTaken(o, name) })
	form.Description(&description, &o.Description)
	switch family, _, _ := strings.Cut(o.Type, "/"); family {
	case rbac.TypeDomains:
		form.DomainName(o.Name)
	case "publications":
		form.Require("repository", o.Repository != "")
	case "distributions":
		if domain, err := c.object(domainRef(cmp.Or(o.Domain, rbac.DefaultDomain))); err == nil && o.ContentGuard == "" {
			o.ContentGuard = domain.ContentGuard
		}
	}
	return form.Err()
}

// nameTaken looks across plugins, since Pulp keeps all repositories in one table, and so too remotes and the rest.
func (s *site) nameTaken(o *rbac.Object, name string) bool {
	if o.Type == rbac.TypeDomains {
		return slices.Contains(s.state.Domains, name)
	}
	family := o.Type + "/"
	if s.catalog.ObjectModel(o.Type).Named {
		family = family[:strings.IndexByte(family, '/')+1]
	}
	return slices.ContainsFunc(s.state.Objects, func(other rbac.Object) bool {
		return other.Name == name && other.Domain == o.Domain && strings.HasPrefix(other.Type+"/", family)
	})
}

func (c objects) Remove(ctx context.Context, ref string) error {
	object, err := c.seen(ref)
	switch {
	case err != nil:
	case object.Type == rbac.TypeGroups:
		return c.Groups().Destroy(ctx, backend.Key{Href: c.objectIdentity(object).Href})
	case c.hasAction(object.Type, "destroy"):
		_, err = c.objectFor(ref, "destroy")
	default:
		err = c.superusersOnly(object.Type, "destroy")
	}
	if err == nil && object.Type == rbac.TypeDomains {
		err = c.checkEmpty(object.Name)
	}
	if err != nil {
		return err
	}
	return c.change(func(next *rbac.State) { c.remove(next, object) })
}

// checkEmpty refuses to remove a domain that holds more than Pulp deletes with it.
func (c objects) checkEmpty(domain string) error {
	if domain == rbac.DefaultDomain {
		return rbac.Invalidf("Default domain can not be deleted.")
	}
	for _, o := range c.state.Objects {
		family, _, _ := strings.Cut(o.Type, "/")
		if o.Domain == domain && !slices.Contains([]string{"content", "artifacts", "tasks", "task-groups", "task-schedules"}, family) {
			return rbac.Invalidf("the domain %q still holds objects, such as %q; remove them first", domain, o.Ref().String())
		}
	}
	return nil
}

// remove deletes an object with what Pulp deletes with it: a repository's publications,
// a namespace's distributions and a domain's last objects. Other links to it are cleared.
func (c objects) remove(state *rbac.State, object *rbac.Object) {
	ref := object.Ref().String()
	for _, o := range state.Objects {
		if o.Repository == ref && strings.HasPrefix(o.Type, "publications/") || o.Namespace == ref ||
			object.Type == rbac.TypeDomains && o.Domain == object.Name {
			c.notice("%q goes with it.", o.Ref().String())
			c.remove(state, &o)
		}
	}
	if object.Type == rbac.TypeDomains {
		state.Domains = without(state.Domains, equalTo(object.Name))
		follow(state, domainOf, object.Name, "")
	}
	state.Objects = without(state.Objects, objectAt(object.Ref()))
	followObject(state, ref, "")
}
