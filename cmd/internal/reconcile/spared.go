package reconcile

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// sortSpared sets apart the spared assignments that a hook is unlikely to have made. Pulp does not record who made one.
func (p *proposal) sortSpared() (usual, doubtful []rbac.Assignment) {
	type kind struct{ user, role, domain, typ string }
	known := map[kind]bool{}
	for _, a := range p.wanted.Spared {
		ref, _ := rbac.ParseRef(a.Object) // A state's references are sound.
		key := kind{a.User, a.Role, ref.Domain, ref.Type}
		if _, found := known[key]; !found {
			known[key] = isDoubtful(p.preview.Diff.To, a, ref)
		}
		if known[key] {
			doubtful = append(doubtful, a)
		} else {
			usual = append(usual, a)
		}
	}
	return usual, doubtful
}

// isDoubtful reports whether only a creator gets the role, and its holder may not create an object of that type.
func isDoubtful(site *evaluator.Site, a rbac.Assignment, ref rbac.Ref) bool {
	// Publications also come from others' requests, as when a repository publishes each new version.
	if a.Group != "" || (rbac.Link{Kind: "publications"}).Fits(ref.Type) {
		return false
	}
	holder, err := site.Subject(rbac.Caller(a.User))
	if err != nil || slices.Contains(site.Creation(ref.Type, holder, false).Roles, a.Role) {
		return false
	}
	decision, err := site.Decide(rbac.Question{User: rbac.Caller(a.User), Action: "create", Type: ref.Type, Domain: ref.Domain})
	return err == nil && decision.Verdict == rbac.Deny
}
