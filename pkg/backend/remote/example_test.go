package remote_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/remote"
)

// Read a server's users. [remote.Server.Snapshot] reads the whole site, and [remote.Server.Facts] just enough for one question.
func ExampleNew() {
	// This stands in for Pulp.
	pulp := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"count": 1, "results": [{"pulp_href": "/pulp/api/v3/users/2/", "id": 2, "username": "bob"}]}`)
	}))
	defer pulp.Close()

	server, err := remote.New(remote.Options{BaseURL: pulp.URL, Username: "admin", Password: "secret", ReadOnly: true})
	if err != nil {
		fmt.Println(err)
		return
	}
	ctx := context.Background()
	users, err := server.Users().List(ctx, backend.Query{})
	if err := errors.Join(err, server.Close(ctx, err == nil)); err != nil {
		fmt.Println(err)
		return
	}
	for _, user := range users.Rows {
		fmt.Println(user.ID, user.Username)
	}
	// Output: 2 bob
}
