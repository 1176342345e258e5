package statefile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"pulp-rbac/pkg/rbac"
)

// objectType is what checking needs to know of a type, found once for all of its objects.
type objectType struct {
	inDomain bool
	ids      names
}

func (c *checker) checkObjects() *checkError {
	c.objects = make(names, len(c.state.Objects)+len(c.groups)+len(c.domains))
	types := map[string]*objectType{}
	for i := range c.state.Objects {
		o := &c.state.Objects[i]
		if types[o.Type] == nil {
			known, err := c.objectType(o.Type)
			if err != nil {
				return errorAt("objects", i, "type", err)
			}
			types[o.Type] = known
		}
		if o.Domain == rbac.DefaultDomain {
			o.Domain = ""
		}
		if found := cmp.Or(
			errorAt("objects", i, "domain", c.checkDomainOf(o, types[o.Type])),
			errorAt("objects", i, "name", c.objects.define(rbac.KindObject, o.Ref().String())),
			errorAt("objects", i, "id", checkID(o.ID, types[o.Type].ids)),
			errorAt("objects", i, "path_count", checkCount(o.PathCount)),
		); found != nil {
			return found
		}
	}
	for name := range c.groups {
		c.objects[rbac.TypeGroups+":"+name] = struct{}{}
	}
	for name := range c.domains {
		c.objects[rbac.TypeDomains+":"+name] = struct{}{}
	}
	return nil
}

func checkCount(count int) error {
	if count < 0 {
		return errors.New("a count cannot be negative")
	}
	return nil
}

func (c *checker) objectType(name string) (*objectType, error) {
	if name == rbac.TypeGroups {
		return nil, errors.New(`a group is an object already; list it in "groups" alone`)
	}
	if model := c.catalog.ObjectModel(name); model != nil {
		return &objectType{inDomain: model.InDomain, ids: names{}}, nil
	}
	// A server can hold grants on nested objects, and on types that its other versions and plugins bring.
	endpoint := c.catalog.Endpoint(name)
	nested := endpoint != nil && endpoint.Parent != "" && c.state.Plugins != nil
	ref, err := rbac.ParseRef(name + ":name")
	wellFormed := err == nil && ref.Type == name
	unrecorded := endpoint == nil && wellFormed && c.mayHaveOtherTypes(name)
	if nested || unrecorded {
		return &objectType{inDomain: true, ids: names{}}, nil
	}
	unknown := rbac.NotFound(rbac.KindObjectType, name, c.catalog.ObjectTypes())
	unknown.Hint = "a type is an endpoint's name, such as repositories/rpm/rpm"
	return nil, unknown
}

func (c *checker) mayHaveOtherTypes(name string) bool {
	return c.catalog.AnyDiffers() || c.catalog.Policy(name) != nil
}

func (c *checker) checkDomainOf(o *rbac.Object, typ *objectType) error {
	switch {
	case o.Domain != "" && !typ.inDomain:
		return fmt.Errorf("an object of type %s is in no domain", o.Type)
	case o.Domain != "":
		return c.domains.need(rbac.KindDomain, o.Domain, "domains")
	case o.Type == rbac.TypeDomains:
		return c.domains.need(rbac.KindDomain, o.Name, "domains")
	default:
		return nil
	}
}

func (c *checker) checkLinks() *checkError {
	for i := range c.state.Objects {
		o := &c.state.Objects[i]
		if slices.Contains(o.Repositories, "") || slices.Contains(o.Guards, "") {
			return errorAt("objects", i, "", errors.New("a list of references holds an empty one"))
		}
		for _, link := range o.Links() {
			err := c.resolve(link.Ref)
			if ref, _ := rbac.ParseRef(*link.Ref); err == nil && !link.Fits(ref.Type) {
				err = fmt.Errorf("%q takes one of the %s, and %q is not one", link.Key, link.Kind, *link.Ref)
			}
			if err != nil {
				return errorAt("objects", i, link.Key, err)
			}
		}
		o.Repositories, o.Guards = sortedSet(o.Repositories), sortedSet(o.Guards)
		o.DropDefaults()
	}
	return nil
}

// resolve turns a reference, an href or a PRN into the reference of a defined object.
func (c *checker) resolve(text *string) error {
	if _, ok := c.objects[*text]; ok {
		return nil
	}
	if rbac.IsAddress(*text) {
		return c.resolveAddress(text)
	}
	ref, err := rbac.ParseRef(*text)
	if err != nil {
		return err
	}
	*text = ref.String()
	return c.objects.need(rbac.KindObject, *text, "objects")
}

func (c *checker) resolveDomain(text *string) error {
	if rbac.IsAddress(*text) {
		if err := c.resolveAddress(text); err != nil {
			return err
		}
		if ref, _ := rbac.ParseRef(*text); ref.Type == rbac.TypeDomains {
			*text = ref.Name
		}
	}
	return c.domains.need(rbac.KindDomain, *text, "domains")
}

func (c *checker) resolveAddress(text *string) error {
	address, err := rbac.ParseAddress(*text)
	if err != nil {
		return err
	}
	if endpoint := c.catalog.EndpointAt(address); endpoint != nil {
		address = rbac.Address{Path: endpoint.Name, ID: address.ID}
	}
	if c.addresses == nil {
		c.indexAddresses()
	}
	ref, ok := c.addresses[address]
	if !ok {
		return &rbac.NotFoundError{Kind: rbac.KindObject, Name: *text, Hint: `add it to "objects", with that "id"`}
	}
	*text = ref
	return nil
}

func (c *checker) indexAddresses() {
	c.addresses = map[rbac.Address]string{}
	add := func(o *rbac.Object) { c.addresses[rbac.Address{Path: o.Type, ID: o.PrimaryKey()}] = o.Ref().String() }
	for name := range c.domains {
		add(&rbac.Object{Type: rbac.TypeDomains, Name: name})
	}
	for _, group := range c.state.Groups {
		add(&rbac.Object{Type: rbac.TypeGroups, Name: group.Name, ID: strconv.Itoa(group.ID)})
	}
	for i := range c.state.Objects {
		add(&c.state.Objects[i])
	}
}
