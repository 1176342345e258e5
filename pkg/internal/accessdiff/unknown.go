package accessdiff

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// direction says which way a verdict may move, where neither side can tell what it is.
type direction struct{ wider, narrower bool }

func (d *direction) add(wider, narrower bool) {
	d.wider, d.narrower = d.wider || wider, d.narrower || narrower
}

func (d direction) shifts() (shifts shiftSet) {
	if d.wider {
		shifts |= 1 << MaybeGained
	}
	if d.narrower {
		shifts |= 1 << MaybeLost
	}
	return shifts
}

// addStatements compares the statements that apply to a caller, by their conditions and effects.
func (d *direction) addStatements(from, to []rbac.Statement) {
	for _, added := range statementsOnlyIn(to, from) {
		d.add(allows(added), !allows(added))
	}
	for _, removed := range statementsOnlyIn(from, to) {
		d.add(!allows(removed), allows(removed))
	}
}

func allows(st rbac.Statement) bool { return st.Effect == "allow" }

func statementsOnlyIn(own, others []rbac.Statement) []rbac.Statement {
	return slices.DeleteFunc(slices.Clone(own), func(st rbac.Statement) bool {
		return slices.ContainsFunc(others, func(other rbac.Statement) bool {
			sameConditions := reflect.DeepEqual(st.Condition, other.Condition) && reflect.DeepEqual(st.ConditionExpression, other.ConditionExpression)
			return sameConditions && st.Effect == other.Effect
		})
	})
}

// addPermissions takes a gained permission to widen and a lost one to narrow, unless a statement can turn that around.
func (d *direction) addPermissions(gained, lost bool, statements []rbac.Statement) {
	d.add(gained, lost)
	if slices.ContainsFunc(statements, canReverse) {
		d.add(lost, gained)
	}
}

// canReverse reports whether a statement may make a further permission take access away.
func canReverse(st rbac.Statement) bool {
	return !allows(st) || slices.ContainsFunc(st.ConditionExpression.Items, func(text string) bool { return strings.Contains(text, "not") })
}

// addUser counts becoming a superuser as gaining every permission.
func (s *search) addUser(d *direction, statements []rbac.Statement) {
	var superuser [2]bool
	for side, subject := range s.subjects {
		superuser[side] = subject != nil && subject.User() != nil && subject.User().IsSuperuser
	}
	d.addPermissions(superuser[after] && !superuser[before], superuser[before] && !superuser[after], statements)
}

// statementsFor returns a policy's statements for the caller on each side. One who cannot sign in has none.
func (s *search) statementsFor(policy string, action *catalog.Action) (statements [2][]rbac.Statement) {
	for side, subject := range s.subjects {
		// A sign-in class that we do not know may let an inactive user in.
		mayAdmitInactive := len(s.sites[side].State().Authorization.Other) > 0
		if subject != nil && (subject.User() == nil || subject.User().Active() || mayAdmitInactive) {
			statements[side] = s.sites[side].Statements(policy, action, subject)
		}
	}
	return statements
}

// untoldShifts says what may happen to a request that neither side can answer.
func (s *search) untoldShifts(r *request) shiftSet {
	var d direction
	f := r.form
	reshaped := r.has(func(c *representative) bool { return c.reshaped })
	d.add(reshaped, reshaped)
	if f.download && !s.policies.checksOf(rbac.TypeRBACGuards).Unknown {
		return d.shifts() // The guard reads no role and no policy.
	}
	d.add(s.reinstalled, s.reinstalled)
	var all []rbac.Statement
	for _, name := range f.policies {
		change, action := s.policies.changes[name], f.Action
		d.add(change.scoping, change.scoping)
		if slices.Contains(f.creates, name) && change.hooks && s.subjects[before] != nil && s.subjects[after] != nil {
			from, to := s.sites[before].Creation(name, s.subjects[before], true), s.sites[after].Creation(name, s.subjects[after], true)
			d.add(from.Fails && !to.Fails, to.Fails && !from.Fails)
		}
		switch inAPI := s.sites[after].InAPI(f.Endpoint.Name, action.Name); {
		case inAPI && name == f.Endpoint.Name, f.download:
		case inAPI && (name != rbac.TypeUploads || r.body[partUpload].option == nil):
			continue
		default:
			action = nil
		}
		statements := s.statementsFor(name, action)
		d.addStatements(statements[before], statements[after])
		all = append(all, statements[after]...)
	}
	change := s.domainChange
	for c := range r.objects() {
		change.merge(c.permissions)
	}
	d.addPermissions(slices.ContainsFunc(change.gained, f.checks), slices.ContainsFunc(change.lost, f.checks), all)
	s.addUser(&d, all)
	return d.shifts()
}

