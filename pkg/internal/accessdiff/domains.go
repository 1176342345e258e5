package accessdiff

import (
	"encoding/binary"
	"hash/maphash"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// domain is where requests are made and objects are kept.
type domain struct {
	// name is empty for the default domain, and [rbac.NewName] for one that is still to come.
	name  string
	index int
	hash  uint64
	// self is the domain as an object. A role in the domain counts as one on it. It is nil for a new domain.
	self *object
	// shapes has those of its objects by their type, and members the objects of each.
	shapes  map[string][]*shape
	members map[*shape]*members
	// kind is equal for two domains that hold the same shapes.
	kind int
}

// members are the objects of one shape in one domain.
type members struct {
	objects []*object
	// sum adds up their hashes.
	sum uint64
}

func (d *domain) isDefault() bool { return d.name == "" }

func (d *domain) isNew() bool { return d.name == rbac.NewName }

func (d *domain) add(o *object) {
	own := d.members[o.shape]
	if own == nil {
		own = &members{}
		d.members[o.shape] = own
		d.shapes[o.shape.typ] = append(d.shapes[o.shape.typ], o.shape)
	}
	own.objects = append(own.objects, o)
	own.sum += o.hash
}

// domainTable has the domains of either side.
type domainTable struct {
	// outside keeps the objects that are in no domain, such as groups. No request is made in it.
	outside *domain
	// defaultDomain is a list of one, which many callers' results share.
	defaultDomain []*domain
	// others are the rest of those that exist, and kinds the same by their kind.
	others []*domain
	kinds  [][]*domain
	// newDomain is nil unless both sides have domains on.
	newDomain *domain
	byName    map[string]*domain
}

func (t *objectTable) addDomains(sites [2]*evaluator.Site) {
	t.byName = map[string]*domain{}
	t.outside = t.newDomainNamed("(none)")
	t.defaultDomain = []*domain{t.newDomainNamed("")}
	t.defaultDomain[0].self = t.intern(refs.Domain(rbac.DefaultDomain))
	from, to := sites[before].State().Domains, sites[after].State().Domains
	for _, name := range set.Sorted(slices.Concat(from, to)) {
		if name != rbac.DefaultDomain {
			d := t.newDomainNamed(name)
			d.self = t.intern(refs.Domain(name))
			t.others = append(t.others, d)
		}
	}
	if len(from) > 0 && len(to) > 0 {
		t.newDomain = t.newDomainNamed(rbac.NewName)
	}
}

func (t *objectTable) newDomainNamed(name string) *domain {
	d := &domain{
		name:    name,
		index:   len(t.byName),
		hash:    maphash.String(t.seed, "domain "+name) | 1,
		shapes:  map[string][]*shape{},
		members: map[*shape]*members{},
	}
	t.byName[name] = d
	return d
}

// sortDomainsByKind must follow the adding of all objects.
func (t *objectTable) sortDomainsByKind() {
	kindOf := map[string]int{}
	for _, d := range t.others {
		ids := make([]int, 0, len(d.members))
		for each := range d.members {
			ids = append(ids, each.id)
		}
		slices.Sort(ids)
		key := binary.AppendUvarint(nil, uint64(d.self.shape.id))
		for _, id := range ids {
			key = binary.AppendUvarint(key, uint64(id))
		}
		kind, known := kindOf[string(key)]
		if !known {
			kind = len(t.kinds)
			kindOf[string(key)] = kind
			t.kinds = append(t.kinds, nil)
		}
		d.kind = kind
		t.kinds[kind] = append(t.kinds[kind], d)
	}
}
