package catalog

import (
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
)

func catalogOf(t *testing.T, state rbac.State) *Catalog {
	t.Helper()
	c, err := Of(&state)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestTheSitesPluginsDecideWhatItHas(t *testing.T) {
	c := catalogOf(t, rbac.State{Plugins: map[string]string{"core": "3.123.1", "rpm": "3.39.4"}})
	if c.Endpoint("repositories/deb/apt") != nil || slices.Contains(c.PolicyNames(), "repositories/deb/apt") ||
		c.HasPermission("deb.view_aptremote") || slices.Contains(c.Conditions(), "is_private") {
		t.Error("the site has parts of a plugin that it does not run")
	}
	if c.ObjectModel("repositories/rpm/rpm") == nil || !slices.Contains(c.Conditions(), "has_perms_to_copy") {
		t.Error("the site lacks parts of a plugin that it runs")
	}
}

func TestAStateThatListsNoPluginsHasThoseOfTheFirstRelease(t *testing.T) {
	want := map[string]string{
		"ansible": "0.30.3", "certguard": "3.123.1", "container": "2.30.0", "core": "3.123.1", "deb": "3.11.1", "file": "3.123.1",
		"gem": "0.8.0", "maven": "0.36.0", "npm": "0.10.2", "python": "3.36.4", "rpm": "3.39.4",
	}
	for _, id := range []string{"", "pulpcore-3.123.1"} {
		c := catalogOf(t, rbac.State{Catalog: id})
		if !maps.Equal(c.Installed(), want) || len(c.EndpointNames()) != 179 || len(c.RoleNames()) != 178 {
			t.Errorf("%q has %v, with %d endpoints and %d roles", id, c.Installed(), len(c.EndpointNames()), len(c.RoleNames()))
		}
		for _, member := range slices.Concat(c.Endpoint("repositories").Members, c.Endpoint("content").RepositoryTypes) {
			if c.Endpoint(member) == nil {
				t.Errorf("%q lists %s among the repositories", id, member)
			}
		}
	}
}

func TestTheNearestCatalogIsChosen(t *testing.T) {
	for site, want := range map[string]string{
		"3.21.0": "3.63", "3.63.1": "3.63", "3.67.9": "3.63", "3.68.0": "3.73", "3.85.99": "3.85", "3.94.0.dev": "3.85", "3.95.0": "3.105",
		"3.113.2": "3.105", "3.114.0": "3.123", "3.200.0": "3.123", "4.0.0": "3.123", "": "3.63",
	} {
		if got := Nearest(site); !strings.HasPrefix(got, "pulpcore-"+want+".") {
			t.Errorf("%q gets %s, want that of %s", site, got, want)
		}
	}
}

func TestAPluginThatWasRecordedOnAnotherPulpcoreDiffers(t *testing.T) {
	id := Nearest("3.85")
	plugins := maps.Clone(catalogOf(t, rbac.State{Catalog: id}).Installed())
	plugins["gem"] = "0.8.0"
	c := catalogOf(t, rbac.State{Catalog: id, Plugins: plugins})
	if c.Endpoint("remotes/gem/gem") == nil || !c.Differs("gem") || c.Differs("rpm") || c.RecordedAs("gem") != "0.8.0 on pulpcore 3.123.1" {
		t.Errorf("gem is recorded as %q, and differs: %t", c.RecordedAs("gem"), c.Differs("gem"))
	}
}

func TestARuleFollowsThePluginsOwnVersionWhereBothSidesWereRecorded(t *testing.T) {
	for _, c := range []struct {
		core, container string
		want            bool
	}{
		{"3.105.0", "2.27.1", true}, {"3.120.0", "2.27.1", true}, {"3.120.0", "2.20.0", true}, {"3.110.0", "2.30.1", false},
		{"3.110.0", "2.29.0", true}, {"3.120.0", "2.29.0", false}, {"3.123.1", "2.30.0", false},
	} {
		site := catalogOf(t, rbac.State{Catalog: Nearest(c.core), Plugins: map[string]string{"core": c.core, "container": c.container}})
		if site.Before("container", Release{2, 30}) != c.want {
			t.Errorf("%+v: got the other way", c)
		}
	}
}

func TestEveryCatalogHasARecordingOfEveryPlugin(t *testing.T) {
	if versions := Versions(); len(versions) < 5 || idPrefix+versions[len(versions)-1] != Newest {
		t.Fatalf("the catalogs are %v", versions)
	}
	for _, version := range Versions() {
		c := catalogOf(t, rbac.State{Catalog: idPrefix + version, Plugins: Fresh().Installed()})
		folders, _ := fs.Glob(data, "data/"+c.ID()+"/*")
		if len(c.UnknownPlugins()) > 0 || c.Recorded()[Core] != version || len(folders) != len(manifestOf(c.ID()).Versions) {
			t.Errorf("%s has the folders %v, lists %v, and lacks %v", c.ID(), folders, c.Recorded(), c.UnknownPlugins())
		}
		for _, name := range c.EndpointNames() {
			if e := c.Endpoint(name); e.Model != "" && c.Model(e.Model) == nil || e.Parent != "" && c.Endpoint(e.Parent) == nil {
				t.Errorf("%s lacks the model or the parent of %s", c.ID(), name)
			}
		}
	}
}

func TestEveryPermissionLeadsToItsModel(t *testing.T) {
	c := Fresh()
	for _, name := range c.models().names {
		for _, permission := range c.Model(name).Permissions {
			if m := c.ModelOf(permission); m == nil || m.Name != name {
				t.Errorf("%s does not lead to %s", permission, name)
			}
		}
	}
}

func TestAnIDThatWasNeverReleasedIsRefused(t *testing.T) {
	for _, id := range []string{"pulpcore-9", Newest + "/rpm/plugin", "../data/" + Newest} {
		if _, err := Of(&rbac.State{Catalog: id}); err == nil {
			t.Errorf("%q was accepted", id)
		}
	}
}
