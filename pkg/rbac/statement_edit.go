package rbac

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
)

// NoStatementError says that a policy lacks a statement that is to be removed.
type NoStatementError struct {
	// Index counts among those to remove.
	Index int
	// Statement is the one that is missing. Nearest is one of the policy's about the same action, or "".
	Statement, Nearest string
}

func (e *NoStatementError) Error() string {
	if e.Nearest == "" {
		return "no statement " + e.Statement
	}
	return fmt.Sprintf("no statement %s; the nearest is %s", e.Statement, e.Nearest)
}

// EditStatements returns a policy's statements without some, and with others at the end unless it has them already.
// Statements are the same if Pulp reads them alike: one word is a list of one, and actions and principals have no order.
func EditStatements(statements json.RawMessage, remove, add []json.RawMessage) (json.RawMessage, error) {
	all := []json.RawMessage{}
	if err := json.Unmarshal(statements, &all); err != nil {
		return nil, Invalidf("its statements are no list")
	}
	for i, removed := range remove {
		if !slices.ContainsFunc(all, sameAs(removed)) {
			return nil, &NoStatementError{Index: i, Statement: oneLine(removed), Nearest: nearestStatement(all, removed)}
		}
	}
	for _, removed := range remove {
		all = slices.DeleteFunc(all, sameAs(removed))
	}
	for _, added := range add {
		if !slices.ContainsFunc(all, sameAs(added)) {
			all = append(all, added)
		}
	}
	return json.Marshal(all)
}

func sameAs(statement json.RawMessage) func(json.RawMessage) bool {
	meaning := meaningOf(statement)
	return func(other json.RawMessage) bool { return meaningOf(other) == meaning }
}

func meaningOf(raw json.RawMessage) string {
	s := parseStatement(raw)
	for _, unordered := range []*Words{&s.Action, &s.Principal} {
		unordered.Items = slices.Compact(slices.Sorted(slices.Values(unordered.Items)))
	}
	s.Condition.Present = len(s.Condition.Items) > 0
	s.ConditionExpression.Present = len(s.ConditionExpression.Items) > 0
	return fmt.Sprintf("%#v", s)
}

// parseStatement reads what is no object as a statement with no keys.
func parseStatement(raw json.RawMessage) Statement {
	statements, _ := ParseStatements(slices.Concat([]byte("["), raw, []byte("]")))
	if len(statements) == 0 {
		return Statement{}
	}
	return statements[0]
}

func nearestStatement(all []json.RawMessage, wanted json.RawMessage) string {
	actions := parseStatement(wanted).Action.Items
	for _, each := range all {
		if slices.ContainsFunc(parseStatement(each).Action.Items, func(action string) bool { return slices.Contains(actions, action) }) {
			return oneLine(each)
		}
	}
	return ""
}

func oneLine(raw json.RawMessage) string {
	var line bytes.Buffer
	if json.Compact(&line, raw) != nil {
		return string(raw)
	}
	return line.String()
}
