package plan_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

func ExampleCompare() {
	state, err := statefile.Parse([]byte(`{
		"format": 1,
		"users": [{"username": "alice"}, {"username": "bob"}],
		"objects": [{"type": "repositories/rpm/rpm", "name": "el9"}],
		"assignments": [{"user": "alice", "role": "rpm.rpmrepository_owner", "object": "repositories/rpm/rpm:el9"}]
	}`))
	if err != nil {
		log.Fatal(err)
	}
	edited := *state
	edited.Assignments = append(slices.Clone(state.Assignments),
		rbac.Assignment{User: "bob", Role: "rpm.rpmrepository_viewer", Object: "repositories/rpm/rpm:el9"})

	diff, err := plan.Compare(context.Background(), state, &edited)
	if err != nil {
		log.Fatal(err)
	}
	for _, change := range diff.Changes {
		fmt.Println(change.Op, change.Kind, change.Role)
	}
	for q := range diff.Questions(plan.Gained) {
		if q.Type == "repositories/rpm/rpm" && q.Action == "retrieve" {
			fmt.Println(q.User, "may now", q.Action, q.Object)
		}
	}
	// Output:
	// add assignment rpm.rpmrepository_viewer
	// bob may now retrieve repositories/rpm/rpm:el9
}
