package cmd

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/policydiff"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// How a policy stands to the shipped one.
const (
	policySame    = "same"
	policyChanged = "changed"
	policyUnknown = "unknown"
)

// policyComparison is one policy against the shipped one.
type policyComparison struct {
	ViewsetName string `json:"viewset_name"`
	Status      string `json:"status"`
	Customized  bool   `json:"customized"`
	// Reason says why the status is unknown. Changes are then against the recorded version, if there is one.
	Reason  string              `json:"reason,omitempty"`
	Changes []policydiff.Change `json:"changes"`
}

func newPolicyDiff(app *App) *cobra.Command {
	cmd, which := policies().command(app, "diff", "Compare access policies with those that Pulp ships", "")
	cmd.Long = `Compare each access policy, or the one named, with the one that Pulp ships,
whatever its "customized" flag says. Nothing is written.

Pulp's API cannot show a shipped policy without resetting it, so the comparison
is with a recording. For another version of a plugin, the answer may be
"cannot tell". The exit code is 3 when a policy differs, and otherwise 4 when
one could not be compared.`
	cmd.Example = "  pulp-rbac access-policy diff\n" + cmd.Example
	cmd.RunE = app.read(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		var page backend.Page[backend.Policy]
		info, err := b.Info(ctx)
		if err != nil {
			return result{}, err
		}
		if which.missing() {
			page, err = b.Policies().List(ctx, backend.Query{})
		} else {
			page.Rows = make([]backend.Policy, 1)
			page.Rows[0], err = b.Policies().Find(ctx, which.key)
		}
		if err != nil {
			return result{}, err
		}
		return app.comparePolicies(info.Catalog, page.Rows)
	})
	return cmd
}

func (a *App) comparePolicies(site *catalog.Catalog, all []backend.Policy) (result, error) {
	recording, err := catalog.Of(&rbac.State{Catalog: site.ID()})
	if err != nil {
		return result{}, err
	}
	slices.SortFunc(all, func(a, b backend.Policy) int { return strings.Compare(a.ViewsetName, b.ViewsetName) })
	var res result
	listed, counts := []policyComparison{}, map[string]int{}
	for _, policy := range all {
		c := comparePolicy(site, recording, policy)
		if counts[c.Status]++; c.Status != policySame {
			listed = append(listed, c)
		} else if c.Customized {
			res.notes = append(res.notes, fmt.Sprintf("%s is as shipped but marked customized, so upgrades will not update it; this clears the mark:\n  %s",
				c.ViewsetName, a.pasteable("access-policy", "reset", "--viewset-name", c.ViewsetName)))
		}
	}
	switch {
	case counts[policyChanged] > 0:
		res.exit = exitNo
	case counts[policyUnknown] > 0:
		res.exit = exitCannotTell
	}
	res.data = listed
	res.text = func(out *render.Stream) error {
		for _, c := range listed {
			printComparison(out, c)
		}
		summary := fmt.Sprintf("%s compared: %d changed, %d as shipped", render.Count(len(all), "policy"), counts[policyChanged], counts[policySame])
		if counts[policyUnknown] > 0 {
			summary += fmt.Sprintf(", %d unknown", counts[policyUnknown])
		}
		out.Linef("%s.", summary)
		return nil
	}
	return res, nil
}

func partsOf(p backend.Policy) rbac.Policy {
	return rbac.Policy{ViewsetName: p.ViewsetName, Statements: p.Statements, CreationHooks: p.CreationHooks, QuerysetScoping: p.QuerysetScoping}
}

func comparePolicy(site, recording *catalog.Catalog, policy backend.Policy) policyComparison {
	name := policy.ViewsetName
	c := policyComparison{ViewsetName: name, Status: policyUnknown, Customized: policy.Customized, Changes: []policydiff.Change{}}
	shipped, recorded := site.Policy(name), recording.Policy(name)
	if shipped != nil {
		c.Changes = append(c.Changes, policydiff.Compare(*shipped, partsOf(policy))...)
	}
	// A state file can say what its site ships. Of a customized policy that we have no record of, it can only repeat what it found.
	declared := shipped != nil && (recorded == nil || len(policydiff.Compare(*recorded, *shipped)) > 0)
	switch {
	case recorded == nil && (!declared || policy.Customized && len(c.Changes) == 0):
		c.Reason = "this release has no record of the policy"
	case !declared && !runsRecorded(site, name) && (policy.Customized || len(c.Changes) > 0):
		plugin := site.Endpoint(name).Plugin
		c.Reason = fmt.Sprintf("the site has %s %s, and this release knows what %s ships", plugin, site.Installed()[plugin], site.Recorded()[plugin])
	case len(c.Changes) > 0:
		c.Status = policyChanged
	default:
		c.Status = policySame
	}
	return c
}

func runsRecorded(site *catalog.Catalog, endpoint string) bool {
	e := site.Endpoint(endpoint)
	return e == nil || site.Installed()[e.Plugin] == site.Recorded()[e.Plugin]
}

func printComparison(out *render.Stream, c policyComparison) {
	mark := "not marked customized"
	if c.Customized {
		mark = "customized"
	}
	out.Printf("%s (%s)\n", out.Paint(render.Bold, c.ViewsetName), mark)
	if c.Status == policyUnknown {
		out.Printf("  %s %s\n", out.Paint(render.Yellow, "cannot tell:"), render.Safe(c.Reason))
		if len(c.Changes) > 0 {
			out.Linef("  Against that version:")
		}
	}
	policydiff.Print(out, c.Changes)
	out.Printf("\n")
}
