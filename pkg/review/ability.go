package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// On says what an [Ability] is about.
type On string

// The kinds of ability. Those on new objects are about the ones that others make in the plainest
// way, that the caller makes, and that are made in a certain way, such as from a certain repository.
const (
	OnObjects On = "objects"
	OnType    On = "type"
	OnNew     On = "new"
	OnOwnNew  On = "own_new"
	OnSomeNew On = "some_new"
)

func (on On) rank() int { return slices.Index([]On{OnObjects, OnType, OnNew, OnOwnNew, OnSomeNew}, on) }

// Ability is some actions, each of which is allowed on each of some objects or types.
type Ability struct {
	On      On       `json:"on"`
	Objects []string `json:"objects,omitempty"`
	Types   []string `json:"types,omitempty"`
	// Domain is that of the request, where no object gives it.
	Domain string `json:"domain,omitempty"`
	// Actions are named as the matrix names its columns.
	Actions []string `json:"actions"`
	// Proviso is what else the request takes.
	Proviso string `json:"proviso,omitempty"`
	// Examples has each action's question about the first object or type, where the plain request will not do.
	Examples []rbac.Question `json:"examples,omitempty"`
	Through  []Grant         `json:"through,omitempty"`
	// Reason says what allows an action that takes no role.
	Reason string `json:"reason,omitempty"`
}

// IsWide reports whether the abilities reach all objects of some type, on the site or in a domain.
// Only then do they reach one that somebody else is still to make.
func IsWide(abilities []Ability) bool {
	return slices.ContainsFunc(abilities, func(a Ability) bool { return a.On == OnNew })
}

// compareBreadth puts first the abilities that are wide, and then those on more objects.
func compareBreadth(a, b []Ability) int {
	size := func(abilities []Ability) (count int) {
		for i := range abilities {
			count += len(abilities[i].Objects) + len(abilities[i].Types)
		}
		return count
	}
	return cmp.Or(trueFirst(IsWide(a), IsWide(b)), size(b)-size(a))
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	default:
		return 1
	}
}

// actionSet is the operations of one block that share a place and a proviso.
type actionSet struct {
	place
	proviso    string
	operations []*operation
}

// actionSets has one operation for each label on each place. Uploading one kind of content stands for the others.
func actionSets(operations []*operation) (sets []*actionSet) {
	type labelled struct {
		place
		label string
	}
	first, several := map[labelled]*operation{}, map[labelled]bool{}
	for _, d := range operations {
		key := labelled{d.place, d.label}
		if earlier := first[key]; earlier == nil || d.proviso == "" && earlier.proviso != "" {
			first[key] = d
		} else if earlier.proviso != d.proviso {
			several[key] = true
		}
	}
	byProviso := map[labelled]*actionSet{}
	for _, d := range operations {
		key, upload := labelled{d.place, d.label}, first[labelled{d.place, "upload"}]
		lesser := d.label == d.detail.Type+":"+d.detail.Action && strings.HasPrefix(d.detail.Type, "content/")
		if first[key] != d || lesser && upload != nil && (upload.proviso == "" || upload.proviso == d.proviso) {
			continue
		}
		proviso := strings.TrimPrefix(d.proviso, ", ")
		if proviso != "" && several[key] {
			proviso += " or others"
		}
		set := byProviso[labelled{d.place, proviso}]
		if set == nil {
			set = &actionSet{place: d.place, proviso: proviso}
			byProviso[labelled{d.place, proviso}] = set
			sets = append(sets, set)
		}
		set.operations = append(set.operations, d)
	}
	for _, s := range sets {
		slices.SortFunc(s.operations, func(a, b *operation) int {
			return cmp.Or(strings.Count(a.label, ":")-strings.Count(b.label, ":"), strings.Compare(a.label, b.label))
		})
	}
	return sets
}

// abilitiesOf says blocks in few abilities. Without a finder, they name no grant.
func abilitiesOf(blocks []*block, finder *grantFinder) ([]Ability, error) {
	abilities, places := []Ability{}, map[string]int{}
	for _, b := range blocks {
		for _, set := range actionSets(b.operations) {
			var (
				one Ability
				key string
			)
			for i, object := range b.objects {
				// The objects of a block are alike, so grants that are on none of them hold for all.
				if i == 0 || slices.ContainsFunc(one.Through, func(g Grant) bool { return g.Level == rbac.LevelObject }) {
					var err error
					if one, err = set.ability(object, finder); err != nil {
						return nil, err
					}
					key = one.groupingKey()
					if set.on == OnObjects {
						key += set.typ
					}
				}
				at, known := places[key]
				if !known {
					at, places[key], abilities = len(abilities), len(abilities), append(abilities, one)
					abilities[at].Through = slices.Clone(one.Through)
				}
				abilities[at].add(set, object, one.Through)
			}
		}
	}
	for i := range abilities {
		abilities[i].finish()
	}
	slices.SortStableFunc(abilities, func(a, b Ability) int {
		return cmp.Or(a.On.rank()-b.On.rank(), slices.Compare(a.Objects, b.Objects), slices.Compare(a.Types, b.Types),
			cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Proviso, b.Proviso), slices.Compare(a.Actions, b.Actions))
	})
	return abilities, nil
}

// ability has no object and no type yet.
func (s *actionSet) ability(object string, finder *grantFinder) (a Ability, err error) {
	a = Ability{On: s.on, Domain: s.domain, Proviso: s.proviso}
	for _, d := range s.operations {
		a.Actions = append(a.Actions, d.label)
	}
	if finder != nil {
		a.Through, a.Reason, err = finder.grantsFor(s.operations, object)
	}
	return a, err
}

// groupingKey is equal for abilities that differ only in their objects, their types and the days of their grants.
func (a *Ability) groupingKey() string {
	key := fmt.Sprintf("%s %q %q %q %q", a.On, a.Domain, a.Actions, a.Proviso, a.Reason)
	for _, g := range a.Through {
		key += fmt.Sprintf("%q%t", g.Route, g.Since != "")
	}
	return key
}

// add widens the ability by an object of the set, or else by its type.
func (a *Ability) add(set *actionSet, object string, through []Grant) {
	names, name := &a.Objects, object
	if object == "" {
		names, name = &a.Types, set.typ
	}
	// The least name is kept first, so that the examples are about it.
	if *names = append(*names, name); name <= (*names)[0] {
		(*names)[0], (*names)[len(*names)-1] = name, (*names)[0]
		if a.Examples = nil; slices.ContainsFunc(set.operations, (*operation).isUnusual) {
			for _, d := range set.operations {
				a.Examples = append(a.Examples, d.about(object))
			}
		}
	}
	mergeDays(a.Through, through)
}

func (a *Ability) finish() { a.Objects, a.Types = sortedSet(a.Objects), sortedSet(a.Types) }
