package plan_test

import (
	"context"
	"net/http"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// withoutReset is a server whose own reset fails, as Pulp's does for some endpoints.
type withoutReset struct{ backend.Backend }

func (b withoutReset) Policies() backend.Policies { return policiesWithoutReset{b.Backend.Policies()} }

type policiesWithoutReset struct{ backend.Policies }

func (policiesWithoutReset) Reset(context.Context, backend.Key) (backend.Policy, error) {
	return backend.Policy{}, httpError(http.StatusInternalServerError)
}

func TestAPolicyThatTheServerCannotResetIsWrittenBackWhereThatIsPossible(t *testing.T) {
	reset := func(edit rbac.Policy) (*rbac.State, error) {
		edited := local.Fresh()
		edited.Policies = []rbac.Policy{edit}
		return local.Edited(edited, local.Options{}, func(b backend.Backend) error {
			_, err := plan.ResetPolicy(t.Context(), withoutReset{b}, backend.Key{Name: edit.ViewsetName})
			return err
		})
	}
	after := must(reset(rbac.Policy{ViewsetName: "login", Statements: []byte("[]")}))
	if left := must(plan.Changes(after, local.Fresh())); len(left) > 0 {
		t.Error(described(left))
	}
	_, err := reset(rbac.Policy{ViewsetName: "login", QuerysetScoping: []byte(`{"function": "scope_queryset"}`)})
	if err == nil || !strings.Contains(err.Error(), "nothing else can turn its queryset_scoping off") {
		t.Errorf("got %v", err)
	}
}
