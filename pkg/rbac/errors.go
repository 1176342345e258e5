package rbac

import (
	"fmt"
	"strconv"
	"strings"
)

// The values of [NotFoundError.Kind] that a program can compare with. Any other is only for people to read.
const (
	KindUser       = "user"
	KindGroup      = "group"
	KindRole       = "role"
	KindPermission = "permission"
	KindPolicy     = "access policy"
	KindDomain     = "domain"
	KindObject     = "object"
	// KindObjectType is the type in an object's reference, and KindType the endpoint that a question names.
	KindObjectType = "object type"
	KindType       = "type"
	KindAction     = "action"
)

// NotFoundError says that a name matches nothing, and which names come close.
type NotFoundError struct {
	// Kind is what was looked for, as a person would say it, such as [KindUser].
	Kind, Name string
	// Where narrows the search, as in "on repositories/rpm/rpm". It may be empty.
	Where   string
	Nearest []string
	// Hint is the way out when no name comes close. It may be empty.
	Hint string
}

// NotFound builds the error for a name that is not among the known ones.
func NotFound(kind, name string, known []string) *NotFoundError {
	return &NotFoundError{Kind: kind, Name: name, Nearest: Nearest(name, known)}
}

func (e *NotFoundError) Error() string {
	text := fmt.Sprintf("no %s %q", e.Kind, e.Name)
	if e.Where != "" {
		text += " " + e.Where
	}
	switch {
	case len(e.Nearest) > 0:
		quoted := make([]string, len(e.Nearest))
		for i, name := range e.Nearest {
			quoted[i] = strconv.Quote(name)
		}
		return text + "; did you mean " + strings.Join(quoted, " or ") + "?"
	case e.Hint != "":
		return text + "; " + e.Hint
	default:
		return text
	}
}

// InvalidError is input that Pulp, or this tool, refuses as it stands.
type InvalidError struct{ Message string }

// Invalidf builds an [InvalidError].
func Invalidf(format string, args ...any) error {
	return &InvalidError{Message: fmt.Sprintf(format, args...)}
}

func (e *InvalidError) Error() string { return e.Message }

// ForbiddenError says that the caller may not do an operation.
type ForbiddenError struct {
	// Operation is Pulp's operation id, such as "roles_create".
	Operation string
	// Reason may be empty.
	Reason string
}

// Error keeps pulp-cli's wording, which scripts search for.
func (e *ForbiddenError) Error() string {
	return strings.TrimSpace("Operation " + e.Operation + " is not authorized. " + e.Reason)
}

// CannotTellError says that an answer depends on facts that could not be read or are not modelled.
type CannotTellError struct{ Reason string }

func (e *CannotTellError) Error() string { return "cannot tell: " + e.Reason }
