package worlds

import (
	"strings"

	"pulp-rbac/pkg/catalog"
)

// anyCondition picks from all that Pulp defines, and some that it does not, whether or not it suits the endpoint.
func (w *World) anyCondition(e *catalog.Endpoint) string {
	subject := pick(w.dice, []string{"", "remote_param_", "repo_attr_", "repository_", "repo_or_repo_ver_param_", "publication_param_", "upload_param_", "group_"})
	levels := pick(w.dice, []string{"obj", "model_or_obj", "model_or_obj", "model_or_domain_or_obj", "model_or_domain_or_obj"})
	name := "has_" + subject + levels + "_perms"
	if w.percent(30) || e.Plugin == "container" && w.percent(60) {
		name = pick(w.dice, strings.Fields(`has_required_repo_perms_on_upload: has_required_repo_perms_on_upload: has_perms_to_copy
			index_has_perm index_has_perm: index_has_repo_perm index_has_repo_perm: npm_has_repository_perm npm_has_repository_perm:
			v3_can_view_repo_content v3_can_modify_repo_content has_namespace_obj_perms: has_namespace_or_obj_perms: has_namespace_perms:
			has_distribution_perms: has_namespace_model_perms namespace_is_username is_private obj_exists
			has_model_perm: has_model_perms is_private: True`))
	} else {
		name += ":"
	}
	if !strings.HasSuffix(name, ":") {
		return name
	}
	if w.percent(10) {
		return name + pick(w.dice, []string{"view_it", "", "rpm.no_such_permission", "core.view_domain", "a.b.c"})
	}
	if w.percent(10) {
		name += pick(w.dice, w.permissions) + ","
	}
	return name + pick(w.dice, w.permissions)
}

// spoil makes the mistakes that the policy API saves without complaint.
func (w *World) spoil(d *draft) {
	if w.percent(35) {
		w.spoilStatement(pick(w.dice, d.statements))
	}
	if w.percent(30) {
		d.hooks = append(d.hooks, w.faultyHook())
	}
	if w.percent(12) {
		d.scoping = pick(w.dice, []part{
			{}, {"function": "scope_query_set"}, {"function": "scope_queryset"}, {"function": "scope_queryset", "parameters": []string{}},
			{"function": "scope_queryset", "parameters": part{"permission": "core.view_task"}}, {"function": "get_dist_qs"},
		})
	}
}

func (w *World) spoilStatement(s part) {
	key := pick(w.dice, []string{"principal", "action", "effect", "effect", "condition", "condition", "condition_expression", "condition_expression"})
	text, _ := s[key].(string)
	switch roll := w.IntN(10); {
	case roll < 2:
		delete(s, key)
	case roll < 4:
		s[key] = pick(w.dice, []any{nil, 7, true, "", []any{}, []any{7}, []any{nil}, []any{[]string{"*"}}, part{}, part{"*": 1}})
	case roll < 5:
		s[key+"s"] = s[key]
		delete(s, key)
	case key == "condition_expression":
		holds := "has_model_perms:" + pick(w.dice, w.permissions)
		s[key] = pick(w.dice, []string{"(" + holds, holds + ")", holds + " and", holds + " AND " + holds, "not", "not" + holds, holds + " && x", "or " + holds, " " + holds, "()"})
	default:
		s[key] = pick(w.dice, []string{strings.ToUpper(text), text + " ", "Allow", "Authenticated", "id:None", "id:02", "group:"})
	}
}

func (w *World) faultyHook() part {
	role := pick(w.dice, w.State.Roles).Name
	creator := func(parameters any) part {
		return part{"function": "add_roles_for_object_creator", "parameters": parameters}
	}
	users := func(roles, users any) part {
		return part{"function": "add_roles_for_users", "parameters": part{"roles": roles, "users": users}}
	}
	return pick(w.dice, []part{
		{}, {"function": "add_roles", "parameters": part{"roles": role}}, {"function": "add_roles_for_object_creator"},
		creator(part{"roles": "no_such_role"}), creator(part{"roles": "core.group_viewer"}), creator(part{"roles": role}),
		creator(part{"role": role}), creator(part{"roles": nil}), creator(part{"roles": []string{}}), creator([]string{role}),
		creator(part{"roles": role, "users": "bob"}), creator(part{"roles": []int{7}}),
		users(role, "nobody"), users("no_such_role", "bob"), users("no_such_role", []string{}), users(role, nil), users(7, "bob"),
		{"function": "add_roles_for_groups", "parameters": part{"roles": role, "groups": []string{"ops", "nobody"}}},
	})
}
