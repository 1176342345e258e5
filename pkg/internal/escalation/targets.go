package escalation

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// This file sorts the repositories that a link could reach into classes, so that one can be tried for all.

// target is a repository that a link may open.
type target struct {
	*rbac.Object
	ref string
	// near are the repository and all that a verdict about it can read. One that does not exist is nil.
	near  []*rbac.Object
	class *targetClass
	batch *batch
}

// batch is the targets of one class and one domain that are also near the same common objects, such as a guard.
// A role on one of those counts for the whole batch at once.
type batch struct{ members []*target }

// mostBesideOne is how many distributions a guard can have before it counts as common.
const mostBesideOne = 8

// targetClass is the targets, of any domain, that differ only in who holds roles near them.
type targetClass struct {
	number  int
	members []*target
	// anyone is what a user with no role gains on them, or "".
	anyone string
}

// nearness says that an object is the one at that index near a target.
type nearness struct {
	target *target
	index  int
}

// domainTargets is what a link finds in one domain.
type domainTargets struct {
	batches map[string]*batch
	// spares are two of each kind of distribution and namespace, for a user who needs no role on one to use it.
	// One could be the target's own.
	spares []*rbac.Object
	// unknown are distributions of which the state does not say what they serve, one for each guard.
	unknown []string
	kinds   map[string]int
}

// linkTargets are all the targets of one link.
type linkTargets struct {
	*Link
	classes  []*targetClass
	byDomain map[string]*domainTargets
	// nearTo has each target near an object. For a common object, it has only the first of each batch.
	nearTo map[string][]nearness
	common map[string]bool
	// inNamespace has the link's distributions by their namespace.
	inNamespace map[string][]*rbac.Object
	// namespacesNamed has the references of the namespaces that exist, or that a push would make, by their name.
	namespacesNamed map[string][]string
}

// targetsOf indexes some repositories of a link's type.
func targetsOf(site *evaluator.Site, link *Link, repositories []*rbac.Object) *linkTargets {
	x := &linkTargets{
		Link: link, byDomain: map[string]*domainTargets{}, nearTo: map[string][]nearness{}, common: map[string]bool{},
		inNamespace: map[string][]*rbac.Object{}, namespacesNamed: map[string][]string{},
	}
	serving := map[string][]string{}
	unguarded := map[string]bool{}
	behind := map[string]int{}
	for _, o := range site.Objects("distributions") {
		behind[o.ContentGuard]++
		x.common[o.ContentGuard] = behind[o.ContentGuard] > mostBesideOne
		served := cmp.Or(o.Serves, o.Repository)
		serving[served] = append(serving[served], o.Ref().String())
		unguarded[served] = unguarded[served] || o.ContentGuard == ""
		if o.Type == link.Distribution {
			x.addSpare(o)
		}
	}
	published := map[string][]string{}
	for _, o := range site.Objects(link.Publication) {
		published[o.Repository] = append(published[o.Repository], o.Ref().String())
	}
	for _, o := range site.Objects(link.namespace) {
		x.addSpare(o)
		x.namespacesNamed[o.Name] = append(x.namespacesNamed[o.Name], o.Ref().String())
	}
	classes := map[string]*targetClass{}
	for _, o := range repositories {
		ref := o.Ref().String()
		// Where the repository's policy cannot see the link, all that it can give is a way round a guard.
		if link.opensRepository() || len(serving[ref]) > 0 && !unguarded[ref] {
			near := slices.Concat([]string{ref}, serving[ref], published[ref], x.domain(o).unknown, evaluator.Ambient(refs.DomainName(o)))
			x.add(site, &target{Object: o, ref: ref}, near, classes)
		}
	}
	return x
}

func (x *linkTargets) domain(o *rbac.Object) *domainTargets {
	if x.byDomain[o.Domain] == nil {
		x.byDomain[o.Domain] = &domainTargets{batches: map[string]*batch{}, kinds: map[string]int{}}
	}
	return x.byDomain[o.Domain]
}

func (x *linkTargets) addSpare(o *rbac.Object) {
	d := x.domain(o)
	count := func(kind string) int {
		d.kinds[kind]++
		return d.kinds[kind]
	}
	if count(kindOf(o)) <= 2 {
		d.spares = append(d.spares, o)
	}
	if o.Type == x.Distribution && o.Repository == "" && o.Serves == "" && !o.ServesNothing && count("guard "+o.ContentGuard) == 1 {
		d.unknown = append(d.unknown, o.Ref().String())
	}
	if o.Namespace != "" {
		x.inNamespace[o.Namespace] = append(x.inNamespace[o.Namespace], o)
	}
}

func (x *linkTargets) add(site *evaluator.Site, t *target, seeds []string, classes map[string]*targetClass) {
	d := x.domain(t.Object)
	var near []string
	near, t.near = around(site, seeds...)
	indexOf := make(map[string]int, len(near))
	for i, ref := range near {
		indexOf[ref] = i
	}
	var kinds []string
	for _, o := range d.spares {
		kinds = append(kinds, kindOf(o))
	}
	key := fmt.Appendf(nil, "%t%q", t.Domain == "", set.Sorted(kinds))
	if x.ByPush {
		first, _, _ := strings.Cut(t.Name, "/")
		x.namespacesNamed[first] = append(x.namespacesNamed[first], rbac.NewRef(t.Domain, x.namespace, first).String())
		key = strconv.AppendBool(key, evaluator.IsImagePath(t.Name))
		for _, ref := range site.AroundPath(t.Domain, t.Name) {
			key = strconv.AppendBool(key, site.Lookup(ref) != nil)
		}
	}
	for _, o := range t.near {
		key = append(key, '|')
		if o != nil {
			key = append(key, kindOf(o)...)
			for _, link := range o.Links() {
				key = strconv.AppendInt(append(key, ' '), int64(indexOf[*link.Ref]), 10)
			}
		}
	}
	if classes[string(key)] == nil {
		classes[string(key)] = &targetClass{number: len(x.classes)}
		x.classes = append(x.classes, classes[string(key)])
	}
	t.class = classes[string(key)]
	t.class.members = append(t.class.members, t)
	x.addToBatch(t, near)
}

func (x *linkTargets) addToBatch(t *target, near []string) {
	key := strconv.Itoa(t.class.number)
	for i, ref := range near {
		if x.common[ref] {
			key += " " + strconv.Itoa(i) + ref
		}
	}
	d := x.domain(t.Object)
	if d.batches[key] == nil {
		d.batches[key] = &batch{}
	}
	t.batch = d.batches[key]
	t.batch.members = append(t.batch.members, t)
	for i, ref := range near {
		if !x.common[ref] || len(t.batch.members) == 1 {
			x.nearTo[ref] = append(x.nearTo[ref], nearness{t, i})
		}
	}
}

// kindOf is [evaluator.Traits], less the object's domain, and with whether it is known what it serves.
func kindOf(o *rbac.Object) string {
	bare := *o
	bare.Domain = ""
	if o.Type == rbac.TypeDomains {
		bare.Name = ""
	}
	return string(evaluator.Traits(&bare)) + strconv.FormatBool(o.Serves != "" || o.ServesNothing)
}
