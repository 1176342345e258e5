package local_test

import (
	"context"
	"fmt"
	"log"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
)

func ExampleInMemory() {
	site, err := local.InMemory(local.Fresh(), local.Options{})
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	if _, err := site.Groups().Create(ctx, backend.GroupChange{Name: "release"}); err != nil {
		log.Fatal(err)
	}
	state, err := site.Snapshot(ctx, backend.SnapshotOptions{})
	if err != nil {
		log.Fatal(err)
	}
	// As on a server, the creation hook has made the caller the group's owner.
	for _, a := range state.Assignments {
		fmt.Println(a.User, a.Role, a.Object)
	}
	// Output: admin core.group_owner groups:release
}
