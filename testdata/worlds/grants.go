package worlds

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

func (w *World) findGoverning() {
	w.governing = sortedSet(slices.Concat(w.Endpoints, w.types()))
	named := regexp.MustCompile(`[a-z]+\.[a-z_]+`)
	for _, name := range w.governing {
		if policy := w.catalog.Policy(name); policy != nil && slices.Contains(w.Endpoints, name) {
			w.permissions = append(w.permissions, named.FindAllString(string(policy.Statements), -1)...)
		}
		if model := w.catalog.ObjectModel(name); model != nil && !strings.HasPrefix(name, "content/") {
			w.permissions = append(w.permissions, model.Permissions...)
		}
	}
	w.permissions = append(w.permissions, "core.manage_content_labels")
	w.permissions = slices.DeleteFunc(sortedSet(w.permissions), func(name string) bool { return !w.catalog.HasPermission(name) })
	if w.catalog.AnyDiffers() {
		// Another version may lack a recorded permission, but not one that its own roles have.
		w.permissions = slices.DeleteFunc(w.permissions, func(name string) bool {
			return !slices.ContainsFunc(w.catalog.RoleNames(), func(role string) bool {
				return slices.Contains(w.catalog.Role(role).Permissions, name)
			})
		})
	}
}

// addRoles makes roles from sparse to nearly complete, since most actions need several permissions at once.
func (w *World) addRoles() {
	for i, share := range []int{15, 40, 60, 90} {
		role := rbac.Role{Name: "custom" + strconv.Itoa(i+1), Permissions: []string{}}
		for _, name := range w.permissions {
			if w.percent(share) || strings.Contains(name, ".view_") && w.percent(40) {
				role.Permissions = append(role.Permissions, name)
			}
		}
		w.State.Roles = append(w.State.Roles, role)
	}
}

// carrier is a role, with the models of those of its permissions that matter here.
type carrier struct {
	role   string
	models []*catalog.Model
}

func (w *World) findCarriers() {
	models := map[string]*catalog.Model{}
	for _, name := range w.permissions {
		models[name] = w.catalog.ModelOf(name)
	}
	roles := slices.Clone(w.State.Roles)
	for _, name := range w.catalog.RoleNames() {
		roles = append(roles, *w.catalog.Role(name))
	}
	for _, role := range roles {
		c := carrier{role: role.Name}
		for _, name := range role.Permissions {
			if models[name] != nil {
				c.models = append(c.models, models[name])
			}
		}
		w.carriers = append(w.carriers, c)
	}
}

func (w *World) rolesWith(suits func(*catalog.Model) bool) []string {
	var names []string
	for _, c := range w.carriers {
		if slices.ContainsFunc(c.models, suits) {
			names = append(names, c.role)
		}
	}
	return names
}

func (w *World) rolesFor(typ string) []string {
	model := w.catalog.Endpoint(typ).Model
	return w.rolesWith(func(m *catalog.Model) bool { return m.Name == model })
}

func (w *World) addAssignments() {
	anywhere := w.rolesWith(func(*catalog.Model) bool { return true })
	inDomains := w.rolesWith(func(m *catalog.Model) bool { return m.InDomain })
	for range 2 + w.IntN(5) {
		w.assign(anywhere, rbac.Assignment{})
	}
	for _, domain := range w.State.Domains {
		for range 1 + w.IntN(3) {
			w.assign(inDomains, rbac.Assignment{Domain: domain})
		}
	}
	if len(w.State.Domains) == 0 && slices.Contains(inDomains, "custom3") {
		// Pulp accepts this with domains off, and some of its checks then count it.
		w.State.Assignments = append(w.State.Assignments, rbac.Assignment{User: "staffer", Role: "custom3", Domain: rbac.DefaultDomain})
	}
	for _, typ := range w.types() {
		roles := w.rolesFor(typ)
		for _, ref := range w.refs[typ] {
			for range w.IntN(4) {
				w.assign(roles, rbac.Assignment{Object: ref.String()})
			}
		}
	}
}

func (w *World) assign(roles []string, a rbac.Assignment) {
	if len(roles) == 0 {
		return
	}
	if a.Role = pick(w.dice, roles); w.percent(35) {
		a.Role = pick(w.dice, roles[:min(len(roles), len(w.State.Roles))]) // The custom roles come first.
	}
	if w.percent(35) {
		a.Group = pick(w.dice, w.State.Groups).Name
	} else {
		a.User = pick(w.dice, w.State.Users).Username
	}
	if !slices.Contains(w.State.Assignments, a) {
		w.State.Assignments = append(w.State.Assignments, a)
	}
}
