// Package expression reads a statement's condition_expression as Pulp does, quirks included:
// Pulp uses the longest start of the text that makes sense and ignores the rest, and it
// sees an operator even at the start of a longer word.
package expression

import (
	"errors"
	"fmt"
	"strings"
)

// MaxDepth is how deeply brackets may nest; a "not" counts as half a level. Each level makes Pulp
// take four times as long to read an expression, so that past this one a request may time out.
const MaxDepth = 7

// MaxConditions is how many conditions an expression may have. Pulp reads it anew on every request.
const MaxConditions = 1000

const (
	longestOperand = 256
	spaces         = " \t\r\n"
)

var (
	// ErrSyntax is an expression of which not even the start can be read.
	ErrSyntax = errors.New("it does not start with a condition, or a bracket is never closed")
	// ErrLimit is an expression that Pulp could read, but that is past one of our limits.
	ErrLimit = errors.New("past which Pulp may time out")
	// ErrTooDeep is an expression past [MaxDepth].
	ErrTooDeep = fmt.Errorf("it nests deeper than the limit of %d brackets, %w", MaxDepth, ErrLimit)
	// ErrTooLong is an expression past [MaxConditions].
	ErrTooLong = fmt.Errorf("it has more than the limit of %d conditions, %w", MaxConditions, ErrLimit)
)

// Operator says how a [Node] joins its operands.
type Operator string

// The operators. A Leaf is one condition.
const (
	Leaf Operator = ""
	Not  Operator = "not"
	And  Operator = "and"
	Or   Operator = "or"
)

// Node is an expression or a part of one.
type Node struct {
	Operator  Operator
	Condition string
	Operands  []*Node
}

// Parse returns the expression, and the text after it that Pulp ignores.
func Parse(text string) (root *Node, ignored string, err error) {
	p := parser{rest: text}
	root = p.chain(Or, 0)
	switch {
	case p.tooDeep:
		return nil, "", ErrTooDeep
	case p.conditions > MaxConditions:
		return nil, "", ErrTooLong
	case root == nil:
		return nil, "", ErrSyntax
	default:
		return root, strings.Trim(p.rest, spaces), nil
	}
}

// Conditions returns the leaves, from left to right.
func (n *Node) Conditions() []string {
	if n.Operator == Leaf {
		return []string{n.Condition}
	}
	var all []string
	for _, operand := range n.Operands {
		all = append(all, operand.Conditions()...)
	}
	return all
}

// parser's methods return nil, having consumed nothing, when the text does not fit. Their depth is in half levels.
type parser struct {
	rest       string
	tooDeep    bool
	conditions int
}

func (p *parser) take(token string) bool {
	rest, found := strings.CutPrefix(strings.TrimLeft(p.rest, spaces), token)
	if found {
		p.rest = rest
	}
	return found
}

func (p *parser) chain(operator Operator, depth int) *Node {
	next := func() *Node {
		if operator == Or {
			return p.chain(And, depth)
		}
		return p.negation(depth)
	}
	first := next()
	if first == nil {
		return nil
	}
	operands := []*Node{first}
	for before := p.rest; p.take(string(operator)); before = p.rest {
		operand := next()
		if operand == nil {
			p.rest = before
			break
		}
		operands = append(operands, operand)
	}
	if len(operands) == 1 {
		return first
	}
	return &Node{Operator: operator, Operands: operands}
}

func (p *parser) negation(depth int) *Node {
	if p.tooDeep || depth > 2*MaxDepth {
		p.tooDeep = true
		return nil
	}
	before := p.rest
	if p.take(string(Not)) {
		if operand := p.negation(depth + 1); operand != nil {
			return &Node{Operator: Not, Operands: []*Node{operand}}
		}
		p.rest = before
	}
	if p.take("(") {
		if inner := p.chain(Or, depth+2); inner != nil && p.take(")") {
			return inner
		}
		p.rest = before
		return nil
	}
	return p.operand()
}

func (p *parser) operand() *Node {
	text := strings.TrimLeft(p.rest, spaces)
	rest := strings.TrimLeftFunc(text, func(r rune) bool {
		return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || strings.ContainsRune("_:.*", r)
	})
	length := min(len(text)-len(rest), longestOperand)
	if length == 0 {
		return nil
	}
	p.conditions++
	if p.conditions > MaxConditions {
		return nil
	}
	p.rest = text[length:]
	return &Node{Condition: text[:length]}
}
