package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

type objects struct{ *site }

func (s *site) Objects() backend.Objects { return objects{s} }

// object returns the object that a reference, an href or a PRN names.
func (s *site) object(text string) (*rbac.Object, error) {
	if object := s.store.objectAt(text); object != nil && !rbac.IsAddress(text) {
		return object, nil
	}
	last, err := s.lastSite(supposition{})
	if err != nil {
		return nil, err
	}
	object, err := last.Object(text)
	if err == nil && !refs.IsRecord(object.Type) && !s.compiled.changedObjects[object.Ref().String()] {
		return object, nil
	}
	current, err := s.currentSite(supposition{})
	if err != nil {
		return nil, err
	}
	object, err = current.Object(text)
	if err == nil && refs.IsRecord(object.Type) && !s.store.objectsByRef.Has(object.Ref()) {
		return nil, notObjects(object.Type)
	}
	return object, err
}

// domain returns the name of the domain that a name, an href or a PRN gives.
func (s *site) domain(text string) (string, error) {
	if rbac.IsAddress(text) {
		object, err := s.object(text)
		if err != nil {
			return "", err
		}
		if object.Type != rbac.TypeDomains {
			return "", rbac.Invalidf("%q is not the href or the PRN of a domain", text)
		}
		return object.Name, nil
	}
	if s.store.hasDomain(text) {
		return text, nil
	}
	err := rbac.NotFound(rbac.KindDomain, text, s.store.base.Domains)
	if !s.store.domainsOn() {
		err.Hint = domainsOff
	}
	return "", err
}

const domainsOff = `domains are off; turn them on with "domains": ["default"] in the state file`

// findVisible finds an object as a client does: by name among those that the caller can list.
func (s *site) findVisible(text string) (*rbac.Object, error) {
	object, err := s.object(text)
	if err != nil || rbac.IsAddress(text) || !s.hasAction(object.Type, "list") {
		return object, err
	}
	ref := object.Ref().String()
	if s.surelyVisible(object.Type, s.requestDomain(object), ref) {
		return object, nil
	}
	visible, err := s.visible(object.Type, s.requestDomain(object))
	// Where a type's own list is closed, a client finds the object in that of its family.
	family, _, _ := strings.Cut(object.Type, "/")
	if errors.As(err, new(*rbac.ForbiddenError)) && s.surelyVisible(family, s.requestDomain(object), ref) {
		return object, nil
	}
	if err == nil && !slices.Contains(visible, ref) {
		err = &rbac.NotFoundError{Kind: rbac.KindObject, Name: text, Where: fmt.Sprintf("that %q can see", s.options.Caller)}
	}
	return object, err
}

// requestDomain is the domain in the URL of a request about an object; empty when domains are off.
func (s *site) requestDomain(o *rbac.Object) string {
	if model := s.catalog.ObjectModel(o.Type); s.store.domainsOn() && model != nil && model.InDomain {
		return cmp.Or(o.Domain, rbac.DefaultDomain)
	}
	return s.options.Domain
}

func (s *site) hasAction(typ, action string) bool {
	endpoint := s.catalog.Endpoint(typ)
	return endpoint != nil && endpoint.Parent == "" && endpoint.Action(action) != nil
}

// objectFor finds an object and authorises an action on it.
func (s *site) objectFor(text, action string) (*rbac.Object, error) {
	object, err := s.findVisible(text)
	if err == nil {
		_, err = s.authorize(rbac.Question{Action: action, Type: object.Type, Object: object.Ref().String()})
	}
	return object, err
}

func (s *site) objectRecord(o *rbac.Object) backend.Object {
	record := backend.Object{Reference: o.Ref().String(), Identity: s.objectIdentity(o), Object: *o}
	record.ID = o.PrimaryKey()
	return record
}

func (c objects) Find(_ context.Context, ref string) (backend.Object, error) {
	object, err := c.findVisible(ref)
	if err == nil && rbac.IsAddress(ref) && c.hasAction(object.Type, "retrieve") {
		_, err = c.objectFor(ref, "retrieve")
	}
	if err != nil {
		return backend.Object{}, err
	}
	return c.objectRecord(object), nil
}

func (c objects) List(_ context.Context, query backend.ObjectQuery) ([]backend.Object, error) {
	types, err := c.typesOf(query.Type)
	if err == nil && query.Domain != "" {
		query.Domain, err = c.domain(query.Domain)
	}
	if err != nil {
		return nil, err
	}
	isOmitted := func(omitted string) bool { return strings.HasPrefix(query.Type+"/", omitted+"/") }
	if query.Name == "" && slices.ContainsFunc(c.store.base.Omitted, isOmitted) {
		c.notice("The server that this state was pulled from may have more %s than the state holds.", query.Type)
	}
	found := []backend.Object{}
	for _, typ := range types {
		listed, err := c.listType(typ, query)
		// A list of many types shows what the caller can see of each.
		if _, forbidden := errors.AsType[*rbac.ForbiddenError](err); err != nil && (!forbidden || typ == query.Type) {
			return nil, err
		}
		found = append(found, listed...)
	}
	slices.SortFunc(found, func(a, b backend.Object) int { return strings.Compare(a.Reference, b.Reference) })
	return found, nil
}

// typesOf returns the types that a query's type stands for.
func (c objects) typesOf(typ string) ([]string, error) {
	present := []string{rbac.TypeGroups}
	if c.store.domainsOn() {
		present = append(present, rbac.TypeDomains)
	}
	for _, o := range c.store.objects.All() {
		if !slices.Contains(present, o.Type) {
			present = append(present, o.Type)
		}
	}
	switch endpoint := c.catalog.Endpoint(typ); {
	case typ == "":
		return present, nil
	case refs.IsRecord(typ) && !slices.Contains(present, typ):
		return nil, notObjects(typ)
	case endpoint != nil && len(endpoint.Members) > 0:
		return without(present, func(member string) bool { return !strings.HasPrefix(member, typ+"/") }), nil
	case c.catalog.ObjectModel(typ) != nil, slices.Contains(present, typ):
		return []string{typ}, nil
	default:
		return nil, rbac.NotFound(rbac.KindObjectType, typ, c.catalog.ObjectTypes())
	}
}

func (c objects) listType(typ string, query backend.ObjectQuery) (listed []backend.Object, err error) {
	compiled, err := c.currentSite(supposition{})
	if err != nil {
		return nil, err
	}
	if !c.hasAction(typ, "list") {
		if err := c.superusersOnly(typ, "list"); err != nil {
			return nil, err
		}
	}
	visible := map[string][]string{}
	for _, o := range compiled.Objects(typ) {
		otherName := query.Name != "" && o.Name != query.Name
		otherDomain := query.Domain != "" && cmp.Or(o.Domain, rbac.DefaultDomain) != query.Domain
		if otherName || otherDomain {
			continue
		}
		if domain := c.requestDomain(o); c.hasAction(typ, "list") && !c.surelyVisible(typ, domain, o.Ref().String()) {
			if _, asked := visible[domain]; !asked {
				if visible[domain], err = c.visible(typ, domain); err != nil {
					return nil, err
				}
			}
			if _, seen := slices.BinarySearch(visible[domain], o.Ref().String()); !seen {
				continue
			}
		}
		listed = append(listed, c.objectRecord(o))
	}
	return listed, nil
}
