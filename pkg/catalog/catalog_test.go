package catalog

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/rbac"
)

func TestWhatIsReadWithoutDecodingAgreesWithTheRecords(t *testing.T) {
	fewer, err := Of(&rbac.State{Plugins: map[string]string{"core": "3.123.1", "rpm": "3.39.4"}})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []*Catalog{Fresh(), fewer} {
		endpoints, policies := c.EndpointNames(), c.PolicyNames()
		for _, name := range c.endpoints.names {
			e := c.Endpoint(name)
			var model *Model
			if e != nil && e.Parent == "" && len(e.Members) == 0 {
				model = c.Model(e.Model)
			}
			if c.ObjectModel(name) != model || slices.Contains(endpoints, name) != (e != nil) ||
				slices.Contains(policies, name) != (e != nil && e.Policy == Stored) {
				t.Errorf("with %d plugins, %s is listed otherwise than its record says", len(c.Installed()), name)
			}
		}
	}
	if fewer.Endpoint("repositories/deb/apt") != nil || fewer.ObjectModel("repositories/rpm/rpm") == nil {
		t.Error("the site's plugins do not decide its endpoints")
	}
}
