package lint

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// scope is an assignment's level and, on an object, the object's type.
type scope struct {
	level rbac.Level
	typ   string
}

func scopeOf(a *rbac.Assignment) scope {
	return scope{a.Level(), refs.Type(a.Object)}
}

// lookup is a permission that some request looks for.
type lookup struct {
	permission string
	scope
}

type lookups map[lookup]bool

func (l lookups) add(needs []evaluator.Need) {
	for _, need := range needs {
		l[lookup{need.Permission, scopeOf(&rbac.Assignment{Object: need.Object, Domain: need.Domain})}] = true
	}
}

// usage is which permissions the site's policies ever look for, and where.
type usage struct {
	catalog *catalog.Catalog
	all     lookups
	// anywhere are permissions, and whole plugins, that code which we cannot run may look for.
	anywhere map[string]bool
	// escalationActions are the actions by which users can give themselves something.
	escalationActions []*escalationAction
}

// counts reports whether holding the permission at that scope can change any verdict. A permission or a type that the
// catalog lacks is assumed to.
func (u *usage) counts(permission string, at scope) bool {
	own, target := u.catalog.ModelOf(permission), u.catalog.ObjectModel(at.typ)
	switch {
	case u.all[lookup{permission, at}], own == nil, at.level == rbac.LevelObject && target == nil:
		return true
	case at.level == rbac.LevelObject && own != target:
		return false
	default:
		return u.anywhere[permission] || u.anywhere[catalog.PluginOf(permission)]
	}
}

func (l *linter) usageOf(names []string) *usage {
	c := l.site.Catalog()
	u := &usage{catalog: c, all: lookups{}, anywhere: map[string]bool{}}
	for _, name := range names {
		policy, _ := c.PolicyIn(l.site.State(), name)
		statements, _ := rbac.ParseStatements(policy.Statements) // Unreadable ones look for nothing.
		actions := l.site.GovernedActions(name)
		for _, st := range statements {
			l.addUntried(u, name, st, actions)
		}
		for _, action := range actions {
			conditions, scoping := l.lookupsOf(name, action, statements)
			u.all.add(conditions)
			u.all.add(scoping)
			if d := l.escalationActionAt(name, action, statements, conditions, scoping); d != nil {
				u.escalationActions = append(u.escalationActions, d)
			}
		}
	}
	for _, d := range u.escalationActions {
		d.gainablePermissions = l.gainableBy(d, u)
	}
	return u
}

// lookupsOf returns what an action's conditions can look for, and what scoping and the view itself can.
func (l *linter) lookupsOf(endpoint string, action *catalog.Action, statements []rbac.Statement) (conditions, scoping []evaluator.Need) {
	var leaves []leaf
	for _, st := range statements {
		if evaluator.Covers(st.Action.Items, action) {
			leaves = append(leaves, leavesOf(st)...)
		}
	}
	// A condition that Pulp cannot run looks for nothing, and no role holds a permission that does not exist.
	leaves = slices.DeleteFunc(leaves, func(each leaf) bool {
		c := l.describe(each.text)
		return !c.Known || len(c.Absent) > 0 && len(c.Permissions) == 0
	})
	for _, request := range slices.Concat(l.samples.requests(endpoint, action)...) {
		_, seen := request.Watch(l.samples.noRoles)
		scoping = slices.Concat(scoping, request.ToSee(l.samples.noRoles), seen.Missing)
		for _, each := range leaves {
			// A condition that needs two permissions looks for the second only once it has the first.
			for caller := l.samples.noRoles; ; {
				trial := request.Try(caller, each.text)
				if conditions = append(conditions, trial.Missing...); trial.Holds || len(trial.Missing) == 0 {
					break
				}
				caller = granting(caller, trial.Missing[len(trial.Missing)-1])
			}
		}
	}
	return conditions, scoping
}

// addUntried marks as used the permissions that sample requests would not reveal: those of conditions and actions that
// we cannot run, and those that depend on a request's body.
func (l *linter) addUntried(u *usage, endpoint string, st rbac.Statement, actions []*catalog.Action) {
	e := u.catalog.Endpoint(endpoint)
	untried := e == nil || slices.ContainsFunc(st.Action.Items, func(word string) bool {
		return !slices.ContainsFunc(actions, func(a *catalog.Action) bool { return evaluator.Covers([]string{word}, a) })
	}) && (plugins.Named(e.Plugin).Registry != nil || !l.site.Recorded(e.Plugin))
	for _, each := range leavesOf(st) {
		c := l.describe(each.text)
		_, argument, _ := strings.Cut(each.text, ":")
		if c.Foreign {
			u.anywhere[argument] = true
			if e != nil {
				u.anywhere[e.Plugin] = true
			}
		}
		for _, permission := range c.Permissions {
			if untried || c.TakesPermission && argument != "" && !strings.Contains(argument, permission) {
				u.anywhere[permission] = true
			}
		}
	}
}
