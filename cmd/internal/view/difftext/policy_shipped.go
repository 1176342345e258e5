package difftext

import (
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// The statuses of a [PolicyComparison].
const (
	Same    = "same"
	Differs = "changed"
	Unknown = "unknown"
)

// PolicyComparison is one policy against the shipped one.
type PolicyComparison struct {
	ViewsetName string `json:"viewset_name"`
	Status      string `json:"status"`
	Customized  bool   `json:"customized"`
	// Reason says why the status is unknown. Changes are then against the recorded version, if there is one.
	Reason  string         `json:"reason,omitempty"`
	Changes []PolicyChange `json:"changes"`
}

// PolicyOf returns the parts of a policy that a state holds.
func PolicyOf(p backend.Policy) rbac.Policy {
	return rbac.Policy{ViewsetName: p.ViewsetName, Statements: p.Statements, CreationHooks: p.CreationHooks, QuerysetScoping: p.QuerysetScoping}
}

// CompareWithShipped compares each policy with the one that Pulp ships, and sorts the results by name.
func CompareWithShipped(site *catalog.Catalog, policies []backend.Policy) ([]PolicyComparison, error) {
	recording, err := catalog.Of(&rbac.State{Catalog: site.ID(), Plugins: site.Recorded()})
	if err != nil {
		return nil, err
	}
	all := make([]PolicyComparison, len(policies))
	for i, policy := range policies {
		all[i] = compareWithShipped(site, recording, policy)
	}
	slices.SortFunc(all, func(a, b PolicyComparison) int { return strings.Compare(a.ViewsetName, b.ViewsetName) })
	return all, nil
}

func compareWithShipped(site, recording *catalog.Catalog, policy backend.Policy) PolicyComparison {
	name := policy.ViewsetName
	c := PolicyComparison{ViewsetName: name, Status: Unknown, Customized: policy.Customized, Changes: []PolicyChange{}}
	shipped, recorded := site.Policy(name), recording.Policy(name)
	if shipped != nil {
		c.Changes = append(c.Changes, ComparePolicies(*shipped, PolicyOf(policy))...)
	}
	// A state file can declare what its site ships. But for a customized policy that we have no record of,
	// a pull saved the edited policy as the shipped one, so finding no change proves nothing.
	declared := shipped != nil && (recorded == nil || len(ComparePolicies(*recorded, *shipped)) > 0)
	switch {
	case recorded == nil && (!declared || policy.Customized && len(c.Changes) == 0):
		c.Reason = "this release has no record of the policy"
	case !declared && !runsRecorded(site, name) && (policy.Customized || len(c.Changes) > 0):
		plugin := site.Endpoint(name).Plugin
		c.Reason = fmt.Sprintf("the site has %s %s, and this release knows what %s ships", plugin, site.Installed()[plugin], site.RecordedAs(plugin))
	case len(c.Changes) > 0:
		c.Status = Differs
	default:
		c.Status = Same
	}
	return c
}

func runsRecorded(site *catalog.Catalog, endpoint string) bool {
	e := site.Endpoint(endpoint)
	return e == nil || !site.Differs(e.Plugin)
}

// PrintComparison writes a policy's name, and how it differs from the shipped one.
func PrintComparison(out *render.Stream, c PolicyComparison) {
	mark := "not marked customized"
	if c.Customized {
		mark = "customized"
	}
	out.Printf("%s (%s)\n", out.Paint(render.Bold, c.ViewsetName), mark)
	if c.Status == Unknown {
		out.Printf("  %s %s\n", out.Paint(render.Yellow, "cannot tell:"), render.Safe(c.Reason))
		if len(c.Changes) > 0 {
			out.Linef("  Against that version:")
		}
	}
	printPolicyChanges(out, c.Changes)
	out.Printf("\n")
}
