package rbac_test

import (
	"fmt"
	"log"

	"pulp-rbac/pkg/rbac"
)

func ExampleParseRef() {
	ref, err := rbac.ParseRef("east@repositories/rpm/rpm:el9")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ref.Domain, ref.Type, ref.Name)
	// Output: east repositories/rpm/rpm el9
}
