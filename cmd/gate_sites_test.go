package cmd

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// This file makes the random sites and changes of the gate's test.

// gateSite is a small site in which every kind of link occurs.
type gateSite struct {
	*rand.Rand
	*rbac.State
}

// gatePaths are all the base paths that a site can have, and some beside them.
var gatePaths = []string{"one", "two", "pub", "pub/one", "wheels", "base", "base/ubi", "base/new", "bob/tool", "hub/alpine", "el9", "layers"}

func newGateSite(dice *rand.Rand) gateSite {
	s := gateSite{dice, &rbac.State{Format: 1, Plugins: map[string]string{}}}
	for _, plugin := range []string{"core", "rpm", "python", "container"} {
		s.Plugins[plugin] = catalog.Fresh().Installed()[plugin]
	}
	s.Groups = []rbac.Group{{Name: "red"}, {Name: "blue"}, {Name: "empty"}}
	s.Users = []rbac.User{{Username: "ann", ID: 2, Groups: []string{"red"}}, {Username: "bob", ID: 3, Groups: []string{"blue"}}, {Username: "eve", ID: 4}}
	for _, ref := range strings.Fields(`contentguards/core/rbac:inner contentguards/core/rbac:outer contentguards/core/composite:either
		repositories/rpm/rpm:el9 repositories/rpm/rpm:Tools repositories/python/python:Wheels repositories/container/container:layers remotes/rpm/rpm:up
		publications/rpm/rpm:pub content/rpm/packages:bash pulp_container/namespaces:base pulp_container/namespaces:hub
		distributions/rpm/rpm:one distributions/rpm/rpm:two distributions/python/pypi:wheels
		distributions/container/container:base/ubi distributions/container/pull-through:hub`) {
		typ, name, _ := strings.Cut(ref, ":")
		s.Objects = append(s.Objects, rbac.Object{Type: typ, Name: name})
		for _, field := range fieldsOfType(typ) {
			if field != "BasePath" && (s.IntN(3) > 0 || field == "Namespace" || field == "Repository") {
				s.setField(&s.Objects[len(s.Objects)-1], field)
			}
		}
	}
	s.Roles = []rbac.Role{{Name: "mine", Permissions: s.permissions()}, {Name: "spare", Permissions: s.permissions()}}
	for range 12 {
		s.assign()
	}
	if s.IntN(2) == 0 {
		s.editPolicy()
	}
	if s.IntN(4) == 0 {
		s.Domains = []string{"default", "east"}
	}
	return s
}

func fieldsOfType(typ string) []string {
	return map[string][]string{
		"contentguards/core/rbac":              {"Description"},
		"contentguards/core/composite":         {"Guards"},
		"repositories/rpm/rpm":                 {"Autopublish"},
		"publications/rpm/rpm":                 {"Repository"},
		"content/rpm/packages":                 {"Repositories"},
		"distributions/rpm/rpm":                {"Repository", "Serves", "ContentGuard", "BasePath"},
		"distributions/python/pypi":            {"ServesNothing", "Repository", "ContentGuard", "AllowUploads", "BasePath"},
		"distributions/container/container":    {"Namespace", "Repository", "Private", "NotCached"},
		"distributions/container/pull-through": {"Namespace", "Private"},
	}[typ]
}

// ref returns an object whose type starts so, or "".
func (s gateSite) ref(prefix string) string {
	refs := []string{}
	for _, o := range s.Objects {
		if strings.HasPrefix(o.Type, prefix) {
			refs = append(refs, o.Ref().String())
		}
	}
	if len(refs) == 0 {
		return ""
	}
	return oneOf(s.Rand, refs...)
}

func (s gateSite) setField(o *rbac.Object, field string) {
	repository := s.ref("repositories/" + strings.Split(o.Type+"/", "/")[1])
	switch field {
	case "Description":
		o.Description += "x"
	case "Guards":
		o.Guards = []string{s.ref("contentguards/core/rbac")}
	case "Repositories":
		o.Repositories = []string{repository}
	case "Repository":
		o.Repository, o.Serves = repository, ""
	case "Serves":
		o.Repository, o.Serves = "", repository
	case "ServesNothing":
		o.Repository, o.ServesNothing = "", true
	case "ContentGuard":
		o.ContentGuard = oneOf(s.Rand, "", s.ref("contentguards/"), s.ref("contentguards/"))
	case "Namespace":
		o.Namespace = "pulp_container/namespaces:" + strings.Split(o.Name, "/")[0]
	case "BasePath":
		o.BasePath = oneOf(s.Rand, "pub", "pub/one")
	case "AllowUploads":
		o.AllowUploads = new(!o.TakesUploads())
	default:
		flag := reflect.ValueOf(o).Elem().FieldByName(field)
		flag.SetBool(!flag.Bool())
	}
}

// permissions returns some of those on one object's type.
func (s gateSite) permissions() []string {
	all := catalog.Fresh().ObjectModel(oneOf(s.Rand, s.Objects...).Type).Permissions
	return append([]string{}, slices.DeleteFunc(slices.Clone(all), func(string) bool { return s.IntN(2) == 0 })...)
}

