//go:build live

package cmd

import (
	"os"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

// Pulp's own migration is the oracle of "state diff --pulp". It leaves the lab server on another version, so it runs only on request.
func TestLiveUpgrade(t *testing.T) {
	if os.Getenv("PULP_RBAC_LIVE_UPGRADE") == "" {
		t.Skip("testdata/live/variants runs it")
	}
	world := worldOfEveryType(t, 1, worlds.Options{Policies: worlds.Widened})
	server := live.With(t, world)
	before := pulled(t, managerFlag(server), "--tasks")
	if before.Catalog == catalog.Nearest("3.63") { // The newest Pulp no longer has the migrations that this one needs.
		server.Upgrade("3.73")
	}
	server.Upgrade("")
	after := pulled(t, managerFlag(server), "--tasks")
	if before.Catalog == after.Catalog || len(before.Policies) < 10 {
		t.Fatalf("the upgrade led from %s to %s, with %d customized policies", before.Catalog, after.Catalog, len(before.Policies))
	}

	foreseen, err := plan.Upgraded(before, catalog.Newest)
	if err != nil {
		t.Fatal(err)
	}
	for plugin, version := range after.Plugins {
		if before.Plugins[plugin] == "" { // The newest lab has more plugins.
			foreseen.Plugins[plugin] = version
		}
	}
	changes, err := plan.Changes(foreseen, after)
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range changes {
		if change.Op == plan.Add && strings.HasPrefix(change.Name, "task-schedules:") {
			continue // A newer worker schedules jobs of its own, on which nobody has a role.
		}
		t.Errorf("not foreseen: %s %s %+v %s", change.Op, change.Kind, change.Record, change.Fields)
	}
}
