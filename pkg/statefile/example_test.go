package statefile_test

import (
	"fmt"
	"log"

	"pulp-rbac/pkg/statefile"
)

func ExampleParse() {
	state, err := statefile.Parse([]byte(`{
		"format": 1,
		"users": [{"username": "alice"}, {"username": "bob"}],
		"objects": [{"type": "repositories/rpm/rpm", "name": "el9"}],
		"assignments": [{"user": "alice", "role": "rpm.rpmrepository_owner", "object": "repositories/rpm/rpm:el9"}]
	}`))
	if err != nil {
		log.Fatal(err)
	}
	for _, a := range state.Assignments {
		fmt.Println(a.User, "has", a.Role, "on", a.Object)
	}
	// Output: alice has rpm.rpmrepository_owner on repositories/rpm/rpm:el9
}
