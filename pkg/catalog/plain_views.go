package catalog

import (
	"net/http"
	"unicode"
)

// nameActions names the actions of a view that has none of its own. Pulp gives a policy the view's class
// name for each of its methods, and that is what a recording holds.
func (e *Endpoint) nameActions(pulpcore Release) {
	if len(e.Actions) != 1 || !unicode.IsUpper(rune(e.Actions[0].Name[0])) {
		return
	}
	recorded := e.Actions[0]
	methods := []string{recorded.Method}
	if e.Name == "login" {
		methods = []string{http.MethodPost, http.MethodDelete, http.MethodGet}
		if pulpcore.Compare(Release{3, 123}) >= 0 { // No earlier recording lets users edit their own account.
			methods = append(methods, http.MethodPatch)
		}
	}
	names := map[string]string{http.MethodGet: "retrieve", http.MethodPost: "create", http.MethodPatch: "update", http.MethodDelete: "destroy"}
	e.Actions = nil
	for _, method := range methods {
		action := recorded
		action.Name = names[method]
		action.Method = method
		action.PolicyName = recorded.Name
		action.recorded = method == recorded.Method
		e.Actions = append(e.Actions, action)
	}
}
