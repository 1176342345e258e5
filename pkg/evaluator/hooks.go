package evaluator

import (
	"maps"
	"slices"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/rbac"
)

const hookForCreator = "add_roles_for_object_creator"

// hooks are a policy's creation hooks, run in advance: they depend on the site, not on the request.
type hooks struct {
	// gains are the assignments made. One with no holder goes to the creator.
	gains []rbac.Assignment
	// signedIn and anonymous are the first failure for each kind of creator. Pulp skips
	// the creator's roles for an anonymous one, faults and all.
	signedIn, anonymous outcome
}

func (s *Site) compileHooks(e *endpoint, raw []byte) hooks {
	var h hooks
	calls, err := rbac.ParseHooks(raw)
	if err != nil {
		h.fail(decision.ServerError("in the policy of %s, %s", e.Name, err.Error()), true)
	}
	for _, call := range calls {
		s.runHook(&h, e, call)
	}
	return h
}

func (h *hooks) fail(why outcome, anonymousToo bool) {
	if !h.signedIn.Ends() {
		h.signedIn = why
	}
	if anonymousToo && !h.anonymous.Ends() {
		h.anonymous = why
	}
}

func (s *Site) runHook(h *hooks, e *endpoint, call rbac.Call) {
	where := "a creation hook of the policy " + e.Name
	if e.Name == rbac.TypeTasks {
		where = "every action that starts a task fails: " + where
	}
	holdersKey, known := HookFunctions()[call.Function]
	wanted := slices.DeleteFunc([]string{"roles", holdersKey}, func(key string) bool { return key == "" })
	slices.Sort(wanted)
	holders := call.Parameters[holdersKey]
	roles := call.Parameters["roles"]
	namesHolders := holdersKey != ""
	switch {
	case !known:
		h.fail(decision.ServerError(`%s calls "%s", which Pulp does not have`, where, call.Function), true)
		return
	case call.BadParameters || holders.Broken || !slices.Equal(slices.Sorted(maps.Keys(call.Parameters)), wanted):
		h.fail(decision.ServerError("%s gives %s the wrong parameters", where, call.Function), true)
		return
	case !namesHolders:
		holders.Items = []string{""}
	}
	for _, name := range holders.Items {
		var to rbac.Assignment
		if holdersKey == "groups" {
			to.Group = name
		} else {
			to.User = name
		}
		if namesHolders && s.holderOf(&to) == nil {
			h.fail(decision.ServerError(`%s names "%s", who is not among the %s`, where, name, holdersKey), true)
		}
		if roles.Broken {
			h.fail(decision.ServerError("%s gives %s the wrong parameters", where, call.Function), namesHolders)
		}
		for _, to.Role = range roles.Items {
			if role := s.Role(to.Role); role == nil {
				h.fail(decision.BadRequest(`%s gives the role "%s", which does not exist`, where, to.Role), namesHolders)
			} else if !s.appliesTo(role, e.model) {
				h.fail(decision.BadRequest(`%s gives the role "%s", which has no permission for such an object`, where, to.Role), namesHolders)
			}
			h.gains = append(h.gains, to)
		}
	}
}

// failure returns the zero outcome when the hooks work for this creator.
func (h *hooks) failure(creator *Subject) outcome {
	if creator.user == nil {
		return h.anonymous
	}
	return h.signedIn
}

// give reports whether the hooks give the creator a permission, directly or through a group.
func (h *hooks) give(creator *Subject, permission string) bool {
	for i := range h.gains {
		if a := &h.gains[i]; creator.receives(a) {
			if role := creator.site.role(a.Role); role != nil && role.has(permission) {
				return true
			}
		}
	}
	return false
}

// receives reports whether a hook's assignment reaches the creator.
func (s *Subject) receives(a *rbac.Assignment) bool {
	toCreator := a.User == "" && a.Group == ""
	return s.user != nil && (toCreator || a.User == s.user.Username || slices.Contains(s.user.Groups, a.Group))
}

// gainsOf returns the assignments that the hooks make, with no object.
func (h *hooks) gainsOf(creator *Subject) []rbac.Assignment {
	var gains []rbac.Assignment
	for _, a := range h.gains {
		if a.User == "" && a.Group == "" {
			if creator.user == nil {
				continue
			}
			a.User = creator.user.Username
		}
		gains = append(gains, a)
	}
	return gains
}
