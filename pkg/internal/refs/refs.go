// Package refs builds and takes apart the references inside a state, which are known to be well formed.
package refs

import (
	"cmp"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// Group returns the reference of a group as an object.
func Group(name string) string { return rbac.NewRef("", rbac.TypeGroups, name).String() }

// Domain returns the reference of a domain as an object.
func Domain(name string) string { return rbac.NewRef("", rbac.TypeDomains, name).String() }

// Type returns a reference's type, or nothing for an empty one.
func Type(ref string) string {
	head, _, _ := strings.Cut(ref, ":")
	return head[strings.IndexByte(head, '@')+1:]
}

// IsRecord reports whether a type is one of access control's own records, which a state keeps apart from its objects.
func IsRecord(typ string) bool { return typ == "users" || typ == "roles" || typ == "access_policies" }

// DomainName returns the name of an object's domain, "default" included.
func DomainName(o *rbac.Object) string { return cmp.Or(o.Domain, rbac.DefaultDomain) }
