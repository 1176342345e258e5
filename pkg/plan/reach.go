package plan

import (
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

const typeNamespace = "pulp_container/namespaces"

// reach bounds what the changes can affect. A verdict outside it is the same on both sides.
type reach struct {
	sites [2]*evaluator.Site
	named namedInPolicies

	// everything, policies, objects and those objects' types say which questions may shift for anyone at all.
	everything bool
	policies   map[string]bool
	objects    map[string]bool
	types      map[string]bool
	// wide are the users for whom any question may shift.
	wide map[string]bool
	// narrow has, for an object, the users for whom the questions about it may shift.
	narrow map[string][]string

	members map[string][]string
	// dependents has, for an object, those whose verdicts can look at it.
	dependents map[string][]string
	byAction   map[[2]string]bool
}

// namedInPolicies has, for each principal and each value of a hook's parameter, the policies that name it.
type namedInPolicies struct {
	principals, hooks map[string][]string
}

func (n namedInPolicies) add(policy rbac.Policy) {
	// A part that cannot be read names nobody.
	statements, _ := rbac.ParseStatements(policy.Statements)
	for _, statement := range statements {
		for _, principal := range statement.Principal.Items {
			n.principals[principal] = append(n.principals[principal], policy.ViewsetName)
		}
	}
	hooks, _ := rbac.ParseHooks(policy.CreationHooks)
	for _, hook := range hooks {
		for _, words := range hook.Parameters {
			for _, name := range words.Items {
				n.hooks[name] = append(n.hooks[name], policy.ViewsetName)
			}
		}
	}
}

func (n namedInPolicies) hasGroup(name string) bool {
	return n.principals["group:"+name] != nil || n.hooks[name] != nil
}

func (n namedInPolicies) hasID(id int) bool { return n.principals["id:"+strconv.Itoa(id)] != nil }

func reachOf(d *Diff) *reach {
	r := &reach{
		sites: [2]*evaluator.Site{d.From, d.To}, named: namedInPolicies{map[string][]string{}, map[string][]string{}},
		policies: map[string]bool{}, objects: map[string]bool{}, types: map[string]bool{},
		wide: map[string]bool{}, narrow: map[string][]string{},
		members: map[string][]string{}, dependents: map[string][]string{}, byAction: map[[2]string]bool{},
	}
	// The catalog's own policies name no user, no group and no role that can be edited.
	for _, site := range r.sites {
		for _, policy := range slices.Concat(site.State().Shipped.Policies, site.State().Policies) {
			r.named.add(policy)
		}
		r.indexLinks(site.State())
	}
	r.addRenumbered()
	roles, joined := map[string]bool{}, map[string][]string{}
	for _, c := range d.Changes {
		switch r.addChange(c); {
		case c.Kind == KindRole && c.Op != Update, c.Kind == KindRole && c.has("permissions"):
			roles[c.Name] = true
		case c.Kind == KindMembership:
			joined[c.Group] = append(joined[c.Group], c.User)
		}
	}
	if len(roles)+len(joined) > 0 {
		r.addHoldings(roles, joined)
	}
	return r
}

func (r *reach) addChange(c Change) {
	switch c.Kind {
	case KindSite, KindDomain:
		r.everything = true
	case KindObject:
		r.addObject(c.Name)
		r.types[refs.Type(c.Name)] = true
	case KindPolicy:
		r.policies[c.Name] = true
	case KindAssignment:
		r.addGrant(c.Object, r.usersOf(c.User, c.Group))
	case KindMembership:
		if r.named.hasGroup(c.Group) {
			r.wide[c.User] = true
		}
	case KindUser, KindGroup, KindRole:
		for _, policy := range r.named.hooks[c.Name] {
			r.policies[policy] = true
		}
		if c.Kind == KindUser {
			r.wide[c.Name] = true
		}
		if c.Kind == KindGroup {
			r.addObject(refs.Group(c.Name))
		}
	}
}

func (r *reach) addRenumbered() {
	if len(r.named.principals) == 0 {
		return
	}
	pair(usersOf(r.sites[0].State()), usersOf(r.sites[1].State()), userName, func(a, b *rbac.User) {
		if a != nil && b != nil && a.ID != b.ID && (r.named.hasID(a.ID) || r.named.hasID(b.ID)) {
			r.wide[a.Username] = true
		}
	})
}

// addHoldings adds the assignments that stay, but whose role has changed or whose group has other members.
func (r *reach) addHoldings(roles map[string]bool, joined map[string][]string) {
	for _, a := range r.sites[1].State().Assignments {
		if roles[a.Role] {
			r.addGrant(a.Object, r.usersOf(a.User, a.Group))
		} else if users := joined[a.Group]; users != nil {
			r.addGrant(a.Object, users)
		}
	}
}

func (r *reach) addGrant(object string, users []string) {
	// A request finds its domain and its container namespace by name, through no link.
	if typ := refs.Type(object); object == "" || typ == rbac.TypeDomains || typ == typeNamespace {
		for _, user := range users {
			r.wide[user] = true
		}
		return
	}
	for ref := range r.around(object) {
		r.narrow[ref] = append(r.narrow[ref], users...)
	}
}

func (r *reach) addObject(object string) {
	for ref := range r.around(object) {
		r.objects[ref] = true
	}
}

// usersOf returns a holder's users, on either side.
func (r *reach) usersOf(user, group string) []string {
	if group == "" {
		return []string{user}
	}
	if len(r.members) == 0 {
		r.members[""] = nil
		pair(r.sites[0].State().Users, r.sites[1].State().Users, userName, func(a, b *rbac.User) {
			for _, side := range []*rbac.User{a, b} {
				for i := 0; side != nil && i < len(side.Groups); i++ {
					if name := side.Groups[i]; side == a || a == nil || !slices.Contains(a.Groups, name) {
						r.members[name] = append(r.members[name], side.Username)
					}
				}
			}
		})
	}
	return r.members[group]
}

// indexLinks notes that a verdict can follow any link of its object. Two links are also followed
// backwards: a repository is seen through its distributions, and a task group through its tasks.
func (r *reach) indexLinks(state *rbac.State) {
	for i := range state.Objects {
		o := &state.Objects[i]
		for _, link := range o.Links() {
			ref := o.Ref().String()
			r.dependents[*link.Ref] = append(r.dependents[*link.Ref], ref)
			if link.Ref == &o.TaskGroup || link.Ref == &o.Repository && strings.HasPrefix(o.Type, "distributions/") {
				r.dependents[ref] = append(r.dependents[ref], *link.Ref)
			}
		}
	}
}

// around returns an object and all that depend on it.
func (r *reach) around(object string) map[string]bool {
	found := map[string]bool{object: true}
	for queue := []string{object}; len(queue) > 0; queue = queue[1:] {
		for _, ref := range r.dependents[queue[0]] {
			if !found[ref] {
				found[ref], queue = true, append(queue, ref)
			}
		}
	}
	return found
}

// forAnyone reports whether the question may shift for users whose own records have not changed.
func (r *reach) forAnyone(q *rbac.Question, topic string) bool {
	if r.everything || r.objects[topic] {
		return true
	}
	if len(r.policies)+len(r.types) == 0 {
		return false
	}
	key := [2]string{q.Type, q.Action}
	reached, known := r.byAction[key]
	if !known {
		needs := evaluator.NeedsOf(r.sites[1].Catalog(), *q)
		reached = slices.ContainsFunc(needs.Policies, func(name string) bool { return r.policies[name] }) ||
			slices.ContainsFunc(needs.Types, func(name string) bool { return r.types[name] })
		r.byAction[key] = reached
	}
	return reached
}
