package rules

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

const header = `# Rules for pulp-rbac. "pulp-rbac rules plan FILE" shows what they would change.
# Check each pattern: it matches the right objects today, and will also match those made later.
# Remove "members" from each group that is filled from elsewhere, such as LDAP.
# What leaves this file stays on the site, unless its name matches a pattern under "manages".
`

// Describe writes the rules of a site, which has no tasks, and makes sure that their plan is empty.
func Describe(ctx context.Context, state *rbac.State) ([]byte, error) {
	site, err := evaluator.New(state)
	if err != nil {
		return nil, err
	}
	f := newPatternFinder(site)
	grants := f.grants()
	policies, err := describePolicies(state)
	if err != nil {
		return nil, err
	}
	root := &yaml.Node{Kind: yaml.MappingNode}
	put(root, "format", &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.Itoa(Format)})
	put(root, "roles", describeRoles(state))
	put(root, "users", describeUsers(state, grants))
	put(root, "groups", describeGroups(state))
	put(root, "grants", describeGrants(grants))
	put(root, "guards", describeGuards(f))
	put(root, "policies", policies)

	text := bytes.NewBufferString(header)
	encoder := yaml.NewEncoder(text)
	encoder.SetIndent(2)
	if err := encoder.Encode(root); err != nil {
		return nil, err
	}
	return text.Bytes(), checkSame(ctx, text.Bytes(), state)
}

func checkSame(ctx context.Context, text []byte, state *rbac.State) error {
	const instead = `; "pulp-rbac state pull" keeps a snapshot of any site`
	if len(text) > maxFileBytes {
		return fmt.Errorf("the rules of this site would be larger than the limit of %d MiB%s", maxFileBytes>>20, instead)
	}
	file, err := parse("the rules of this site", text)
	if err != nil {
		return fmt.Errorf("%w%s", err, instead)
	}
	wanted, err := file.expand(ctx, state, "")
	if err != nil {
		return fmt.Errorf("%w%s", err, instead)
	}
	changes, err := plan.Changes(state, wanted.State)
	if err == nil && len(changes) > 0 {
		return fmt.Errorf("rules cannot describe this site, since they would %s %v%s", changes[0].Op, changes[0].Record, instead)
	}
	return err
}

func describeRoles(state *rbac.State) *yaml.Node {
	roles := &yaml.Node{Kind: yaml.MappingNode}
	for _, r := range sortedBy(state.Roles, roleName) {
		value := list(r.Permissions)
		if r.Description != "" {
			permissions := value
			value = &yaml.Node{Kind: yaml.MappingNode}
			put(value, "description", scalar(r.Description))
			put(value, "permissions", permissions)
		}
		put(roles, r.Name, value)
	}
	return roles
}

// describeUsers declares those whom the rest of the file names, so that it can be applied to another site. The API makes no superuser.
func describeUsers(state *rbac.State, grants []foldedGrant) *yaml.Node {
	holders := map[string]bool{}
	for _, g := range grants {
		for _, name := range g.holderNames() {
			holders[name] = holders[name] || !g.toGroup
		}
	}
	users := &yaml.Node{Kind: yaml.MappingNode}
	for _, u := range sortedBy(state.Users, func(u *rbac.User) string { return u.Username }) {
		isNamed := holders[u.Username] || len(u.Groups) > 0
		if u.IsSuperuser || u.Username == rbac.Admin || !isNamed {
			continue
		}
		value := inline()
		if !u.Active() {
			put(value, "active", &yaml.Node{Kind: yaml.ScalarNode, Value: "false"})
		}
		if u.IsStaff {
			put(value, "staff", &yaml.Node{Kind: yaml.ScalarNode, Value: "true"})
		}
		put(users, u.Username, value)
	}
	return users
}

func describeGroups(state *rbac.State) *yaml.Node {
	members := map[string][]string{}
	for _, u := range state.Users {
		for _, name := range u.Groups {
			members[name] = append(members[name], u.Username)
		}
	}
	groups := &yaml.Node{Kind: yaml.MappingNode}
	for _, g := range sortedBy(state.Groups, func(g *rbac.Group) string { return g.Name }) {
		value := inline()
		put(value, "members", list(members[g.Name]))
		put(groups, g.Name, value)
	}
	return groups
}

