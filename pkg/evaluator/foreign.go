package evaluator

import (
	"slices"
	"strings"
	"unicode"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Past this many ways for unknown conditions to come out, we stop trying them.
const mostAttempts = 729

// foreignCondition is a condition that we do not know, on a site that may well have it.
type foreignCondition struct {
	where, origin string
	// lastWay is comesOutTrue when a shipped policy shows that the condition exists. Otherwise it may fail too, as a misspelling does.
	lastWay way
}

// way is how a foreign condition is supposed to come out. The ways are tried in this order.
type way uint8

const (
	comesOutFalse way = iota
	comesOutTrue
	comesOutFailing
)

// foreign returns nil when the site runs just what the catalog recorded, where an unknown name is a mistake.
func (s *Site) foreign(name string, st *statement) *foreignCondition {
	// A condition is a Python function, whatever plugin it is from.
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		return nil
	}
	if redefines(&s.state.Authorization, name) {
		return &foreignCondition{where: st.name, origin: "the setting " + plugins.Conditions, lastWay: comesOutFailing}
	}
	const origin = "a plugin or a version that we do not know"
	if !s.catalog.AnyDiffers() {
		return nil
	}
	for _, policy := range s.state.Shipped.Policies {
		if usesCondition(policy, name) {
			return &foreignCondition{where: st.name, origin: origin, lastWay: comesOutTrue}
		}
	}
	return &foreignCondition{where: st.name, origin: origin, lastWay: comesOutFailing}
}

// usesCondition reports whether any of a policy's statements has the condition, alone or in an expression.
func usesCondition(policy rbac.Policy, name string) bool {
	statements, _ := rbac.ParseStatements(policy.Statements) // A broken policy shows nothing.
	for _, st := range statements {
		for _, text := range slices.Concat(st.Condition.Items, st.ConditionExpression.Items) {
			for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ' ' || r == '(' || r == ')' }) {
				if used, _, _ := strings.Cut(word, ":"); used == name {
					return true
				}
			}
		}
	}
	return false
}

// guesses are the ways that foreign conditions come out in one attempt, in the order that it meets them.
type guesses struct {
	made []guess
}

type guess struct {
	condition *condition
	way       way
}

func (r *run) guess(c *condition) result {
	i := slices.IndexFunc(r.guesses.made, func(g guess) bool { return g.condition.text == c.text })
	if i < 0 {
		r.guesses.made = append(r.guesses.made, guess{condition: c})
		return decision.Is(false)
	}
	if r.guesses.made[i].way == comesOutFailing {
		return decision.Stopped(c.fault)
	}
	return decision.Is(r.guesses.made[i].way == comesOutTrue)
}

// advance moves to the next untried way, and reports false when none is left.
func (g *guesses) advance() bool {
	for ; len(g.made) > 0; g.made = g.made[:len(g.made)-1] {
		if last := &g.made[len(g.made)-1]; last.way < last.condition.foreign.lastWay {
			last.way++
			return true
		}
	}
	return false
}

// weighGuesses keeps the first attempt's outcome if no way for the foreign conditions changes its verdict.
func (r *run) weighGuesses(first outcome) outcome {
	verdict := first
	for attempts := 0; r.guesses.advance(); attempts++ {
		c := r.guesses.made[len(r.guesses.made)-1].condition
		switch other := r.attempt(); {
		case other.Verdict != first.Verdict || attempts == mostAttempts:
			r.guesses = guesses{}
			return decision.CannotTell(`%s uses the condition "%s", which is from %s`, c.foreign.where, c.Name, c.foreign.origin)
		case other.Status != first.Status:
			verdict = decision.Deny(first.Status, `%s; the unknown condition "%s" could change the status, but not the denial`, first.Reason(), c.Name)
		}
	}
	return verdict
}
