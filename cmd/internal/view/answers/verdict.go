// Package answers prints what the commands that ask about access found: verdicts and their fixes, who may do what, tests and lint findings.
package answers

import (
	"fmt"

	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

// Verdict is an answer with its trace and its fix, as --format json prints it.
type Verdict struct {
	evaluator.Answer
	Question rbac.Question     `json:"question"`
	Fix      []rbac.Assignment `json:"fix"`
	// Advice has the fix in more detail, or what would help where no assignment can.
	Advice audit.Fix `json:"advice,omitzero"`
	// OnNamedObject is what the fix leaves out, since the question does not say on which object.
	OnNamedObject *NamedObjectNeed `json:"on_named_object,omitempty"`
	// ClientNeeds are what the usual client would be refused besides, once the fix is applied.
	ClientNeeds []audit.ClientNeed `json:"client_needs"`
	// Request is set when the question was put as a method and a URL.
	Request *RequestDetail `json:"request,omitempty"`
	// ServedBy are the distributions of the repository or the guard that was asked about. Question is about one of them.
	ServedBy []string `json:"served_by,omitempty"`
	// Parts are the requests of a job, such as a pull of each image in a namespace. Question is one of them.
	Parts []PartVerdict `json:"parts,omitempty"`
	// Chain has the steps by which a user who is refused could still come to do it, with no help. The last is the gain.
	Chain []review.Step `json:"chain,omitempty"`
	// Own is set when a caller who is no superuser asked about their own access.
	Own *OwnBasis `json:"own_view,omitempty"`
	Namesakes

	// Job says what the parts add up to.
	Job string `json:"-"`
	// Served says in words which distributions those of ServedBy are.
	Served string `json:"-"`
	// Group is set when the caller is a member of it, and no user of the site.
	Group string `json:"-"`
	// WhatIf lists what was supposed for this answer.
	WhatIf string `json:"-"`
}

// PartVerdict is how one request of a job fares.
type PartVerdict struct {
	Question rbac.Question `json:"question"`
	evaluator.Decision
}

// Namesakes are the other objects that have the name in a question, which "can" did not answer about.
type Namesakes struct {
	// SameName has their references.
	SameName []string `json:"same_name,omitempty"`
	// Commands ask the same about each of them.
	Commands []string    `json:"-"`
	Namer    words.Namer `json:"-"`
}

// RequestDetail is what an answer adds when the question was put as a method and a URL. It never has the URL.
type RequestDetail struct {
	Method string `json:"method"`
	// LoggedStatus is what the pasted text says that Pulp answered.
	LoggedStatus int `json:"logged_status,omitempty"`
	// ShortForm is the command that asks the same in words, if one does.
	ShortForm string `json:"short_form,omitempty"`
	// DependsOn has the keys of the parameters that the verdict is unknown without, and Bodies an example of each verdict.
	DependsOn []string        `json:"depends_on,omitempty"`
	Bodies    []requests.Body `json:"bodies,omitempty"`

	// ActionText says what a request does that is none of a policy's actions.
	ActionText string `json:"-"`
	// Mismatch is the one of the warnings that says why LoggedStatus may differ from the verdict.
	Mismatch string `json:"-"`
	// AnyBody says that the verdict holds for every body.
	AnyBody bool `json:"-"`
	// NoFix says that no fix was looked for.
	NoFix bool `json:"-"`
	// FixNeeds has the flags without which there is no fix to look for.
	FixNeeds string `json:"-"`
}

// NamedObjectNeed is what a request takes on an object that its body must name, and that the question does not.
type NamedObjectNeed struct {
	Param       string   `json:"param"`
	Permissions []string `json:"permissions"`
}

func (n *NamedObjectNeed) String() string {
	return fmt.Sprintf("The request must name a %s, and takes %s on it. To check that, or for a fix that has it, add %s.",
		n.Param, vocabulary.List(n.Permissions), words.Flag(n.Param))
}
