package evaluator

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// subjectKind says which object a condition's object level looks at.
type subjectKind uint8

const (
	ownObject subjectKind = iota
	remoteParam
	publicationParam
	uploadParam
	repositoryParam
	requiredRepository
	parentRepository
	parentGroup
	ownRepository
	servedRepository
	servedDistribution
	noSubject
)

// meaning is what a condition's name stands for.
type meaning struct {
	name, plugin string
	// levels is zero for a condition that takes no permission.
	levels  levels
	subject subjectKind
	// fallback is the permission when the condition is given none.
	fallback string
	// fixed are further permissions that test uses, as condition.others.
	fixed []string
	// test, when set, replaces the usual check of the levels from left to right.
	test func(*run, *condition) bool
}

// meanings has one row for each condition that Pulp and its plugins define.
func meanings() []meaning {
	return []meaning{
		{name: "has_model_perms", levels: global},
		{name: "has_domain_perms", levels: inDomain},
		{name: "has_obj_perms", levels: onObject},
		{name: "has_model_or_domain_perms", levels: global | inDomain},
		{name: "has_model_or_obj_perms", levels: global | onObject},
		{name: "has_model_or_domain_or_obj_perms", levels: anyLevel},
		{name: "has_remote_param_obj_perms", levels: onObject, subject: remoteParam},
		{name: "has_remote_param_model_or_obj_perms", levels: global | onObject, subject: remoteParam},
		{name: "has_remote_param_model_or_domain_or_obj_perms", levels: anyLevel, subject: remoteParam},
		{name: "has_repo_attr_obj_perms", levels: onObject, subject: ownRepository},
		{name: "has_repo_attr_model_or_obj_perms", levels: global | onObject, subject: ownRepository},
		{name: "has_repo_attr_model_or_domain_or_obj_perms", levels: anyLevel, subject: ownRepository},
		{name: "has_repository_obj_perms", levels: onObject, subject: parentRepository},
		{name: "has_repository_model_or_obj_perms", levels: global | onObject, subject: parentRepository},
		{name: "has_repository_model_or_domain_or_obj_perms", levels: anyLevel, subject: parentRepository},
		{name: "has_repo_or_repo_ver_param_model_or_obj_perms", levels: global | onObject, subject: repositoryParam},
		{name: "has_repo_or_repo_ver_param_model_or_domain_or_obj_perms", levels: anyLevel, subject: repositoryParam},
		{name: "has_publication_param_model_or_obj_perms", levels: global | onObject, subject: publicationParam},
		{name: "has_publication_param_model_or_domain_or_obj_perms", levels: anyLevel, subject: publicationParam},
		{name: "has_upload_param_model_or_obj_perms", levels: global | onObject, subject: uploadParam},
		{name: "has_upload_param_model_or_domain_or_obj_perms", levels: anyLevel, subject: uploadParam},
		{name: "has_group_obj_perms", levels: onObject, subject: parentGroup},
		{name: "has_group_model_or_obj_perms", levels: global | onObject, subject: parentGroup},
		{name: "has_required_repo_perms_on_upload", levels: anyLevel, subject: requiredRepository,
			fixed: []string{"core.manage_content_labels"}, test: (*run).mayUploadInto},

		{name: "has_perms_to_copy", plugin: "rpm", subject: noSubject,
			fixed: []string{"rpm.modify_content_rpmrepository", "rpm.view_rpmrepository"}, test: (*run).mayCopy},

		{name: "index_has_perm", plugin: "python", levels: anyLevel, subject: servedDistribution, fallback: "python.view_pythondistribution"},
		{name: "index_has_repo_perm", plugin: "python", levels: anyLevel, subject: servedRepository, fallback: "python.view_pythonrepository"},
		{name: "npm_has_repository_perm", plugin: "npm", levels: anyLevel, subject: servedRepository, fallback: "npm.view_npmrepository"},

		{name: "v3_can_view_repo_content", plugin: "ansible", subject: servedRepository,
			fixed: []string{"ansible.view_ansiblerepository"}, test: (*run).mayViewCollections},
		{name: "v3_can_modify_repo_content", plugin: "ansible", subject: servedRepository,
			fixed: []string{"ansible.modify_ansible_repo_content"}, test: (*run).mayModifyCollections},

		{name: "has_namespace_obj_perms", plugin: "container", levels: anyLevel, test: (*run).hasThroughNamespace},
		{name: "has_namespace_or_obj_perms", plugin: "container", levels: anyLevel, test: (*run).hasThroughNamespaceOrObject},
		{name: "has_namespace_perms", plugin: "container", levels: anyLevel, subject: noSubject, test: (*run).hasOnNewPathsNamespace},
		{name: "has_distribution_perms", plugin: "container", levels: anyLevel, test: (*run).hasThroughDistribution},
		{name: "has_namespace_model_perms", plugin: "container", subject: noSubject,
			fixed: []string{"container.add_containernamespace"}, test: (*run).mayAddNamespace},
		{name: "namespace_is_username", plugin: "container", subject: noSubject, test: (*run).namespaceIsUsername},
		{name: "is_private", plugin: "container", test: (*run).isPrivate},
		{name: "obj_exists", plugin: "container", test: func(r *run, _ *condition) bool { return r.load() && (r.object != nil || r.route.door != registry) }},
	}
}

// condition is one use of a condition in a policy.
type condition struct {
	meaning
	text       string
	permission permission
	// others are the meaning's fixed permissions, a remote_param's comma-separated ones,
	// or a container permission's twin for namespaces.
	others []permission
	fault  outcome
	// foreign conditions may be defined by a plugin or a version that we do not know.
	foreign *foreignCondition
}

