package rules

import (
	"encoding/json"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/rbac"
)

// policyPart is a key of a policy in the file, with its value.
type policyPart struct {
	key string
	raw json.RawMessage
}

func describePolicies(c *catalog.Catalog, edited []rbac.Policy) (*yaml.Node, error) {
	policies := mapping()
	for _, p := range sortedBy(edited, func(p *rbac.Policy) string { return p.ViewsetName }) {
		value := block(mapping())
		parts := append(statementParts(c, p), policyPart{"creation_hooks", p.CreationHooks}, policyPart{"queryset_scoping", p.QuerysetScoping})
		for _, part := range parts {
			if part.raw == nil {
				continue
			}
			node, err := nodeOf(part.raw)
			if err != nil {
				return nil, err
			}
			if len(node.Content) > 0 {
				block(node)
			}
			put(value, part.key, node)
		}
		putIfAny(policies, p.ViewsetName, value)
	}
	return policies, nil
}

// statementParts says a policy's statements as edits of the shipped ones, where those are known and that is shorter.
func statementParts(c *catalog.Catalog, p rbac.Policy) []policyPart {
	whole := []policyPart{{"statements", p.Statements}}
	shipped, endpoint := c.Policy(p.ViewsetName), c.Endpoint(p.ViewsetName)
	if shipped == nil || endpoint == nil || c.Differs(endpoint.Plugin) {
		return whole
	}
	var before, after []json.RawMessage
	if json.Unmarshal(shipped.Statements, &before) != nil || json.Unmarshal(p.Statements, &after) != nil {
		return whole
	}
	// The shipped statements that stay come first and in their order. All that follows them was added.
	var removed []json.RawMessage
	added := after
	for _, statement := range before {
		if len(added) > 0 && jsonform.Equal(statement, added[0]) {
			added = added[1:]
		} else {
			removed = append(removed, statement)
		}
	}
	result, err := rbac.EditStatements(shipped.Statements, removed, added)
	if err != nil || !jsonform.Equal(result, p.Statements) || len(removed)+len(added) >= len(after) {
		return whole
	}
	var edits []policyPart
	if len(removed) > 0 {
		edits = append(edits, policyPart{"remove_statements", jsonform.Of(removed)})
	}
	if len(added) > 0 {
		edits = append(edits, policyPart{"add_statements", jsonform.Of(added)})
	}
	return edits
}

// nodeOf returns a JSON value as YAML, with its keys sorted.
func nodeOf(raw json.RawMessage) (*yaml.Node, error) {
	var value any
	if err := json.Unmarshal(raw, &value); err != nil {
		return nil, err
	}
	node := &yaml.Node{}
	err := node.Encode(value)
	restyle(node)
	return node, err
}

// restyle writes a node as the rest of the file is written.
func restyle(node *yaml.Node) {
	switch {
	case node.Kind != yaml.ScalarNode:
		node.Style = yaml.FlowStyle
	case node.Tag == "!!str":
		*node = *scalar(node.Value)
	}
	for _, child := range node.Content {
		restyle(child)
	}
}
