package escalation

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/questions"
	"pulp-rbac/pkg/rbac"
)

// requestLists lists the plain requests that could be the last step of a way, the most serious first.
type requestLists struct {
	site *evaluator.Site
	// forms has the result of [requestLists.formsOf] for each endpoint, and decided that of [requestLists.decidedBy].
	forms   map[string][]questions.Form
	decided map[string][]rbac.Question
}

// newRequestLists does no work until it is asked.
func newRequestLists(site *evaluator.Site) *requestLists {
	return &requestLists{site: site, forms: map[string][]questions.Form{}, decided: map[string][]rbac.Question{}}
}

func (r *requestLists) formsOf(endpoint string) []questions.Form {
	if _, known := r.forms[endpoint]; !known {
		forms := slices.DeleteFunc(questions.FormsOf(r.site, endpoint), func(f questions.Form) bool { return !f.Plain() })
		rank := func(f questions.Form) int {
			return slices.Index([]bool{f.Action.Name == actionEdit, f.Action.Name == "destroy", isChange(f.Action), f.Action.Name == actionView, true}, true)
		}
		slices.SortStableFunc(forms, func(a, b questions.Form) int { return rank(a) - rank(b) })
		r.forms[endpoint] = forms
	}
	return r.forms[endpoint]
}

// decidedBy returns an endpoint's requests about every object. Those of one action stand together.
func (r *requestLists) decidedBy(endpoint string) []rbac.Question {
	if _, known := r.decided[endpoint]; known {
		return r.decided[endpoint]
	}
	var all []rbac.Question
	for _, form := range r.formsOf(endpoint) {
		if form.Place == questions.Nowhere {
			for _, domain := range append([]string{""}, r.site.State().Domains...) {
				all = append(all, form.About(""))
				all[len(all)-1].Domain = domain
			}
			continue
		}
		for _, o := range r.site.Objects(form.Target) {
			all = append(all, form.About(o.Ref().String()))
		}
	}
	if endpoint == rbac.TypeRBACGuards {
		for _, o := range r.site.Objects("distributions") {
			all = append(all, rbac.Question{Action: evaluator.ActionDownload, Type: o.Type, Object: o.Ref().String()})
		}
	}
	r.decided[endpoint] = all
	return all
}

// about returns the requests about one object to its own endpoint, and those of its clients.
func (r *requestLists) about(ref, typ string) (all []rbac.Question) {
	for _, form := range r.formsOf(typ) {
		if form.Target == typ {
			all = append(all, form.About(ref))
		}
	}
	for _, action := range r.site.ActionsThroughDistributions(typ) {
		all = append(all, rbac.Question{Action: action.Name, Type: typ, Object: ref})
	}
	return all
}

// firstGain ends a trial with the first of some requests that the user was refused before it.
// It also returns all the objects on which they gain that action.
func (t trial) firstGain(before *evaluator.Subject, requests []rbac.Question) (proof *Proof, objects []string) {
	var first rbac.Question
	for _, q := range requests {
		if proof != nil && (q.Type != first.Type || q.Action != first.Action) {
			break
		}
		if t.verdict(q) != rbac.Allow || (trial{site: t.site, subject: before}).verdict(q) != rbac.Deny {
			continue
		}
		if proof == nil {
			first, proof = q, t.gain(q)
		}
		if object := cmp.Or(q.Object, q.Params.Repository, q.Params.DestRepository); object != "" {
			objects = append(objects, object)
		}
	}
	return proof, objects
}