func describeGrants(grants []foldedGrant) *yaml.Node {
	all := &yaml.Node{Kind: yaml.SequenceNode}
	for _, g := range grants {
		value, variables := inline(), inline()
		for _, v := range g.variables {
			put(variables, v.name, list(v.values))
		}
		if len(g.variables) > 0 {
			put(value, "for", variables)
		}
		holderKey := "user"
		if g.toGroup {
			holderKey = "group"
		}
		put(value, holderKey, oneOrList(g.holders))
		put(value, "role", oneOrList(g.roles))
		put(value, "where", oneOrList(g.places))
		if isLong(slices.Concat(g.holders, g.roles, g.places)) {
			value.Style = 0
		}
		all.Content = append(all.Content, value)
	}
	return all
}

func describeGuards(f *patternFinder) *yaml.Node {
	protected := map[string][]*rbac.Object{}
	for _, o := range f.site.Objects("distributions") {
		protected[o.ContentGuard] = append(protected[o.ContentGuard], o)
	}
	guards := &yaml.Node{Kind: yaml.MappingNode}
	for _, o := range f.site.Objects(rbac.TypeRBACGuards) {
		name := o.Name
		value := inline()
		seemsToHaveDomain := strings.Contains(name, "@") && len(f.site.State().Domains) > 0
		if o.Domain != "" || seemsToHaveDomain {
			name = refs.DomainName(o) + "@" + name
		}
		if distributions := protected[o.Ref().String()]; len(distributions) > 0 {
			put(value, "protects", oneOrList(f.fold(distributions, nil, o.Name)))
		}
		if o.Description != "" {
			put(value, "description", scalar(o.Description))
		}
		put(guards, name, value)
	}
	return guards
}

func describePolicies(state *rbac.State) (*yaml.Node, error) {
	policies := &yaml.Node{Kind: yaml.MappingNode}
	for _, p := range sortedBy(state.Policies, func(p *rbac.Policy) string { return p.ViewsetName }) {
		value := &yaml.Node{Kind: yaml.MappingNode}
		for i, raw := range []json.RawMessage{p.Statements, p.CreationHooks, p.QuerysetScoping} {
			if raw == nil {
				continue
			}
			var part any
			node := &yaml.Node{}
			if err := json.Unmarshal(raw, &part); err != nil {
				return nil, err
			}
			if err := node.Encode(part); err != nil {
				return nil, err
			}
			if len(node.Content) == 0 {
				node.Style = yaml.FlowStyle
			}
			put(value, []string{"statements", "creation_hooks", "queryset_scoping"}[i], node)
		}
		put(policies, p.ViewsetName, value)
	}
	return policies, nil
}

func sortedBy[T any](records []T, name func(*T) string) []T {
	return slices.SortedFunc(slices.Values(records), func(a, b T) int { return strings.Compare(name(&a), name(&b)) })
}

func inline() *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle} }

// put adds a key, unless its value is an empty block.
func put(mapping *yaml.Node, key string, value *yaml.Node) {
	if value.Kind == yaml.ScalarNode || value.Style == yaml.FlowStyle || len(value.Content) > 0 {
		mapping.Content = append(mapping.Content, scalar(key), value)
	}
}

var plainText = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\pL[\pL\pN_./@-]*$`) })

func scalar(text string) *yaml.Node {
	node := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
	if !plainText().MatchString(text) {
		node.Style = yaml.DoubleQuotedStyle
	}
	return node
}

func isLong(texts []string) bool { return len(strings.Join(texts, ", ")) > 90 }

func list(texts []string) *yaml.Node {
	node := &yaml.Node{Kind: yaml.SequenceNode}
	if !isLong(texts) {
		node.Style = yaml.FlowStyle
	}
	for _, text := range slices.Sorted(slices.Values(texts)) {
		node.Content = append(node.Content, scalar(text))
	}
	return node
}

func oneOrList(texts []string) *yaml.Node {
	if len(texts) == 1 {
		return scalar(texts[0])
	}
	return list(texts)
}
