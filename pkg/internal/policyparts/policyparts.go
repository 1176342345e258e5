// Package policyparts lists what is written in a policy, without running any of it.
package policyparts

import (
	"pulp-rbac/pkg/internal/expression"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Condition is one condition of a statement.
type Condition struct {
	Text string
	// Required says that the statement cannot match without it. If it is false, Pulp does not run those after it.
	Required bool
}

// Conditions returns a statement's conditions, including those inside expressions, in the order that Pulp runs them.
// A repeated condition is listed once.
func Conditions(st rbac.Statement) []Condition {
	var conditions []Condition
	seen := map[Condition]bool{}
	add := func(c Condition) {
		if !seen[c] {
			seen[c] = true
			conditions = append(conditions, c)
		}
	}
	for _, text := range st.Condition.Items {
		add(Condition{Text: text, Required: true})
	}
	var walk func(node *expression.Node, required bool)
	walk = func(node *expression.Node, required bool) {
		if node.Operator == expression.Leaf {
			add(Condition{Text: node.Condition, Required: required})
		}
		for _, operand := range node.Operands {
			walk(operand, required && node.Operator == expression.And)
		}
	}
	for _, text := range st.ConditionExpression.Items {
		if root, _, err := expression.Parse(text); err == nil {
			walk(root, true)
		}
	}
	return conditions
}

// NamedByHooks returns the values that the policies' creation hooks give a parameter such as "roles", sorted.
func NamedByHooks(parameter string, policies ...rbac.Policy) []string {
	var names []string
	for _, policy := range policies {
		hooks, _ := rbac.ParseHooks(policy.CreationHooks) // Unreadable ones name nothing.
		for _, hook := range hooks {
			names = append(names, hook.Parameters[parameter].Items...)
		}
	}
	return set.Sorted(names)
}
