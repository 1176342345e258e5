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

func TestTheSitesOwnVersionIsChosenWhereItWasRecorded(t *testing.T) {
	m := manifest{Implied: []string{"a", "b"}, Versions: map[string][]string{"a": {"2", "1"}, "b": {"2", "1"}, "c": {"2"}, "d": {"2"}}}
	got := m.choose(map[string]string{"a": "1", "c": "9", "unknown": "1"})
	if want := map[string]string{"a": "1", "b": "2", "c": "2"}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestEveryRecordingIsInTheNewestCatalog(t *testing.T) {
	folders, err := fs.Glob(data, "data/*/*")
	if err != nil || len(folders) == 0 {
		t.Fatal(folders, err)
	}
	for _, folder := range folders {
		if parts := strings.Split(folder, "/"); !slices.Contains(manifestOf(Newest).Versions[parts[1]], parts[2]) {
			t.Errorf("data/%s.json does not list %s", Newest, folder)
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
	for _, id := range []string{"pulpcore-9", "rpm/3.39.4/plugin", "../data/" + Newest} {
		if _, err := Of(&rbac.State{Catalog: id}); err == nil {
			t.Errorf("%q was accepted", id)
		}
	}
}
