package plan_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

func TestNotableHasExactlyWhatBecomesPublicAndWhatLosesItsOwner(t *testing.T) {
	for seed := range *seeds / 6 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			from, to, dice := randomChange(seed)
			for i := range to.Objects { // The usual edits seldom open anything, or take a last owner.
				switch o := &to.Objects[i]; dice.IntN(4) {
				case 0:
					o.ContentGuard, o.Private = "", false
				case 1:
					to.Assignments = without(to.Assignments, func(a rbac.Assignment) bool { return a.Object == o.Ref().String() })
				}
			}
			before, after := must(evaluator.New(from)), must(evaluator.New(to))
			notable := must(must(plan.Compare(t.Context(), from, to)).Notable())
			for i := range to.Objects {
				o := &to.Objects[i]
				ref := o.Ref().String()
				says := func(matches func(plan.Notable) bool) bool {
					return slices.ContainsFunc(notable, func(n plan.Notable) bool { return matches(n) && slices.Contains(n.Objects, ref) })
				}
				if rbac.IsUUID(o.Name) {
					continue
				}
				for _, action := range []string{"download", "pull", "retrieve", "destroy"} {
					q := rbac.Question{Action: action, Type: o.Type, Object: ref}
					if (action == "download" || action == "pull") && !strings.HasPrefix(o.Type, "distributions/") {
						continue
					}
					was, is := verdictOrDeny(before, q), verdictOrDeny(after, q)
					got := says(func(n plan.Notable) bool {
						return n.Kind == plan.NotablePublic && n.Proviso == "" && slices.Contains(n.Actions, action)
					})
					if want := was == rbac.Deny && is == rbac.Allow; got != want {
						t.Errorf("%s of %s without signing in goes from %s to %s, and notable says %t", action, ref, was, is, got)
					}
				}
				_, err := before.Object(ref)
				hadOwn, hadWide := ownersOf(before, o)
				hasOwn, hasWide := ownersOf(after, o)
				for wide, want := range map[bool]bool{false: (hadOwn || hadWide) && !hasOwn && !hasWide, true: hadOwn && !hasOwn && hasWide} {
					if got := says(func(n plan.Notable) bool { return n.Kind == plan.NotableNoOwner && n.WideOwner == wide }); got != (want && err == nil) {
						t.Errorf("%s: no_owner with wide_owner %t is %t", ref, wide, got)
					}
				}
			}
		})
	}
}

// verdictOrDeny counts a question that a side cannot be asked as a no.
func verdictOrDeny(site *evaluator.Site, q rbac.Question) rbac.Verdict {
	request, err := site.Request(q)
	if err != nil {
		return rbac.Deny
	}
	return request.Decide(must(site.Subject(q.User))).Verdict
}

// ownersOf reports whether some active user may manage an object's roles by a role on it, and by a global or domain role.
func ownersOf(site *evaluator.Site, o *rbac.Object) (own, wide bool) {
	state := site.State()
	manages := func(permission string) bool {
		return strings.Contains(permission, "manage_roles") && slices.Contains(site.Catalog().ObjectModel(o.Type).Permissions, permission)
	}
	for _, user := range append(slices.Clip(state.Users), rbac.ImpliedAdmin()) {
		for _, a := range state.Assignments {
			if user.Active() && (a.User == user.Username || slices.Contains(user.Groups, a.Group)) && slices.ContainsFunc(site.Role(a.Role).Permissions, manages) {
				own = own || a.Object == o.Ref().String()
				inItsDomain := len(state.Domains) > 0 && (a.Domain == o.Domain || a.Domain == "default" && o.Domain == "")
				wide = wide || a.Object == "" && (a.Domain == "" || inItsDomain)
			}
		}
	}
	return own, wide
}
