package words

import "pulp-rbac/pkg/rbac"

// NeedsDomain reports whether a question is asked in the domain of requests, because it names no object that is in one.
func (r Reader) NeedsDomain(q rbac.Question) bool {
	if q.Object == "" {
		return !namesAny(q)
	}
	typ, _ := r.typeOf(q.Object) // What cannot be read has no model.
	model := r.Catalog.ObjectModel(typ)
	return model != nil && !model.InDomain
}
