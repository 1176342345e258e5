package rules

import (
	"slices"
	"strconv"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

const (
	// lineWidth is the most columns that a list or a mapping takes on one line.
	lineWidth = 120
	indent    = 2
	// blockStyle gives each entry a line.
	blockStyle yaml.Style = 0
)

func mapping() *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle} }

func sequence() *yaml.Node { return &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle} }

// literal is a number or a boolean.
func literal(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }

func put(mapping *yaml.Node, key string, value *yaml.Node) {
	mapping.Content = append(mapping.Content, scalar(key), value)
}

// putIfAny adds a key, unless its list or mapping is empty.
func putIfAny(mapping *yaml.Node, key string, value *yaml.Node) {
	if value.Kind == yaml.ScalarNode || len(value.Content) > 0 {
		put(mapping, key, value)
	}
}

var plainText = lazyRegexp(`^\pL[\pL\pN_./@-]*$`)

func scalar(text string) *yaml.Node {
	node := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
	if !plainText().MatchString(text) {
		node.Style = yaml.DoubleQuotedStyle
	}
	return node
}

func list(texts []string) *yaml.Node {
	node := sequence()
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

// block marks a list or a mapping whose entries get a line each, however short they are.
func block(node *yaml.Node) *yaml.Node {
	node.Style = blockStyle
	return node
}

// layOut gives a node's entries a line each, which starts at that column. An entry that is a section, or too long for its line,
// is laid out in turn.
func layOut(node *yaml.Node, column int) {
	node.Style = blockStyle
	for i, child := range node.Content {
		if child.Kind == yaml.ScalarNode {
			continue
		}
		start := column + len("- ")
		if node.Kind == yaml.MappingNode {
			start = column + widthOf(node.Content[i-1]) + len(": ")
		}
		if child.Style == blockStyle || start+widthOf(child) > lineWidth {
			layOut(child, column+indent)
		}
	}
}

// widthOf returns the columns that a node takes on one line.
func widthOf(node *yaml.Node) int {
	switch {
	case node.Kind != yaml.ScalarNode:
		width := 0
		for _, child := range node.Content {
			width += widthOf(child) + len(", ") // The brackets take the place of the last comma.
		}
		return width
	case node.Style == yaml.DoubleQuotedStyle:
		return utf8.RuneCountInString(strconv.Quote(node.Value))
	default:
		return utf8.RuneCountInString(node.Value)
	}
}
