package audit_test

import (
	"fmt"
	"log"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

func ExampleWhoCan() {
	state, err := statefile.Parse([]byte(`{
		"format": 1,
		"users": [{"username": "alice"}, {"username": "bob"}],
		"objects": [{"type": "repositories/rpm/rpm", "name": "el9"}],
		"assignments": [{"user": "alice", "role": "rpm.rpmrepository_owner", "object": "repositories/rpm/rpm:el9"}]
	}`))
	if err != nil {
		log.Fatal(err)
	}
	site, err := evaluator.New(state)
	if err != nil {
		log.Fatal(err)
	}
	request, err := site.Request(rbac.Question{Action: "sync", Type: "repositories/rpm/rpm", Object: "repositories/rpm/rpm:el9"})
	if err != nil {
		log.Fatal(err)
	}
	for _, allowed := range audit.WhoCan(site, request).Allowed {
		fmt.Println(allowed.User)
	}
	// Output:
	// admin
	// alice
}

func ExampleFindFix() {
	state, err := statefile.Parse([]byte(`{
		"format": 1,
		"users": [{"username": "alice"}, {"username": "bob"}],
		"objects": [{"type": "repositories/rpm/rpm", "name": "el9"}],
		"assignments": [{"user": "alice", "role": "rpm.rpmrepository_owner", "object": "repositories/rpm/rpm:el9"}]
	}`))
	if err != nil {
		log.Fatal(err)
	}
	site, err := evaluator.New(state)
	if err != nil {
		log.Fatal(err)
	}
	request, err := site.Request(rbac.Question{Action: "sync", Type: "repositories/rpm/rpm", Object: "repositories/rpm/rpm:el9"})
	if err != nil {
		log.Fatal(err)
	}
	bob, err := site.Subject("bob")
	if err != nil {
		log.Fatal(err)
	}
	for _, part := range audit.FindFix(site, request, bob).Parts {
		fmt.Println(part.Role, "gives", part.Needed)
	}
	// Output: rpm.rpmrepository_owner gives [rpm.sync_rpmrepository rpm.view_rpmrepository]
}
