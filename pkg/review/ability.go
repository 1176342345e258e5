package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/ability"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// On says what an [Ability] is about.
type On string

// The kinds of ability.
const (
	// OnObjects is about existing objects.
	OnObjects On = "objects"
	// OnType is about a request that names no object, such as a create.
	OnType On = "type"
	// OnNew is about the objects that others will make in the plainest way.
	OnNew On = "new"
	// OnOwnNew is about those that the caller will make.
	OnOwnNew On = "own_new"
	// OnSomeNew is about those that will be made in a certain way, such as from a certain repository.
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
	// Remedy is set, where one is found, for a change to existing objects that takes no role.
	Remedy *Remedy `json:"remedy,omitempty"`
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

// actionSet is the operations of one block that share a target and a proviso, one for each label.
type actionSet struct {
	target
	proviso    string
	operations []*operation
}

func actionSets(operations []*operation) (sets []*actionSet) {
	requests := make([]ability.Request[target], len(operations))
	for i, op := range operations {
		requests[i] = ability.Request[target]{Place: op.target, Label: op.label, Proviso: op.proviso}
	}
	// A review must list every change, so it leaves out another kind of upload only if the usual one takes no more.
	impliedBy := func(i int, upload ability.Request[target]) bool {
		op := operations[i]
		otherUpload := strings.HasPrefix(op.question.Type, "content/") && op.label == op.question.Type+":"+op.question.Action
		return otherUpload && (upload.Proviso == "" || upload.Proviso == op.proviso)
	}
	for _, row := range ability.Fold(requests, impliedBy) {
		s := &actionSet{target: row.Place, proviso: row.Proviso}
		for _, i := range row.Requests {
			s.operations = append(s.operations, operations[i])
		}
		// An object's own actions come before those of other endpoints, such as "versions:destroy".
		slices.SortFunc(s.operations, func(a, b *operation) int {
			return cmp.Or(strings.Count(a.label, ":")-strings.Count(b.label, ":"), strings.Compare(a.label, b.label))
		})
		sets = append(sets, s)
	}
	return sets
}

// abilitiesOf groups the allowed requests into as few rows as possible. Without a finder, the rows name no grant.
func abilitiesOf(blocks []*block, finder *grantFinder) ([]Ability, error) {
	table := abilityTable{rows: []Ability{}, indexOf: map[string]int{}, finder: finder}
	for _, b := range blocks {
		for _, actions := range actionSets(b.operations) {
			if err := table.add(actions, b.objects); err != nil {
				return nil, err
			}
		}
	}
	for i := range table.rows {
		a := &table.rows[i]
		a.Objects = set.Sorted(a.Objects)
		a.Types = set.Sorted(a.Types)
	}
	slices.SortStableFunc(table.rows, func(a, b Ability) int {
		return cmp.Or(a.On.rank()-b.On.rank(), slices.Compare(a.Objects, b.Objects), slices.Compare(a.Types, b.Types),
			cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Proviso, b.Proviso), slices.Compare(a.Actions, b.Actions))
	})
	return table.rows, nil
}

// abilityTable joins the abilities that differ only in their objects or types.
type abilityTable struct {
	rows    []Ability
	indexOf map[string]int
	finder  *grantFinder
}

func (t *abilityTable) add(actions *actionSet, objects []string) (err error) {
	var (
		index  int
		grants []Grant
	)
	for i, object := range objects {
		// The objects of a block are alike, so they share their grants unless one of those is on a single object.
		if i == 0 || slices.ContainsFunc(grants, func(g Grant) bool { return g.Level == rbac.LevelObject }) {
			if index, grants, err = t.rowFor(actions, object); err != nil {
				return err
			}
		}
		t.rows[index].widen(actions, object)
		mergeDays(t.rows[index].Through, grants)
	}
	return nil
}

// rowFor returns the index of the row that an object belongs in, which it adds if need be, and the grants on that object.
func (t *abilityTable) rowFor(actions *actionSet, object string) (index int, grants []Grant, err error) {
	a := Ability{On: actions.on, Domain: actions.domain, Proviso: actions.proviso}
	for _, op := range actions.operations {
		a.Actions = append(a.Actions, op.label)
	}
	if t.finder != nil {
		if grants, a.Reason, err = t.finder.grantsFor(actions.operations, object); err != nil {
			return 0, nil, err
		}
		a.Through = slices.Clone(grants)
	}
	key := a.groupingKey()
	if actions.on == OnObjects {
		key += actions.typ
	}
	if _, known := t.indexOf[key]; !known {
		t.indexOf[key] = len(t.rows)
		t.rows = append(t.rows, a)
	}
	return t.indexOf[key], grants, nil
}

// groupingKey is equal for abilities that differ only in their objects, their types and the days of their grants.
func (a *Ability) groupingKey() string {
	return fmt.Sprintf("%s %q %q %q %q %s", a.On, a.Domain, a.Actions, a.Proviso, a.Reason, grantsKey(a.Through))
}

// widen adds an object to the ability, or with none the actions' type.
func (a *Ability) widen(actions *actionSet, object string) {
	names, name := &a.Objects, object
	if object == "" {
		names, name = &a.Types, actions.typ
	}
	*names = append(*names, name)
	// The examples are about the name that sorts first, so that one is kept in front.
	all := *names
	if name > all[0] {
		return
	}
	all[0], all[len(all)-1] = name, all[0]
	a.Examples = nil
	if slices.ContainsFunc(actions.operations, (*operation).isUnusual) {
		for _, op := range actions.operations {
			a.Examples = append(a.Examples, op.about(object))
		}
	}
}
