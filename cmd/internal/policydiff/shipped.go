package policydiff

import (
	"fmt"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// How a policy stands to the shipped one.
const (
	Same    = "same"
	Differs = "changed"
	Unknown = "unknown"
)

// Comparison is one policy against the shipped one.
type Comparison struct {
	ViewsetName string `json:"viewset_name"`
	Status      string `json:"status"`
	Customized  bool   `json:"customized"`
	// Reason says why the status is unknown. Changes are then against the recorded version, if there is one.
	Reason  string   `json:"reason,omitempty"`
	Changes []Change `json:"changes"`
}

func PartsOf(p backend.Policy) rbac.Policy {
	return rbac.Policy{ViewsetName: p.ViewsetName, Statements: p.Statements, CreationHooks: p.CreationHooks, QuerysetScoping: p.QuerysetScoping}
}

func WithShipped(site, recording *catalog.Catalog, policy backend.Policy) Comparison {
	name := policy.ViewsetName
	c := Comparison{ViewsetName: name, Status: Unknown, Customized: policy.Customized, Changes: []Change{}}
	shipped, recorded := site.Policy(name), recording.Policy(name)
	if shipped != nil {
		c.Changes = append(c.Changes, Compare(*shipped, PartsOf(policy))...)
	}
	// A state file can say what its site ships. Of a customized policy that we have no record of, it can only repeat what it found.
	declared := shipped != nil && (recorded == nil || len(Compare(*recorded, *shipped)) > 0)
	switch {
	case recorded == nil && (!declared || policy.Customized && len(c.Changes) == 0):
		c.Reason = "this release has no record of the policy"
	case !declared && !runsRecorded(site, name) && (policy.Customized || len(c.Changes) > 0):
		plugin := site.Endpoint(name).Plugin
		c.Reason = fmt.Sprintf("the site has %s %s, and this release knows what %s ships", plugin, site.Installed()[plugin], site.Recorded()[plugin])
	case len(c.Changes) > 0:
		c.Status = Differs
	default:
		c.Status = Same
	}
	return c
}

func runsRecorded(site *catalog.Catalog, endpoint string) bool {
	e := site.Endpoint(endpoint)
	return e == nil || site.Installed()[e.Plugin] == site.Recorded()[e.Plugin]
}

func PrintComparison(out *render.Stream, c Comparison) {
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
	Print(out, c.Changes)
	out.Printf("\n")
}
