package evaluator_test

import (
	"fmt"
	"log"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Ask whether two users may sync a repository. A state usually comes from a file or a server;
// see the packages statefile and backend/remote.
func Example() {
	const el9 = "repositories/rpm/rpm:el9"
	site, err := evaluator.New(&rbac.State{
		Users:       []rbac.User{{Username: "alice"}, {Username: "bob"}},
		Objects:     []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}},
		Assignments: []rbac.Assignment{{User: "alice", Role: "rpm.rpmrepository_owner", Object: el9}},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, user := range []rbac.Caller{"alice", "bob"} {
		answer, err := site.Answer(rbac.Question{User: user, Action: "sync", Object: el9})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %s, %s\n", user, answer.Verdict, answer.Reason)
	}
	// Output:
	// alice: allow, statement 7 of repositories/rpm/rpm allows it
	// bob: deny, repositories/rpm/rpm:el9 is hidden: seeing it needs rpm.view_rpmrepository
}
