package lint

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"unique"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/sample"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const keyRoles = "roles"

func (r *policyCheck) checkHooks(raw json.RawMessage) {
	calls, err := rbac.ParseHooks(raw)
	if err != nil {
		policyPart{policyCheck: r, where: r.name}.report(badValue, "creation_hooks", "%v", err)
	}
	for i, call := range calls {
		p := policyPart{policyCheck: r, where: r.name + ", creation hook " + strconv.Itoa(i+1), source: unique.Make(fmt.Sprint(call))}
		if r.endpoint != nil && r.recorded() && !r.runsHooks() {
			p.report(idleHook, call.Function, "Pulp runs no creation hook for this endpoint")
			continue
		}
		p.checkCallKeys(call)
		p.checkHook(call)
	}
}

func (r *policyCheck) runsHooks() bool {
	model := r.site.Catalog().Model(r.endpoint.Model)
	return model != nil && model.RunsHooks
}

func (p policyPart) checkCallKeys(call rbac.Call) {
	for _, key := range call.UnknownKeys {
		p.report(ignoredKey, key, "Pulp ignores the key %q%s", key, suggest(key, []string{"function", "parameters"}, ""))
	}
}

// hookFails returns the clause that says what fails when this policy's hook is broken.
func (r *policyCheck) hookFails() string {
	if r.name == rbac.TypeTasks {
		return "so every action that starts a task fails"
	}
	return "so every create fails"
}

func (p policyPart) checkHook(call rbac.Call) {
	functions := evaluator.HookFunctions()
	names := slices.Sorted(maps.Keys(functions))
	holders, known := functions[call.Function]
	wanted := []string{keyRoles}
	if holders != "" {
		wanted = append(wanted, holders)
	}
	switch {
	case call.Function == "":
		p.report(missingKey, "function", `it has no "function", %s (500); the hooks are %s`, p.hookFails(), vocabulary.List(names))
	case !known && !p.recorded():
		p.reportUnchecked("hook", call.Function, names)
		return
	case !known:
		p.report(unknownHook, call.Function, "there is no hook %q, %s (500); the hooks are %s", call.Function, p.hookFails(), vocabulary.List(names))
	case !hasJustParameters(call, wanted):
		p.report(hookParameters, call.Function, `%s has the wrong parameters, %s (500); "parameters" takes just %s, as a string or a list`,
			call.Function, p.hookFails(), vocabulary.List(wanted))
	}
	p.checkHookNames(call)
}

func hasJustParameters(call rbac.Call, wanted []string) bool {
	isBad := func(key string) bool { return !call.Parameters[key].Present || call.Parameters[key].Broken }
	return !call.BadParameters && len(call.Parameters) == len(wanted) && !slices.ContainsFunc(wanted, isBad)
}

func (p policyPart) checkHookNames(call rbac.Call) {
	for _, name := range call.Parameters["users"].Items {
		if _, err := p.site.Subject(rbac.Caller(name)); err != nil || name == "" {
			p.report(unknownUser, name, "there is no user %q, %s (500)%s", name, p.hookFails(), suggest(name, p.site.Usernames(), "create the user first"))
		}
	}
	for _, name := range call.Parameters["groups"].Items {
		if !p.hasGroup(name) {
			p.report(unknownGroup, name, "there is no group %q, %s (500)%s", name, p.hookFails(), suggest(name, p.site.GroupNames(), "create the group first"))
		}
	}
	for _, name := range call.Parameters[keyRoles].Items {
		switch role := p.site.Role(name); {
		case role == nil:
			p.report(unknownRole, name, "there is no role %q, %s (400)%s", name, p.hookFails(), suggest(name, p.site.RoleNames(), "create the role first"))
		case p.cannotHold(role):
			p.report(hookRoleMismatch, name, "the role %q has no permission for this type of object, %s (400); name a role that has one", name, p.hookFails())
		}
	}
}

// cannotHold reports whether the role has no permission for this type of object. It is false if the role has a
// permission that the catalog lacks, since that one might fit.
func (r *policyCheck) cannotHold(role *rbac.Role) bool {
	c := r.site.Catalog()
	isUnknown := func(permission string) bool { return c.ModelOf(permission) == nil }
	if c.ObjectModel(r.name) == nil || slices.ContainsFunc(role.Permissions, isUnknown) {
		return false
	}
	return !r.site.Fits(role, rbac.Assignment{Object: sample.Ref(r.name).String()})
}
