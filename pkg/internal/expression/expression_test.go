package expression_test

import (
	"errors"
	"strings"
	"testing"

	"pulp-rbac/pkg/internal/expression"
)

// bracketed prints a tree with its structure made plain.
func bracketed(n *expression.Node) string {
	if n.Operator == expression.Leaf {
		return n.Condition
	}
	parts := []string{string(n.Operator)}
	for _, operand := range n.Operands {
		parts = append(parts, bracketed(operand))
	}
	return "[" + strings.Join(parts, " ") + "]"
}

// The trees are those that Pulp's own parser builds.
func TestAnExpressionIsReadAsPulpReadsIt(t *testing.T) {
	for _, c := range []struct{ text, tree, ignored string }{
		{"a:x.y_z", "a:x.y_z", ""},
		{"a or b and not c", "[or a [and b [not c]]]", ""},
		{"(a or b) and c and d", "[and [or a b] c d]", ""},
		{"not not a", "[not [not a]]", ""},
		{"\ta\nand\r\nb ", "[and a b]", ""},
		{"a AND b", "a", "AND b"},
		{"a and", "a", "and"},
		{"a) or b", "a", ") or b"},
		{"a or (b", "a", "or (b"},
		{"a:x,y or b", "a:x", ",y or b"},
		{"nothing", "[not hing]", ""},
		{"a order", "[or a der]", ""},
		{"not", "not", ""},
		{"or a", "or", "a"},
		{strings.Repeat("a", 257), strings.Repeat("a", 256), "a"},
	} {
		root, ignored, err := expression.Parse(c.text)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if bracketed(root) != c.tree || ignored != c.ignored {
			t.Errorf("%q is %s, ignoring %q; want %s, ignoring %q", c.text, bracketed(root), ignored, c.tree, c.ignored)
		}
	}
	for _, text := range []string{"", " ", "()", "(a", "!a", "é"} {
		if _, _, err := expression.Parse(text); !errors.Is(err, expression.ErrSyntax) {
			t.Errorf("%q: got %v, want a syntax error", text, err)
		}
	}
}

func TestNestingPastTheLimitIsRefused(t *testing.T) {
	nested := func(depth int) string { return strings.Repeat("(", depth) + "a" + strings.Repeat(")", depth) }
	for text, want := range map[string]error{
		nested(expression.MaxDepth):                              nil,
		nested(expression.MaxDepth + 1):                          expression.ErrTooDeep,
		nested(1_000_000):                                        expression.ErrTooDeep,
		strings.Repeat("not ", 2*expression.MaxDepth) + "a":      nil,
		strings.Repeat("not ", 2*expression.MaxDepth+1) + "a":    expression.ErrTooDeep,
		strings.Repeat("(a) or ", 100*expression.MaxDepth) + "a": nil,
	} {
		if _, _, err := expression.Parse(text); !errors.Is(err, want) {
			t.Errorf("%.40q: got %v, want %v", text, err, want)
		}
	}
}

func TestAnExpressionPastTheLimitOfConditionsIsNotRead(t *testing.T) {
	for conditions, want := range map[int]error{expression.MaxConditions: nil, expression.MaxConditions + 1: expression.ErrTooLong, 200_000: expression.ErrLimit} {
		if _, _, err := expression.Parse(strings.Repeat("a or ", conditions-1) + "a"); !errors.Is(err, want) {
			t.Errorf("%d conditions: got %v, want %v", conditions, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"a or b and not c", "(a or b) and c)", "nothing order", "((((((((a", "not (not (a"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		root, ignored, err := expression.Parse(text)
		if err != nil {
			return
		}
		used, isSuffix := strings.CutSuffix(strings.TrimRight(text, " \t\r\n"), ignored)
		if !isSuffix {
			t.Fatalf("%q does not end with the ignored %q", text, ignored)
		}
		again, more, err := expression.Parse(used)
		if err != nil || more != "" || bracketed(again) != bracketed(root) {
			t.Fatalf("%q reads otherwise without the ignored %q (error: %v)", text, ignored, err)
		}
		for _, condition := range root.Conditions() {
			var found bool
			if _, used, found = strings.Cut(used, condition); !found || condition == "" {
				t.Fatalf("%q does not have %q where the tree does", text, condition)
			}
		}
	})
}
