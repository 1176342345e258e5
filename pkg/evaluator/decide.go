package evaluator

import (
	"cmp"
	"net/http"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
)

// This file is Pulp's decision, step by step. docs/background/how-pulp-decides.md has the same steps in words.
// Each returns what stopped the request, or the zero outcome to let it go on.

// attempt follows the request through Pulp once.
func (r *run) attempt() outcome {
	r.loaded, r.validated = false, false
	if r.route.service == plugins.ContentApp {
		return r.download()
	}
	if r.route.service == plugins.Distributions {
		return r.throughDistributions()
	}
	if r.endpoint.traits.SignsNobodyIn && r.subject.user != nil {
		return r.attemptAnonymously()
	}

	// 1. Sign-in.
	if user := r.subject.user; user != nil && !user.Active() {
		return r.inactive()
	}
	// These two are several requests, each of which takes the steps below.
	if r.route.service == plugins.RegistryAPI {
		return r.endpoint.plugin.Registry.Decide(r)
	}
	if r.chunked {
		return r.uploadInChunks()
	}

	verdict := r.applyPolicy()                                      // Steps 2 to 5.
	if !verdict.Allowed() || r.route.Method == http.MethodOptions { // OPTIONS describes the view, and does not run it.
		return verdict
	}
	if stop := r.runView(); stop.Ends() { // Steps 6 and 7.
		return stop
	}
	if r.shown != nil {
		return cmp.Or(r.checkShown(), verdict)
	}
	return verdict
}

// applyPolicy returns the verdict of the endpoint's policy.
func (r *run) applyPolicy() outcome {
	// 2. The policy. A malformed one fails every request.
	if r.route.fault.Ends() {
		return r.route.fault
	}

	// 3. Matching. The route has the statements that name its action; keep those that name the caller.
	var space [16]*statement
	standing := space[:0]
	for _, st := range r.route.statements {
		if !st.admits(r.subject.user) {
			continue
		}
		if st.Action.Broken {
			return decision.ServerError("%s has an action that is neither a string nor a list", st.name)
		}
		standing = append(standing, st)
	}

	// 4. Conditions: those of every statement, then the expressions of the statements still standing.
	// The order matters, because any condition can end the whole request.
	var closest miss
	for _, stage := range [...]stage{conditionStage, expressionStage} {
		kept := standing[:0]
		for _, st := range standing {
			failed, stop := r.firstFalse(st.terms(stage))
			if stop.Ends() {
				return stop
			}
			if failed == nil {
				kept = append(kept, st)
			} else if closest.statement == nil && st.Effect == effectAllow {
				closest = miss{st, failed}
			}
		}
		standing = kept
	}

	// 5. Effect. At least one statement must stand, and all that stand must allow.
	if len(standing) == 0 {
		return r.nothingAllows(closest)
	}
	return r.effectOf(standing)
}

// runView follows a request that the policy has let through.
func (r *run) runView() outcome {
	// 6. Scoping.
	if stop := r.applyScoping(); stop.Ends() {
		return stop
	}
	// The view has refusals of its own, and then reads the body.
	if stop := r.viewRefusal(); stop.Ends() {
		return stop
	}
	if stop := r.validate(); stop.Ends() {
		return stop
	}

	// 7. Creation hooks.
	return r.runCreationHooks()
}
