package decision

import "pulp-rbac/pkg/catalog"

// Permission is a permission's name, looked up on one site.
type Permission struct {
	Name string
	// Model is nil when the catalog lacks the permission. Exists says whether the site has it all the same.
	Model  *catalog.Model
	Exists bool
	// Dotted says that the name has a dot. Pulp fails on one without.
	Dotted bool
	// OfDomains permissions are checked on a domain as on any object, not as "in the domain".
	OfDomains bool
}

// Levels is a set of the levels at which a role can be assigned.
type Levels uint8

// The levels.
const (
	Global Levels = 1 << iota
	InDomain
	OnObject
	AnyLevel = Global | InDomain | OnObject
)
