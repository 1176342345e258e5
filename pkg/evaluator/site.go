// Package evaluator decides requests as a Pulp server would: a question and facts in,
// a verdict and its reasons out. It does no I/O.
package evaluator

// Site is a state, compiled for questions.
type Site struct{}
