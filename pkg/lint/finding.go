package lint

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// Finding is one fault, in one place.
type Finding struct {
	Code     Code     `json:"code"`
	Severity Severity `json:"severity"`
	Where    string   `json:"where"`
	Message  string   `json:"message"`
	// Shipped says that the policy has the fault as Pulp ships it. It is then a warning, whatever its code.
	Shipped bool `json:"shipped,omitempty"`
}

// Severity says how much a finding matters.
type Severity string

// An Error makes a request fail, or a rule silently never match. A Warning may be what the site wants.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Code names a kind of finding. Codes never change, and docs/reference/lint.md explains each.
type Code string

const (
	missingKey          Code = "missing-key"
	misspeltKey         Code = "misspelt-key"
	badValue            Code = "bad-value"
	unknownEffect       Code = "unknown-effect"
	unknownPrincipal    Code = "unknown-principal"
	unknownAction       Code = "unknown-action"
	unknownCondition    Code = "unknown-condition"
	conditionArgument   Code = "condition-argument"
	unknownPermission   Code = "unknown-permission"
	wrongPermissionType Code = "wrong-permission-type"
	noObject            Code = "no-object"
	misplacedCondition  Code = "misplaced-condition"
	brokenExpression    Code = "broken-expression"
	unknownHook         Code = "unknown-hook"
	hookParameters      Code = "hook-parameters"
	unknownRole         Code = "unknown-role"
	unknownUser         Code = "unknown-user"
	unknownGroup        Code = "unknown-group"
	hookRoleMismatch    Code = "hook-role-mismatch"
	emptyScoping        Code = "empty-scoping"
	brokenScoping       Code = "broken-scoping"

	uncoveredAction   Code = "uncovered-action"
	anonymousWrite    Code = "anonymous-write"
	openWrite         Code = "open-write"
	uselessAssignment Code = "useless-assignment"
	nestedNamespace   Code = "nested-namespace"
	unownedObject     Code = "unowned-object"
	unusedRole        Code = "unused-role"
	duplicateRole     Code = "duplicate-role"
	selfEscalation    Code = "self-escalation"
	ignoredKey        Code = "ignored-key"
	spareAction       Code = "spare-action"
	idleHook          Code = "idle-hook"
	domainsOff        Code = "domains-off"
	ignoredBySettings Code = "ignored-by-settings"
	unchecked         Code = "unchecked"
)

func (c Code) severity() Severity {
	switch c {
	case uncoveredAction, anonymousWrite, openWrite, uselessAssignment, nestedNamespace, unownedObject, unusedRole, duplicateRole,
		selfEscalation, ignoredKey, spareAction, idleHook, domainsOff, ignoredBySettings, unchecked:
		return Warning
	default:
		return Error
	}
}

func newFinding(code Code, where, format string, args ...any) Finding {
	return Finding{Code: code, Severity: code.severity(), Where: where, Message: fmt.Sprintf(format, args...)}
}

// Errors returns the findings that are errors.
func Errors(findings []Finding) []Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f Finding) bool { return f.Severity != Error })
}

// suggest ends a message with the known names nearest to a wrong one, or else with the hint, if any.
func suggest(name string, known []string, hint string) string {
	nearest := rbac.Nearest(name, known)
	for i := range nearest {
		nearest[i] = strconv.Quote(nearest[i])
	}
	switch {
	case len(nearest) > 0:
		return "; did you mean " + strings.Join(nearest, " or ") + "?"
	case hint != "":
		return "; " + hint
	default:
		return ""
	}
}
