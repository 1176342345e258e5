package evaluator

import "pulp-rbac/pkg/rbac"

// Lookup returns the object with that canonical reference, or nil. Unlike [Site.Object], it is quick to say no.
func (s *Site) Lookup(ref string) *rbac.Object {
	if o := s.objects.ByRef(ref); o != nil {
		return o.Object
	}
	return nil
}
