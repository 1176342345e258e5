package plugins

import (
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/rbac"
)

// ConditionDef is what a condition's name stands for.
type ConditionDef struct {
	Name string
	// Levels is zero for a condition that takes no permission.
	Levels  decision.Levels
	Subject Subject
	// Fallback is the permission when the condition is given none.
	Fallback string
	// Fixed are further permissions that Test uses, and Derive makes one from the permission given.
	// They become the Others of a [Condition].
	Fixed  []string
	Derive func(permission string) string
	// DerivedSuffices says that the permission given need not exist when the derived one does.
	DerivedSuffices bool
	// ReadsName says that it compares the body's name with the caller's.
	ReadsName bool
	// Test replaces the usual check of the levels from left to right.
	Test func(Run, *Condition) result
	// Parts returns the checks that a trace shows under the condition.
	Parts func(Run, *Condition) []Part
	// Show corrects the condition's line in a trace.
	Show func(Run, *Condition, *Line)
}

// Subject says which object a condition's object level looks at.
type Subject uint8

// The subjects. A "param" is named in the request's body, and a "parent" or what is "served" in its URL.
const (
	OwnObject Subject = iota
	RemoteParam
	PublicationParam
	UploadParam
	RepositoryParam
	RequiredRepository
	ParentRepository
	ParentGroup
	OwnRepository
	ServedRepository
	ServedDistribution
	NoSubject
)

// Condition is one use of a condition in a policy.
type Condition struct {
	ConditionDef
	Permission permission
	// Others are the fixed or derived permissions, or the comma-separated ones of a check on a remote.
	Others []permission
}

// Part is one permission that a condition needs, globally or on the object.
type Part struct {
	Permission *permission
	Object     *object
}

// Check looks on the object first.
func (p Part) Check(r Run) decision.Result {
	if got := r.HasOn(p.Permission, p.Object); got.Final() {
		return got
	}
	return r.HasGlobally(p.Permission)
}

// Line is what a trace says of one condition. Holds and From are given; the rest may be changed.
type Line struct {
	Holds bool
	From  []rbac.Assignment

	Permission, Object, Levels, Note string
}

// Scoping is one of a plugin's scoping functions. Its funcs get the permissions
// that the policy gives for the Parameters, in that order, and then the Fixed ones.
type Scoping struct {
	// Parameters are sorted.
	Parameters, Fixed []string
	// Needs says in words what lets a user see an object.
	Needs string
	Sees  func(r Run, permissions []permission, o *object) bool
	// SeesTwice reports whether the function yields a visible object more than once, which makes fetching it fail.
	SeesTwice func(r Run, permissions []permission, o *object) bool
	// CrossesDomains says that the function can show objects outside the request's domain, so Sees alone decides.
	CrossesDomains bool
	// Earlier is what the function was before the plugin's release Since, if it was something else.
	Earlier *Scoping
	Since   catalog.Release
}

// In returns the function as a site's version of the plugin has it. It returns nil for nil.
func (s *Scoping) In(c *catalog.Catalog, plugin string) *Scoping {
	for s != nil && s.Earlier != nil && c.Before(plugin, s.Since) {
		s = s.Earlier
	}
	return s
}
