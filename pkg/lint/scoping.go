package lint

import (
	"encoding/json"
	"maps"
	"slices"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

func (r *policyCheck) checkScoping(raw json.RawMessage) {
	p := policyPart{policyCheck: r, where: r.name + ", queryset scoping"}
	call, err := rbac.ParseScoping(raw)
	if err != nil {
		p.report(badValue, "queryset_scoping", "%v", err)
	}
	if call == nil {
		return
	}
	p.checkCallKeys(*call)
	const fails = "so listing or fetching objects fails (500)"
	scoping := r.site.DescribeScoping(r.name)
	names := slices.Sorted(maps.Keys(scoping.Functions))
	parameters, known := scoping.Functions[call.Function]
	switch {
	case call.Function == "" && (scoping.Fault == rbac.Deny || r.endpoint == nil):
		p.report(emptyScoping, "", `it has no "function", which does not turn scoping off, %s; the usual one is {"function": "scope_queryset"}`, fails)
	case scoping.Fault == rbac.Unknown:
		p.report(unchecked, call.Function, "%s", scoping.Reason)
	case scoping.Fault != rbac.Deny:
	case !known:
		p.report(brokenScoping, call.Function, "the endpoint has no function %q, %s%s", call.Function, fails,
			suggest(call.Function, names, "it has "+vocabulary.List(names)))
	case len(parameters) == 0:
		p.report(brokenScoping, call.Function, "%s takes no parameters, %s", call.Function, fails)
	default:
		p.report(brokenScoping, call.Function, "%s has the wrong parameters, %s; it takes %s", call.Function, fails, vocabulary.List(parameters))
	}
}