func (s gateSite) assign() {
	o := oneOf(s.Rand, s.Objects...)
	fitting := []string{"mine"}
	for _, name := range catalog.Fresh().RoleNames() {
		own := catalog.Fresh().ObjectModel(o.Type).Permissions
		if !slices.ContainsFunc(catalog.Fresh().Role(name).Permissions, func(p string) bool { return !slices.Contains(own, p) }) {
			fitting = append(fitting, name)
		}
	}
	a := rbac.Assignment{Role: oneOf(s.Rand, fitting...), Object: oneOf(s.Rand, "", o.Ref().String(), o.Ref().String())}
	if s.IntN(2) == 0 {
		a.User = oneOf(s.Rand, s.Users...).Username
	} else {
		a.Group = oneOf(s.Rand, s.Groups...).Name
	}
	s.Assignments = append(s.Assignments, a)
}

// editPolicy adds a statement to a policy, drops one, or turns its scoping off.
func (s gateSite) editPolicy() {
	name := oneOf(s.Rand, "repositories/rpm/rpm", "distributions/rpm/rpm", "contentguards/core/rbac", "distributions/container/container", "pulp_container/namespaces")
	policy, _ := catalog.Fresh().PolicyIn(s.State, name)
	var statements []json.RawMessage
	_ = json.Unmarshal(policy.Statements, &statements)
	switch s.IntN(8) {
	case 0:
		policy.QuerysetScoping = json.RawMessage("null")
	case 1, 2:
		i := s.IntN(len(statements))
		statements = slices.Delete(statements, i, i+1)
	default:
		statements = append(statements, fmt.Appendf(nil, `{"action": %q, "principal": %q, "effect": %q}`,
			oneOf(s.Rand, "*", "create", "destroy", "download", "pull", "catalog", "metadata", "<method:head>", "<safe_methods>"),
			oneOf(s.Rand, "anonymous", "authenticated", "staff", "id:9", "group:red", "group:empty", "group:unborn"),
			oneOf(s.Rand, "allow", "allow", "deny")))
	}
	policy.Statements, _ = json.Marshal(statements)
	s.Policies = append(slices.DeleteFunc(s.Policies, func(p rbac.Policy) bool { return p.ViewsetName == name }), policy)
}

// remove deletes an object, and whatever names it.
func (s gateSite) remove(ref string) {
	s.Assignments = slices.DeleteFunc(s.Assignments, func(a rbac.Assignment) bool { return a.Object == ref })
	s.Objects = slices.DeleteFunc(s.Objects, func(o rbac.Object) bool { return o.Ref().String() == ref })
	for _, o := range slices.Clone(s.Objects) {
		if slices.ContainsFunc(o.Links(), func(link rbac.Link) bool { return *link.Ref == ref }) {
			s.remove(o.Ref().String())
		}
	}
}

// changes returns one way to change each key of a state file that bears on access. Each is also tried in reverse.
func (s gateSite) changes() (all []func()) {
	user := &s.Users[s.IntN(len(s.Users))]
	first, second := s.named("one"), s.named("two")
	all = []func(){
		s.assign, s.assign, s.assign, s.editPolicy, s.editPolicy, s.editPolicy,
		func() { s.Assignments = s.Assignments[1:] },
		func() { s.Roles[s.IntN(2)].Permissions = s.permissions() },
		func() { s.Roles = append(s.Roles, rbac.Role{Name: "unused", Permissions: s.permissions()}) },
		func() { user.Groups = append(user.Groups, "empty") },
		func() { user.IsStaff = true },
		func() { user.IsSuperuser = true },
		func() { user.IsActive = new(false) },
		func() { user.ID = 9 },
		func() { s.Users = append(s.Users, rbac.User{Username: "zed", ID: 5}) },
		func() { s.Groups = append(s.Groups, rbac.Group{Name: "unborn"}) },
		func() { s.remove(s.ref("")) },
		func() { s.remove(s.ref("pulp_container/")) },
		func() { s.remove(s.ref("distributions/")) },
		func() { first.BasePath, second.BasePath = second.Path(), first.Path() },
		func() { s.Settings.TokenAuthDisabled = new(true) },
		func() { s.Domains = append(s.Domains, "west") },
		func() { s.Authorization.NoRoleBackend = true },
		func() {
			s.Authorization.DirectPermissions = []rbac.DirectPermission{{Group: oneOf(s.Rand, s.Groups...).Name, Permission: "rpm.add_rpmremote"}}
		},
	}
	for i := range s.Objects {
		if o := &s.Objects[i]; o != second && o.Name != "outer" && o.Name != "Tools" {
			for _, field := range fieldsOfType(o.Type) {
				all = append(all, func() { s.setField(o, field) })
			}
		}
	}
	return all
}

func (s gateSite) named(name string) *rbac.Object {
	return &s.Objects[slices.IndexFunc(s.Objects, func(o rbac.Object) bool { return o.Name == name })]
}
