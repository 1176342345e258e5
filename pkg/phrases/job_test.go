package phrases

import (
	"errors"
	"slices"
	"testing"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func TestEveryActionIsAJobWithRolesOrAReasonWhyNot(t *testing.T) {
	site, err := evaluator.New(&rbac.State{Domains: []string{rbac.DefaultDomain, "east"}})
	if err != nil {
		t.Fatal(err)
	}
	c := site.Catalog()
	everyday := []string{"pull", verbPush, verbPublish, verbDistribute, evaluator.ActionDownload}
	// These have the same samples as retrieve or partial_update.
	alike := []string{"add_role", "remove_role", "list_roles", "my_permissions", "set_label", "unset_label", "update", "destroy"}
	for _, name := range c.EndpointNames() {
		for _, action := range ActionsOf(c, c.Endpoint(name)) {
			if slices.Contains(alike, action) {
				continue
			}
			job, err := Job(site, action, name, "east", true, true)
			if err != nil {
				t.Errorf("%s on %s: %v", action, name, err)
				continue
			}
			found, err := audit.Suggest(site, "role", []rbac.Question{job})
			_, impossible := errors.AsType[*audit.ImpossibleError](err)
			if err != nil && (!impossible || slices.Contains(everyday, action)) || found.Undecided != "" {
				t.Errorf("%s on %s: %v %s", action, name, err, found.Undecided)
			}
		}
	}
}
