package worlds

import (
	"encoding/json"
	"slices"
	"strconv"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// part is a statement, a hook or a scoping. It is loose because faulty ones have any shape.
type part = map[string]any

// draft is a policy being edited.
type draft struct {
	endpoint          *catalog.Endpoint
	statements, hooks []part
	scoping           part
}

func (w *World) editPolicies() {
	if w.level == Shipped {
		return
	}
	for _, name := range sortedSet(append(slices.Clone(w.governing), rbac.TypeTasks)) {
		shipped, chance := w.catalog.Policy(name), 25
		if slices.Contains(w.Endpoints, name) {
			chance = 85
		}
		if shipped != nil && w.catalog.Endpoint(name).Policy == catalog.Stored && w.percent(chance) {
			w.State.Policies = append(w.State.Policies, w.editedPolicy(name))
		}
	}
}

// editedPolicy returns a random edit of an endpoint's shipped policy, if it has one.
func (w *World) editedPolicy(name string) rbac.Policy {
	d := draft{endpoint: w.catalog.Endpoint(name)}
	if shipped := w.catalog.Policy(name); shipped != nil {
		decode(shipped.Statements, &d.statements)
		decode(shipped.CreationHooks, &d.hooks)
		decode(shipped.QuerysetScoping, &d.scoping)
	}
	w.edit(&d)
	return rbac.Policy{ViewsetName: name, Statements: encode(d.statements), CreationHooks: encode(d.hooks), QuerysetScoping: encode(d.scoping)}
}

func (w *World) edit(d *draft) {
	if len(d.statements) > 1 && w.percent(25) {
		i := w.IntN(len(d.statements))
		d.statements = slices.Delete(d.statements, i, i+1)
	}
	for range 1 + w.IntN(3) {
		d.statements = slices.Insert(d.statements, w.IntN(len(d.statements)+1), w.statement(d.endpoint))
	}
	if w.percent(25) {
		d.scoping = nil
	}
	if model := w.catalog.ObjectModel(d.endpoint.Name); model != nil && model.RunsHooks && w.percent(50) {
		d.hooks = append(d.hooks, w.hook(d.endpoint.Name)...)
	}
	if w.level == Faulty {
		w.spoil(d)
	}
}

func (w *World) statement(e *catalog.Endpoint) part {
	var actions []string
	for i := range e.Actions {
		actions = append(actions, e.Actions[i].Word())
	}
	if w.level >= Edited {
		actions = append(actions, "*", "*", "<safe_methods>", "<method:post>", "<method:delete>", "<method:get>")
	}
	switch e.Name {
	case typeRBACGuard:
		actions = append(actions, "download", "download", "download")
	case typeNamespace:
		actions = append(actions, "create_distribution", "create_distribution", "create", "pull_new_distribution")
	case typeImage:
		actions = append(actions, "pull", "push", "pull", "push", "pull_new_content")
	case typeCache:
		actions = append(actions, "pull_new_distribution", "pull_new_distribution", "pull_new_distribution")
	}
	chosen := some(w.dice, actions, 1+w.IntN(4))
	s := part{"action": w.words(chosen), "principal": w.words(w.principals()), "effect": "allow"}
	if w.level >= Edited && w.percent(25) {
		s["effect"] = "deny"
	}
	// Below the level Faulty, no condition asks for the object of an action that has none.
	onObjects := !slices.ContainsFunc(chosen, func(name string) bool { return e.Action(name) == nil || !e.Action(name).Detail })
	condition := func() string { return w.condition(e, onObjects) }
	if w.percent(55) {
		s["condition"] = w.words([]string{condition(), condition()}[:1+w.IntN(2)])
	}
	if w.percent(30) {
		s["condition_expression"] = w.words([]string{w.expression(condition, 2)})
	}
	return s
}

// words writes a single item as a string half of the time, as Pulp allows.
func (w *World) words(items []string) any {
	if len(items) == 1 && w.percent(50) {
		return items[0]
	}
	return items
}

func (w *World) principals() []string {
	return some(w.dice, []string{
		"*", "*", "authenticated", "authenticated", "authenticated", "anonymous", "admin", "staff",
		"group:" + pick(w.dice, w.State.Groups).Name, "id:" + strconv.Itoa(pick(w.dice, w.State.Users).ID),
	}, 1+w.IntN(2))
}

func (w *World) condition(e *catalog.Endpoint, onObjects bool) string {
	if w.level == Faulty && w.percent(45) {
		return w.anyCondition(e)
	}
	if model := w.catalog.ObjectModel(e.Name); model != nil && len(model.Permissions) > 0 && (onObjects || w.level == Faulty) && w.percent(60) {
		levels := pick(w.dice, []string{"obj", "model_or_obj", "model_or_domain_or_obj"})
		return "has_" + levels + "_perms:" + pick(w.dice, model.Permissions)
	}
	return "has_" + pick(w.dice, []string{"model", "domain", "model_or_domain"}) + "_perms:" + pick(w.dice, w.permissions)
}

func (w *World) expression(condition func() string, depth int) string {
	switch roll := w.IntN(10); {
	case depth == 0 || roll < 2:
		return condition()
	case roll < 4 && w.level >= Edited:
		return "not " + w.expression(condition, depth-1)
	}
	text := w.expression(condition, depth-1) + pick(w.dice, []string{" and ", " or "}) + w.expression(condition, depth-1)
	if w.percent(40) {
		return "(" + text + ")"
	}
	return text
}

// hook returns one working hook, or none when no role suits the type.
func (w *World) hook(typ string) []part {
	roles := some(w.dice, w.rolesFor(typ), 1+w.IntN(2))
	if len(roles) == 0 {
		return nil
	}
	whom := pick(w.dice, []string{"object_creator", "users", "groups"})
	parameters := part{"roles": w.words(roles)}
	switch whom {
	case "users":
		parameters[whom] = w.words([]string{pick(w.dice, w.State.Users).Username})
	case "groups":
		parameters[whom] = w.words([]string{pick(w.dice, w.State.Groups).Name})
	}
	return []part{{"function": "add_roles_for_" + whom, "parameters": parameters}}
}

func decode[T any](raw json.RawMessage, into *T) {
	if len(raw) == 0 {
		return
	}
	if err := json.Unmarshal(raw, into); err != nil {
		panic(err)
	}
}

func encode(value any) json.RawMessage {
	raw, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return raw
}
