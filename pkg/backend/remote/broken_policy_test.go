package remote

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
)

func TestAFailureThatThereWasNoTimeToExplainIsNotRemembered(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	f := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/uploads/") {
			cancel() // As when the same list has just failed in another domain.
			<-r.Context().Done()
		}
		answer(http.StatusInternalServerError, "")(w, r)
	})
	finder := open(t, Options{BaseURL: f.URL, Username: "admin", Password: password, NoRetry: true}).finder()
	key := listKey{typ: rbac.TypeUploads}
	if _, err := finder.list(ctx, key); !errors.Is(err, context.Canceled) || finder.lists.has(key) {
		t.Errorf("got %v, and it is remembered: %t", err, finder.lists.has(key))
	}
}
