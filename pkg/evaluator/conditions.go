package evaluator

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
)

// conditionDefs has one row for each condition that pulpcore defines. A plugin's are in its entry.
func conditionDefs() []plugins.ConditionDef {
	const (
		global   = decision.Global
		inDomain = decision.InDomain
		onObject = decision.OnObject
		anyLevel = decision.AnyLevel
	)
	return []plugins.ConditionDef{
		{Name: "has_model_perms", Levels: global},
		{Name: "has_domain_perms", Levels: inDomain},
		{Name: "has_obj_perms", Levels: onObject},
		{Name: "has_model_or_domain_perms", Levels: global | inDomain},
		{Name: "has_model_or_obj_perms", Levels: global | onObject},
		{Name: "has_model_or_domain_or_obj_perms", Levels: anyLevel},
		{Name: "has_remote_param_obj_perms", Levels: onObject, Subject: plugins.RemoteParam},
		{Name: "has_remote_param_model_or_obj_perms", Levels: global | onObject, Subject: plugins.RemoteParam},
		{Name: "has_remote_param_model_or_domain_or_obj_perms", Levels: anyLevel, Subject: plugins.RemoteParam},
		{Name: "has_repo_attr_obj_perms", Levels: onObject, Subject: plugins.OwnRepository},
		{Name: "has_repo_attr_model_or_obj_perms", Levels: global | onObject, Subject: plugins.OwnRepository},
		{Name: "has_repo_attr_model_or_domain_or_obj_perms", Levels: anyLevel, Subject: plugins.OwnRepository},
		{Name: "has_repository_obj_perms", Levels: onObject, Subject: plugins.ParentRepository},
		{Name: "has_repository_model_or_obj_perms", Levels: global | onObject, Subject: plugins.ParentRepository},
		{Name: "has_repository_model_or_domain_or_obj_perms", Levels: anyLevel, Subject: plugins.ParentRepository},
		{Name: "has_repo_or_repo_ver_param_model_or_obj_perms", Levels: global | onObject, Subject: plugins.RepositoryParam},
		{Name: "has_repo_or_repo_ver_param_model_or_domain_or_obj_perms", Levels: anyLevel, Subject: plugins.RepositoryParam},
		{Name: "has_publication_param_model_or_obj_perms", Levels: global | onObject, Subject: plugins.PublicationParam},
		{Name: "has_publication_param_model_or_domain_or_obj_perms", Levels: anyLevel, Subject: plugins.PublicationParam},
		{Name: "has_upload_param_model_or_obj_perms", Levels: global | onObject, Subject: plugins.UploadParam},
		{Name: "has_upload_param_model_or_domain_or_obj_perms", Levels: anyLevel, Subject: plugins.UploadParam},
		{Name: "has_group_obj_perms", Levels: onObject, Subject: plugins.ParentGroup},
		{Name: "has_group_model_or_obj_perms", Levels: global | onObject, Subject: plugins.ParentGroup},
		{Name: "has_required_repo_perms_on_upload", Levels: anyLevel, Subject: plugins.RequiredRepository, Fixed: []string{"core.manage_content_labels"}},
	}
}

// siteConditions returns those that the site's plugins define in their recorded versions.
func siteConditions(c *catalog.Catalog) []plugins.ConditionDef {
	defs := conditionDefs()
	for _, p := range plugins.All() {
		defs = append(defs, p.Conditions...)
	}
	recorded := c.Conditions()
	return slices.DeleteFunc(defs, func(def plugins.ConditionDef) bool { return !slices.Contains(recorded, def.Name) })
}

// condition is one use of a condition in a policy.
type condition struct {
	plugins.Condition
	text string
	// fault ends any request that comes to the condition.
	fault outcome
	// foreign conditions may be defined by a plugin or a version that we do not know.
	foreign *foreignCondition
}

func (s *Site) compileCondition(text string, st *statement) *condition {
	name, argument, hasArgument := strings.Cut(text, ":")
	c := &condition{text: text}
	i := slices.IndexFunc(s.conditions, func(def plugins.ConditionDef) bool { return def.Name == name })
	if i < 0 || redefines(&s.state.Authorization, name) {
		c.Name = name
		c.fault = decision.ServerError(`%s uses the condition "%s", which Pulp does not have`, st.name, name)
		c.foreign = s.foreign(name, st)
		return c
	}
	c.ConditionDef = s.conditions[i]
	switch {
	case !hasArgument && c.Fallback != "":
		argument = c.Fallback
	case !hasArgument && c.Levels != 0:
		c.fault = decision.ServerError("%s gives %s no permission", st.name, name)
	case hasArgument && c.Levels == 0:
		c.fault = decision.ServerError("%s gives %s a permission, and it takes none", st.name, name)
	}
	c.Permission = s.permission(argument)
	others := c.Fixed
	if c.Subject == plugins.RemoteParam {
		others = s.remotePermissions(argument)
	} else if c.Derive != nil {
		others = []string{c.Derive(argument)}
	}
	for _, other := range others {
		c.Others = append(c.Others, s.permission(other))
	}
	return c
}
