package plan_test

import (
	"maps"
	"slices"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

func TestAnUpgradeListsEveryShift(t *testing.T) {
	versions := catalog.Versions()
	for seed, version := range versions[:len(versions)-1] {
		about := linkedTopics()[seed%2]
		old := must(catalog.Of(&rbac.State{Catalog: catalog.Nearest(version)}))
		plugins := maps.Clone(old.Installed())
		maps.DeleteFunc(plugins, func(plugin, _ string) bool { return !slices.Contains([]string{"core", "file", about.plugin}, plugin) })
		from := copyOf(worlds.New(uint64(seed), worlds.Options{
			Catalog: must(catalog.Of(&rbac.State{Catalog: old.ID(), Plugins: plugins})), Endpoints: about.endpoints, Policies: worlds.Policies(seed % 3),
		}).State)
		if diff, _ := checkEffect(t, from, copyOf(must(plan.Upgraded(from, catalog.Newest)))); diff.Count(plan.Gained) == 0 {
			t.Errorf("nobody gains by leaving %s, not even admin", version)
		}
	}
}

func TestAnUpgradeKeepsWhatThePluginsThatDoNotMoveShip(t *testing.T) {
	from := stateOf(`"catalog": "` + catalog.Nearest("3.63") + `", "plugins": {"core": "3.63.0", "gem": "0.6.0", "cookbook": "1.0"},
		"shipped": {"absent_roles": ["core.task_viewer", "gem.gemremote_viewer"], "permissions": ["cookbook.view_recipe"],
			"roles": [{"name": "cookbook.viewer", "permissions": ["cookbook.view_recipe"]}, {"name": "core.bygone", "permissions": ["core.view_task"]}]},
		"assignments": [{"user": "admin", "role": "cookbook.viewer"}, {"user": "admin", "role": "core.bygone"}]`)
	to := copyOf(must(plan.Upgraded(from, catalog.Nearest("3.85"))))
	shipped := must(catalog.Of(to))
	if shipped.Differs("core") || to.Plugins["gem"] != "0.6.0" || to.Plugins["cookbook"] != "1.0" {
		t.Errorf("the plugins are %v", to.Plugins)
	}
	if shipped.Role("core.task_viewer") == nil || shipped.Role("gem.gemremote_viewer") != nil || !shipped.HasPermission("cookbook.view_recipe") {
		t.Errorf("it ships %+v", to.Shipped)
	}
	if want := []rbac.Assignment{{User: "admin", Role: "cookbook.viewer"}}; !slices.Equal(to.Assignments, want) {
		t.Errorf("the assignments are %+v", to.Assignments)
	}
}

func TestAFileThatWasPulledAgainstAnotherCatalogIsTheSameSite(t *testing.T) {
	// The server's customized policy has the statements that 3.123.1 ships, so the earlier pull left them out.
	const plugins = `"plugins": {"core": "3.85.2"}, "access_policies": [{"viewset_name": "uploads", "creation_hooks": []`
	newest := catalog.Fresh().Policy("uploads")
	file := stateOf(`"catalog": "pulpcore-3.123.1", ` + plugins + `}]`)
	server := stateOf(`"catalog": "` + catalog.Nearest("3.85") + `", ` + plugins +
		`, "statements": ` + string(newest.Statements) + `, "queryset_scoping": ` + string(newest.QuerysetScoping) + `}]`)
	for _, sides := range [][2]*rbac.State{{file, server}, {server, file}} {
		if diff := must(plan.Compare(t.Context(), sides[0], sides[1])); diff.Differs() {
			t.Errorf("the changes are %v", described(diff.Changes))
		}
	}
	if push := must(plan.NewPush(t.Context(), server, file, plan.PushOptions{Prune: true})); len(push.Steps)+len(push.Unmanaged)+len(push.Impossible) > 0 {
		t.Errorf("a push would %v, and leave %v", described(push.Diff.Changes), described(push.Unmanaged))
	}
}
