package self

import (
	"context"
	"net/http"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Assumption is what every answer of a view takes for granted.
const Assumption = "the site has the access policies that Pulp ships; only a superuser may read them"

// Answer is a verdict on the caller's own request. It has no trace, and does not say what a list shows.
type Answer struct {
	evaluator.Answer
	Basis Basis
	// Fix would allow the request with shipped roles. The caller may hold a wider role that makes it needless.
	Fix audit.Fix
}

// Basis is what an answer rests on.
type Basis struct {
	// Held are the caller's permissions on objects that counted.
	Held []evaluator.Need `json:"held"`
	// Missing are the permissions that the request takes besides, and that were not found.
	Missing []evaluator.Need `json:"missing"`
	// Unless is set on an unknown verdict that only one kind of hidden fact leaves open.
	Unless Unless `json:"unless,omitempty"`
}

// Unless is the one kind of hidden fact that leaves a verdict open.
type Unless string

const (
	// WiderRole says that the verdict is no, unless the caller holds a global or a domain role.
	WiderRole Unless = "wider_role"
	// HiddenObject says that the verdict is yes, unless an object that is hidden from the caller is in the way.
	HiddenObject Unless = "hidden_object"
)

// Subject returns the caller, with the permissions that Pulp shows them on the objects that a request looks at.
func (v *View) Subject(ctx context.Context, site *evaluator.Site, request *evaluator.Request) (*evaluator.Subject, error) {
	subject, err := site.Subject(v.caller)
	if err != nil {
		return nil, err
	}
	return v.withHeld(ctx, request, subject)
}

// Answer decides a request of a site from [View.Facts]. It reads the caller's permissions, and never tries the request.
func (v *View) Answer(ctx context.Context, site *evaluator.Site, request *evaluator.Request) (Answer, error) {
	subject, err := v.Subject(ctx, site, request)
	if err != nil {
		return Answer{}, err
	}
	a := Answer{Answer: request.Answer(subject), Basis: Basis{Held: []evaluator.Need{}, Missing: []evaluator.Need{}}}
	_, lookups := request.Watch(subject)
	for _, used := range lookups.Used {
		a.Basis.Held = append(a.Basis.Held, evaluator.Need{Permission: used.Role, Object: used.Object})
	}
	switch a.Verdict {
	case rbac.Allow:
		if doubt := againstYes(site, request, subject); doubt != "" {
			a.leaveOpen("your roles allow it, but it fails if " + doubt)
			a.Basis.Unless = HiddenObject
		}
	case rbac.Deny:
		v.weighRefusal(&a, site, request, subject)
	case rbac.Unknown:
		if guard := hiddenGuard(site, request); guard != "" {
			a.Reason = names.Describe(guard) + " is a composite guard that is hidden from you, and an RBAC guard in it takes " + downloadPermission
			a.Basis.Missing = []evaluator.Need{{Permission: downloadPermission}}
		}
	}
	a.Visible = nil
	a.Policy = ""
	a.Assumptions = append(a.Assumptions, Assumption)
	return a, nil
}

func (a *Answer) leaveOpen(reason string) {
	a.Answer = evaluator.Answer{Decision: evaluator.Decision{Verdict: rbac.Unknown}, Reason: reason, Assumptions: a.Assumptions}
}

// weighRefusal keeps a no that no role and no hidden object could lift, and otherwise says what could.
func (v *View) weighRefusal(a *Answer, site *evaluator.Site, request *evaluator.Request, subject *evaluator.Subject) {
	doubt := againstNo(site, request)
	atBest := request.Answer(withAll(request, subject, anywhere))
	// Other objects decide only what is seen, and the caller's roles on them. A 403 with every role comes of neither.
	if doubt == "" && isSeenThroughOthers(site, request) && atBest.Status != http.StatusForbidden {
		doubt = "a role on another object, which may be hidden from you, can count too"
	}
	if atBest.Verdict == rbac.Deny && doubt == "" {
		if _, lookups := request.Watch(subject); len(lookups.Missing) > 0 {
			atBest.Status = 0 // It depends on the roles that are hidden.
		}
		a.Answer = atBest
		return
	}

	a.Fix = audit.FindFix(site, request, subject)
	a.Fix.Remedies = nil
	for _, part := range a.Fix.Parts {
		for _, permission := range part.Needed {
			a.Basis.Missing = append(a.Basis.Missing, evaluator.Need{Permission: permission, Object: part.Object, Domain: part.Domain})
		}
	}
	if request.Unnamed() != "" { // It would take a role on every object that the body could name.
		a.Fix = audit.Fix{}
	}
	if len(a.Basis.Missing) == 0 {
		a.leaveOpen("by what you can see, " + atBest.Reason + "; what is hidden from you may change that")
		return
	}
	takes := "it takes " + vocabulary.List(a.Basis.Permissions())
	switch unshown := v.unshownObjects(request, subject); {
	case v.noRoles:
		a.leaveOpen(takes + ". Roles grant nothing on this server, and Pulp does not show you the permissions that you were given directly")
		a.Fix = audit.Fix{}
	case len(unshown) > 0:
		a.leaveOpen(takes + ", and Pulp does not show you all that you hold on " + vocabulary.List(unshown))
	case doubt != "":
		a.leaveOpen(takes + ", and " + doubt)
	default:
		a.leaveOpen(takes + ", which no role of yours on an object gives, and Pulp does not show you your global and domain roles" + v.hintFromSight(a.Basis.Missing))
		a.Basis.Unless = WiderRole
	}
}

// hintFromSight points out a missing permission without which Pulp would hide an object that it shows. That is no proof,
// since a server with no role backend hides nothing.
func (v *View) hintFromSight(missing []evaluator.Need) string {
	for _, need := range missing {
		o, seen := v.found[need.Object]
		if e := v.info.Catalog.Endpoint(o.Type); seen && e != nil && e.ViewPermission == need.Permission && !plugins.TypeOf(o.Type).Has("private") {
			return "; since you can see " + names.Describe(need.Object) + ", one of those probably gives you " + need.Permission
		}
	}
	return ""
}

// unshownObjects names those on which the caller may hold, unseen, permissions that would allow the request.
func (v *View) unshownObjects(request *evaluator.Request, subject *evaluator.Subject) (objects []string) {
	atBest := withAll(request, subject, func(need evaluator.Need) bool {
		unshown := onObjects(need) && !v.isShown(need)
		if unshown {
			objects = append(objects, names.Describe(need.Object))
		}
		return unshown
	})
	if request.Decide(atBest).Verdict == rbac.Deny {
		return nil
	}
	return set.Sorted(objects)
}

// Permissions returns the names of the missing permissions, sorted.
func (b Basis) Permissions() (permissions []string) {
	for _, need := range b.Missing {
		permissions = append(permissions, need.Permission)
	}
	return set.Sorted(permissions)
}