func (s *Site) compileCondition(text string, st *statement) *condition {
	name, argument, hasArgument := strings.Cut(text, ":")
	c := &condition{text: text}
	known := s.meanings
	i := slices.IndexFunc(known, func(m meaning) bool { return m.name == name })
	if i < 0 || known[i].plugin != "" && s.catalog.Installed()[known[i].plugin] == "" {
		c.name, c.fault = name, serverError(`%s uses the condition "%s", which Pulp does not have`, st.name, name)
		c.foreign = s.foreign(name, st)
		return c
	}
	c.meaning = known[i]
	switch {
	case !hasArgument && c.fallback != "":
		argument = c.fallback
	case !hasArgument && c.levels != 0:
		c.fault = serverError("%s gives %s no permission", st.name, name)
	case hasArgument && c.levels == 0:
		c.fault = serverError("%s gives %s a permission, and it takes none", st.name, name)
	}
	c.permission = s.permission(argument)
	others := c.fixed
	if c.subject == remoteParam {
		others = strings.Split(argument, ",")
	} else if _, codename, _ := strings.Cut(argument, "."); c.plugin == "container" && c.levels != 0 {
		others = []string{"container.namespace_" + codename}
	}
	for _, other := range others {
		c.others = append(c.others, s.permission(other))
	}
	return c
}

func (r *run) check(c *condition) bool {
	switch {
	case r.halt.set():
		return false
	case c.foreign != nil:
		return r.guess(c)
	case c.fault.set():
		return r.stop(c.fault)
	case c.test != nil:
		return c.test(r, c)
	}
	return r.hasWide(&c.permission, c.levels) || c.levels&onObject != 0 && !r.halt.set() && r.hasOnSubject(c)
}

// target returns the object that the condition's object level would look at, or nil.
func (r *run) target(c *condition) *object {
	switch c.subject {
	case remoteParam:
		return r.named[paramRemote]
	case publicationParam:
		return r.named[paramPublication]
	case uploadParam:
		return r.named[paramUpload]
	case requiredRepository:
		return r.named[paramRepository]
	case repositoryParam:
		if o := r.named[paramRepository]; o != nil {
			return o
		}
		return r.named[paramRepositoryVersion]
	case ownRepository, servedRepository:
		if r.object != nil && r.endpoint.Parent == "" {
			return r.site.objects.byRef[r.object.Repository]
		}
	case noSubject:
		return nil
	}
	return r.object
}

// namesNone reports whether a condition on a parameter passes because the body names no such object.
func (r *run) namesNone(c *condition) bool {
	switch c.subject {
	case remoteParam:
		return r.target(c) == nil && r.unnamed != "remote"
	case repositoryParam:
		return r.target(c) == nil && r.unnamed != "repository"
	default:
		return r.target(c) == nil && (c.subject == publicationParam || c.subject == uploadParam)
	}
}

func (r *run) hasOnSubject(c *condition) bool {
	p, target := &c.permission, r.target(c)
	switch c.subject {
	case ownObject:
		if r.endpoint.Parent != "" {
			return r.load() && r.hasOnModel(p, nil, r.endpoint.Model)
		}
		if target == nil && r.route.door == registry { // Django takes a check on no object for a global one.
			return r.hasGlobally(p)
		}
		return r.load() && r.hasOn(p, target)
	case ownRepository:
		if !r.load() {
			return false
		}
		if r.object == nil {
			return r.stop(serverError("%s needs the repository of the request's object, and %s has none", c.name, r.route.Name))
		}
		if r.object.made {
			return r.stop(cannotTell("%s looks at the repository that a first pull makes, which we do not follow", c.name))
		}
		if target == nil || !strings.HasPrefix(target.Type, "repositories/") {
			return r.stop(serverError("%s needs the repository of %s, which has none", c.name, r.object.ref))
		}
	case parentRepository, parentGroup:
		parent := r.endpoint.Parent
		if c.subject == parentGroup && parent != rbac.TypeGroups || c.subject == parentRepository && !strings.HasPrefix(parent, "repositories/") {
			return r.stop(serverError("%s needs a parent in the URL, and %s has none of that kind", c.name, r.endpoint.Name))
		}
	case servedRepository, servedDistribution:
		return r.hasOnServed(c, target)
	default:
		return r.hasOnParam(c, target)
	}
	return r.hasOn(p, target)
}

func (r *run) hasOnParam(c *condition, target *object) bool {
	switch {
	case !r.readBody(c):
		return false
	case target == nil:
		return r.namesNone(c) || r.subject.superuser()
	case c.subject != remoteParam:
		return r.hasOn(&c.permission, target)
	}
	for i := range c.others {
		if r.hasOn(&c.others[i], target) {
			return true
		}
	}
	return false
}

func (r *run) mayUploadInto(c *condition) bool {
	repository := r.named[paramRepository]
	switch {
	case r.subject.superuser():
		return true
	case !r.readBody(c):
		return false
	case repository == nil:
		return r.stop(badRequest("only a superuser may upload without naming a repository"))
	case r.labels && r.route.Name == "create" && !r.hasWide(&c.others[0], anyLevel):
		return r.stop(badRequest("an upload with labels needs %s %s", c.others[0].name, r.wideLevels(anyLevel)))
	}
	return r.hasWide(&c.permission, anyLevel) || r.hasOn(&c.permission, repository)
}
