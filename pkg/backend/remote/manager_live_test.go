//go:build live

package remote

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// The embedded recording of gem is from a fresh server with domains off. This server has them on, and an edited policy.
func TestLiveAServerRecordsAPluginAsTheCatalogHasIt(t *testing.T) {
	server := live.With(t, &rbac.State{
		Domains: []string{rbac.DefaultDomain}, Policies: []rbac.Policy{{ViewsetName: "remotes/gem/gem", Statements: []byte("[]")}},
	})
	request := newManagerRequest(false, false)
	request.KnownPlugins = slices.DeleteFunc(request.KnownPlugins, func(plugin string) bool { return plugin == "gem" })
	reply, err := open(t, Options{Manager: server.Manager()}).askManager(t.Context(), request)
	if err != nil || len(reply.Recordings) != 1 {
		t.Fatalf("got %+v (error: %v)", reply, err)
	}
	var got struct {
		Endpoints []catalog.Endpoint
		Models    []catalog.Model
		Roles     []rbac.Role
		Policies  []rbac.Policy
	}
	if err := json.Unmarshal(reply.Recordings[0].Records, &got); err != nil {
		t.Fatal(err)
	}
	want, known := got, catalog.Fresh()
	want.Endpoints, want.Models, want.Roles, want.Policies = nil, nil, nil, nil
	for _, name := range known.EndpointNames() {
		if e := known.Endpoint(name); e.Plugin == "gem" {
			want.Endpoints, want.Policies = append(want.Endpoints, *e), append(want.Policies, *known.Policy(name))
			want.Models = append(want.Models, *known.Model(e.Model))
		}
	}
	for _, name := range known.RoleNames() {
		if catalog.PluginOf(name) == "gem" {
			want.Roles = append(want.Roles, *known.Role(name))
		}
	}
	slices.SortFunc(want.Models, func(a, b catalog.Model) int { return strings.Compare(a.Name, b.Name) })
	want.Models = slices.CompactFunc(want.Models, func(a, b catalog.Model) bool { return a.Name == b.Name })
	want.Models = slices.DeleteFunc(want.Models, func(m catalog.Model) bool { return catalog.PluginOf(m.Name) != "gem" })
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(catalog.Action{}), cmp.Comparer(jsonform.Equal)); diff != "" {
		t.Error(diff)
	}
}
