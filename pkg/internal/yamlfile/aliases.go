package yamlfile

import (
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"
)

// mostRepeated is how many values a file's aliases may stand for in all.
// A long text counts as one more value for each bytesPerValue.
const (
	mostRepeated  = 1_000_000
	bytesPerValue = 256
)

// aliases counts what the aliases of a file stand for, without expanding them.
type aliases struct {
	// sizes has how many values each anchored node holds, once it has been counted to its end.
	sizes    map[*yaml.Node]int
	used     map[*yaml.Node]bool
	repeated int
}

func newAliases() *aliases {
	return &aliases{sizes: map[*yaml.Node]int{}, used: map[*yaml.Node]bool{}}
}

// count returns how many values a node holds when its aliases are expanded. It refuses too many, and a loop.
func (a *aliases) count(node *yaml.Node) (int, error) {
	if node.Kind == yaml.AliasNode {
		size, counted := a.sizes[node.Alias]
		if !counted {
			return 0, FaultAt(node, fmt.Sprintf("the alias *%s is inside what it stands for", node.Value))
		}
		a.used[node.Alias] = true
		a.repeated += size
		if a.repeated > mostRepeated {
			return 0, FaultAt(node, fmt.Sprintf("the aliases up to here stand for more than the limit of %d values; split the file", mostRepeated))
		}
		return size, nil
	}
	size := 1 + len(node.Value)/bytesPerValue
	for _, child := range node.Content {
		more, err := a.count(child)
		if err != nil {
			return 0, err
		}
		size += more
	}
	if node.Anchor != "" {
		a.sizes[node] = size
	}
	return size, nil
}

// isDefinition reports whether a value is there for aliases: one names it, or one of its entries.
func (a *aliases) isDefinition(node *yaml.Node) bool {
	return a.used[node] || node.Kind == yaml.MappingNode && slices.ContainsFunc(node.Content, func(n *yaml.Node) bool { return a.used[n] })
}

// Resolved returns what an alias stands for, and any other node as it is.
func Resolved(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}
