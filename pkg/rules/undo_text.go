package rules

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// This file writes single lines for a rules file.

// exactPlace names the place of an assignment and no other, now or later.
func exactPlace(a rbac.Assignment) string {
	switch a.Level() {
	case rbac.LevelObject:
		ref, _ := rbac.ParseRef(a.Object) // A state's references are sound.
		return rbac.NewRef(ref.Domain, ref.Type, names.Quote(ref.Name)).String()
	case rbac.LevelDomain:
		return names.Quote(a.Domain) + "@"
	default:
		return Everywhere
	}
}

// grantLine returns an item of "grants" that gives an assignment's role to its holder at some places.
func grantLine(a rbac.Assignment, places []string) string {
	g := foldedGrant{users: []string{a.User}, roles: []string{a.Role}, places: places}
	if a.Group != "" {
		g.users = nil
		g.groups = []string{a.Group}
	}
	return "- " + oneLine(describeGrants([]foldedGrant{withPlainBraces(g)}).Content[0])
}

// policyLine returns the file's entry for a policy, with each part that it has as the site now has it.
// It is empty if such an entry would say nothing.
func (u *undoFinder) policyLine(name string) string {
	written := u.policies[slices.IndexFunc(u.policies, func(p policy) bool { return p.name.text == name })]
	shipped, _ := catalog.Of(u.site) // The expansion has found it.
	now, _ := shipped.PolicyIn(u.site, name)
	entry := rbac.Policy{ViewsetName: name}
	if written.parts.Statements != nil || written.editsShipped() {
		entry.Statements = now.Statements
	}
	if written.parts.CreationHooks != nil {
		entry.CreationHooks = jsonform.Hooks(now.CreationHooks)
	}
	if written.parts.QuerysetScoping != nil {
		entry.QuerysetScoping = jsonform.Canonical(now.QuerysetScoping)
	}
	described, err := describePolicies(shipped, []rbac.Policy{entry})
	if err != nil || len(described.Content) == 0 {
		return ""
	}
	return entryLine(name, described.Content[1])
}

// entryLine returns "key: value".
func entryLine(key string, value *yaml.Node) string {
	return oneLine(scalar(key)) + ": " + oneLine(value)
}

// oneLine writes a value in YAML's flow style.
func oneLine(node *yaml.Node) string {
	// Inside a list, a text is quoted as it must be anywhere.
	text, _ := yaml.Marshal(&yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle, Content: []*yaml.Node{node}}) // Our own nodes are sound.
	return strings.TrimSuffix(strings.TrimPrefix(string(text), "["), "]\n")
}
