package questions

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
)

// All returns every form of question that a site answers.
func All(site *evaluator.Site) (all []Form) {
	for _, name := range site.Catalog().EndpointNames() {
		direct := FormsOf(site, name)
		all = append(all, direct...)
		for _, action := range append(site.ActionsThroughDistributions(name), JobsOn(name)...) {
			all = append(all, Form{Endpoint: site.Catalog().Endpoint(name), Action: action, Place: ThroughDistributions, Target: name})
		}
		for _, f := range direct {
			f.Params = nil
			all = append(all, atPath(site, f)...)
			all = append(all, withOtherMethods(f)...)
		}
	}
	return append(all, ofClientURLs(site)...)
}

// JobsOn returns the verbs that stand for a request to each distribution of an object of that type, as "pull" does on a namespace.
// Other jobs always stand for the same requests, which have forms of their own.
func JobsOn(typ string) (actions []*catalog.Action) {
	jobs := plugins.TypeOf(typ).Jobs
	for _, name := range slices.Sorted(maps.Keys(jobs)) {
		if jobs[name].Target == typ {
			actions = append(actions, &catalog.Action{Name: name})
		}
	}
	return actions
}

// atPath returns the forms in which a request gives a base path: to save a distribution there, or to find what is served there.
func atPath(site *evaluator.Site, f Form) []Form {
	f.AtPath = true
	e, action := f.Endpoint, f.Action.Name
	forClients := plugins.IsClientAPI(e) || !site.InAPI(e.Name, action)
	switch {
	case f.Place > InURL:
		return nil
	case strings.HasPrefix(e.Name, "distributions/") && plugins.Saves(action):
		return []Form{f}
	case forClients && strings.HasPrefix(f.Target, "distributions/") && !plugins.TypeOf(f.Target).RandomPath:
		f.Place, f.Target = Nowhere, ""
		return []Form{f}
	default:
		return nil
	}
}

// withOtherMethods returns the forms of HEAD and OPTIONS to a form's URL, which a statement can tell from the usual method.
func withOtherMethods(f Form) (forms []Form) {
	if f.Place > InURL {
		return nil
	}
	if f.Action.Method == http.MethodGet {
		f.Variant.Method = http.MethodHead
		forms = append(forms, f)
	}
	f.Variant.Method = http.MethodOptions
	return append(forms, f)
}

// ofClientURLs returns the forms of those URLs outside the API that are decided otherwise than an action's usual request.
func ofClientURLs(site *evaluator.Site) (forms []Form) {
	for _, u := range evaluator.ClientURLs(site.Catalog()) {
		e := site.Catalog().Endpoint(u.Question.Type)
		switch {
		case e == nil:
		case u.Deed != "":
			forms = append(forms, Form{Endpoint: e, Action: &catalog.Action{Name: u.Deed}, URL: &u})
		case u.Path != "":
			actions := slices.Collect(maps.Values(u.Actions))
			for _, f := range FormsOf(site, e.Name) {
				if slices.Contains(actions, f.Action.Name) {
					f.Variant.Path = u.Path
					forms = append(forms, f)
				}
			}
		}
	}
	return forms
}