// unknownEndpoints returns what may shift on the endpoints and actions that only a site's policies and permissions show.
func (s *search) unknownEndpoints() (found []finding) {
	change := s.allPermissionChanges()
	add := func(typ, action string, d direction, reason string) {
		for shift := MaybeGained; shift <= MaybeLost; shift++ {
			if d.shifts().has(shift) {
				found = append(found, finding{untold: &rbac.Question{Action: action, Type: typ}, shift: shift, reason: reason})
			}
		}
	}
	var named []string
	for _, name := range s.policies.names {
		actions, reason := s.unknownActions(name)
		if len(actions) > 0 {
			named = append(named, s.policies.checksOf(name).Permissions...)
		}
		for _, action := range actions {
			add(name, action, s.directionOf(name, action, change), reason)
		}
	}
	// A plugin can check its permissions in its code too, so one that no policy names may still count.
	byPlugin := map[string]*direction{}
	for side, permissions := range [2][]string{change.lost, change.gained} {
		for _, name := range permissions {
			plugin, c := catalog.PluginOf(name), s.sites[side].Catalog()
			if c.HasPermission(name) && c.ModelOf(name) == nil && (len(found) == 0 || !slices.Contains(named, name)) {
				byPlugin[plugin] = cmp.Or(byPlugin[plugin], &direction{})
				byPlugin[plugin].add(side == after, side == before)
			}
		}
	}
	for _, plugin := range slices.Sorted(maps.Keys(byPlugin)) {
		add(plugin, "*", *byPlugin[plugin], fmt.Sprintf("this release does not know what all the permissions of the plugin %s allow", plugin))
	}
	return found
}

// allPermissionChanges returns the permissions that the caller gains and loses anywhere.
func (s *search) allPermissionChanges() (change permissionChange) {
	if user := s.subjects[after]; user != nil && user.User() != nil && !user.User().Active() {
		return change
	}
	change = s.class.wide
	seen := map[*objectClass]bool{}
	for _, h := range s.held {
		if !seen[h.class] {
			seen[h.class] = true
			change.merge(h.class.permissions)
		}
	}
	return change
}

// unknownActions returns the actions that a policy names and the catalog lacks, where the site may well have them.
func (s *search) unknownActions(policy string) (actions []string, reason string) {
	for _, site := range s.sites {
		c := site.Catalog()
		e := c.Endpoint(policy)
		if e != nil && !c.Differs(e.Plugin) {
			continue
		}
		reason = policy + " belongs to a plugin or a version of Pulp that this release does not know"
		for _, st := range site.Statements(policy, nil, nil) {
			actions = append(actions, slices.DeleteFunc(slices.Clone(st.Action.Items), func(word string) bool { return site.KnowsAction(policy, word) })...)
		}
	}
	return set.Sorted(actions), reason
}

// directionOf says how one unknown action may move.
func (s *search) directionOf(policy, action string, change permissionChange) (d direction) {
	statements := s.statementsFor(policy, nil)
	for side := range statements {
		statements[side] = slices.DeleteFunc(statements[side], func(st rbac.Statement) bool {
			// A method may be any action's.
			return !slices.ContainsFunc(st.Action.Items, func(word string) bool { return word == action || word == "*" || strings.HasPrefix(word, "<") })
		})
	}
	d.addStatements(statements[before], statements[after])
	if len(statements[before]) == 0 || len(statements[after]) == 0 {
		return d
	}
	text := fmt.Sprint(statements)
	checked := func(permission string) bool { return strings.Contains(text, permission) }
	d.addPermissions(slices.ContainsFunc(change.gained, checked), slices.ContainsFunc(change.lost, checked), statements[after])
	s.addUser(&d, statements[after])
	unknownObjectsDiffer := s.catalogOf(policy).Endpoint(policy) == nil && s.objects.changedTypes[policy]
	if s.policies.changes[policy].scoping || unknownObjectsDiffer {
		d.add(true, true)
	}
	d.add(s.directionOfHooks(policy))
	return d
}

// directionOfHooks compares the permissions that an unknown endpoint's hooks can give the caller.
func (s *search) directionOfHooks(policy string) (wider, narrower bool) {
	if !s.policies.changes[policy].hooks || s.subjects[after].User() == nil {
		return false, false
	}
	var given [2][]string
	for side, site := range s.sites {
		user := s.subjects[side].User()
		for _, hook := range parsePolicy(site, policy).hooks {
			users, groups := hook.Parameters["users"], hook.Parameters["groups"]
			if (users.Present || groups.Present) && !slices.Contains(users.Items, user.Username) && len(minus(groups.Items, user.Groups)) == len(groups.Items) {
				continue
			}
			given[side] = append(given[side], hook.Function)
			for _, role := range s.roleIDs(side, hook.Parameters["roles"].Items) {
				for _, permission := range s.grants.permissions[role] {
					given[side] = append(given[side], hook.Function+" "+permission)
				}
			}
		}
	}
	return len(minus(given[after], given[before])) > 0, len(minus(given[before], given[after])) > 0
}
