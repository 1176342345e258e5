//go:build live

package local_test

import (
	"context"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

func TestLiveListsAndFieldsBehaveAsExpectedOfAStateFile(t *testing.T) {
	checkAnswers(t, func(t *testing.T) backend.Backend {
		server := got(remote.New(remote.Options{BaseURL: live.Start(t).URL, Username: rbac.Admin, Password: live.Password}))
		t.Cleanup(func() { must(t, server.Close(context.Background(), true)) })
		return server
	})
}
