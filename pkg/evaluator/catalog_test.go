package evaluator

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

func freshSite(t *testing.T) *Site {
	t.Helper()
	site, err := New(&rbac.State{Catalog: catalog.Newest, Plugins: catalog.Fresh().Installed()})
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func TestWeKnowExactlyTheConditionsThatPulpDefines(t *testing.T) {
	defined := catalog.Fresh().Conditions()
	known := freshSite(t).ConditionNames()
	slices.Sort(known)
	if !slices.Equal(known, defined) {
		t.Errorf("we know %v\nPulp defines %v", known, defined)
	}
}

func TestEveryShippedPolicyIsUnderstood(t *testing.T) {
	for _, version := range catalog.Versions() {
		site, err := New(&rbac.State{Catalog: catalog.Nearest(version), Plugins: catalog.Fresh().Installed()})
		if err == nil && version != catalog.Fresh().Recorded()[catalog.Core] {
			site, err = New(&rbac.State{Catalog: catalog.Nearest(version)})
		}
		if err != nil {
			t.Fatal(err)
		}
		t.Run(version, func(t *testing.T) { checkUnderstood(t, site) })
	}
}

func checkUnderstood(t *testing.T, site *Site) {
	t.Helper()
	if known, defined := slices.Sorted(slices.Values(site.ConditionNames())), site.catalog.Conditions(); !slices.Equal(known, defined) {
		t.Errorf("we know %v\nPulp defines %v", known, defined)
	}
	for _, name := range site.catalog.EndpointNames() {
		e := site.endpoint(name)
		faults := []outcome{e.fault, e.scoping.fault, e.hooks.signedIn}
		for _, route := range e.routes {
			for _, st := range route.statements {
				for _, term := range slices.Concat(st.conditions, st.expressions) {
					faults = append(faults, term.fault)
					for _, leaf := range term.leaves() {
						faults = append(faults, leaf.condition.fault)
					}
				}
			}
		}
		for _, fault := range faults {
			if fault.Ends() {
				t.Errorf("%s: %s", name, fault.Reason())
			}
		}
		for function, class := range e.Scoping {
			if _, known := site.scopingOf(e.Plugin, class); !known {
				t.Errorf("%s has the scoping function %s, of %s, which we lack", name, function, class)
			}
		}
	}
}
