package catalog_test

import (
	"fmt"
	"log"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// Look up what Pulp ships, and then what one site has of it.
func Example() {
	all := catalog.Fresh()
	fmt.Println(all.Role("rpm.rpmremote_viewer").Permissions)
	fmt.Println(all.Endpoint("repositories/rpm/rpm").Action("sync").Method)

	site, err := catalog.Of(&rbac.State{Plugins: map[string]string{"core": "3.123.1", "file": "3.123.1"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(site.HasPermission("file.view_fileremote"), site.HasPermission("rpm.view_rpmremote"))
	// Output:
	// [rpm.view_rpmremote]
	// POST
	// true false
}
