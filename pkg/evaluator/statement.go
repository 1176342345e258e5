package evaluator

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/expression"
	"pulp-rbac/pkg/rbac"
)

const effectAllow = "allow"

// statement is one rule, compiled.
type statement struct {
	rbac.Statement
	// number counts from 1, as people do. name is "statement N of POLICY".
	number int
	name   string

	anyone, signedIn, anonymous, superusers, staff bool
	groups                                         []string
	ids                                            []int

	conditions, expressions []*term
}

// stage is one of the two rounds in which Pulp runs the statements' terms.
type stage uint8

const (
	conditionStage stage = iota
	expressionStage
)

func (st *statement) terms(of stage) []*term {
	if of == conditionStage {
		return st.conditions
	}
	return st.expressions
}

// term is a condition, an operator over terms, or a fault that shows when it is reached.
type term struct {
	text      string
	condition *condition
	operator  expression.Operator
	operands  []*term
	fault     outcome
}

// compileStatements also returns the fault, if any, that fails every request to the endpoint.
func (s *Site) compileStatements(policy string, raw []byte) ([]*statement, outcome) {
	records, err := rbac.ParseStatements(raw)
	if err != nil {
		return nil, decision.ServerError("in the policy of %s, %s", policy, err.Error())
	}
	statements := make([]*statement, len(records))
	for i, record := range records {
		st := &statement{Statement: record, number: i + 1, name: "statement " + strconv.Itoa(i+1) + " of " + policy}
		switch {
		case !record.Principal.Present || record.Principal.Broken:
			return nil, decision.ServerError("%s has no usable principal, which breaks every request to the endpoint", st.name)
		case !record.Action.Present:
			return nil, decision.ServerError("%s has no action, which breaks every request to the endpoint", st.name)
		}
		st.readPrincipals()
		st.conditions = compileTerms(st, record.Condition, func(text string) *term {
			return &term{text: text, condition: s.compileCondition(text, st)}
		})
		st.expressions = compileTerms(st, record.ConditionExpression, func(text string) *term {
			return s.compileExpression(text, st)
		})
		statements[i] = st
	}
	return statements, outcome{}
}

func compileTerms(st *statement, words rbac.Words, compile func(string) *term) []*term {
	if words.Broken {
		return []*term{{fault: decision.ServerError("%s has a condition that is neither a string nor a list", st.name)}}
	}
	terms := make([]*term, len(words.Items))
	for i, text := range words.Items {
		terms[i] = compile(text)
	}
	return terms
}

func (s *Site) compileExpression(text string, st *statement) *term {
	root, _, err := expression.Parse(text)
	switch {
	case errors.Is(err, expression.ErrLimit):
		return &term{text: fmt.Sprintf("%.80s…", text), fault: decision.CannotTell("the expression in %s was not read: %s", st.name, err.Error())}
	case err != nil:
		return &term{text: text, fault: decision.ServerError("the expression in %s is broken: %s", st.name, err.Error())}
	}
	compiled := s.compileNode(root, st)
	compiled.text = text
	return compiled
}

func (s *Site) compileNode(node *expression.Node, st *statement) *term {
	if node.Operator == expression.Leaf {
		return &term{text: node.Condition, condition: s.compileCondition(node.Condition, st)}
	}
	t := &term{operator: node.Operator}
	for _, operand := range node.Operands {
		t.operands = append(t.operands, s.compileNode(operand, st))
	}
	return t
}

func (st *statement) readPrincipals() {
	for _, principal := range st.Principal.Items {
		switch principal {
		case "*":
			st.anyone = true
		case "authenticated":
			st.signedIn = true
		case "anonymous", "id:None": // Pulp prints the anonymous caller's missing id as None.
			st.anonymous = true
		case "admin":
			st.superusers = true
		case "staff":
			st.staff = true
		}
		if group, ok := strings.CutPrefix(principal, "group:"); ok {
			st.groups = append(st.groups, group)
		}
		if text, ok := strings.CutPrefix(principal, "id:"); ok {
			if id, err := strconv.Atoi(text); err == nil && id > 0 && strconv.Itoa(id) == text {
				st.ids = append(st.ids, id)
			}
		}
	}
}

// covers reports whether the statement names the action. A broken action list is kept, to fail when reached.
func (st *statement) covers(action *catalog.Action) bool {
	method := "<method:" + strings.ToLower(action.Method) + ">"
	return st.Action.Broken || slices.ContainsFunc(st.Action.Items, func(name string) bool {
		return name == action.Word() || name == "*" || name == method || name == "<safe_methods>" && action.Method == http.MethodGet
	})
}

// admits reports whether one of the statement's principals is the user, who is nil when anonymous.
func (st *statement) admits(user *rbac.User) bool {
	if user == nil {
		return st.anyone || st.anonymous
	}
	if st.anyone || st.signedIn || st.superusers && user.IsSuperuser || st.staff && user.IsStaff {
		return true
	}
	for _, group := range st.groups {
		if slices.Contains(user.Groups, group) {
			return true
		}
	}
	return slices.Contains(st.ids, user.ID)
}
