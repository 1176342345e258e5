package writes

import (
	"context"
	"io"
	"testing"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// noGrants is a site that refuses every new assignment.
type noGrants struct{ backend.Backend }

func (b noGrants) Assignments(holder backend.Holder) backend.Assignments {
	return refusedGrants{b.Backend.Assignments(holder)}
}

type refusedGrants struct{ backend.Assignments }

func (refusedGrants) Add(context.Context, backend.Grant) (backend.Assignment, error) {
	return backend.Assignment{}, rbac.Invalidf("refused")
}

func TestWithAddFirstAFailedGrantKeepsEveryRemovalBack(t *testing.T) {
	site, wanted := local.Fresh(), local.Fresh()
	site.Users = []rbac.User{{Username: "ann", ID: 2}, {Username: "ben", ID: 3}}
	site.Assignments = []rbac.Assignment{{User: "ann", Role: "rpm.viewer"}}
	wanted.Users = site.Users
	wanted.Assignments = []rbac.Assignment{{User: "ben", Role: "rpm.viewer"}}
	planned, err := plan.NewPush(t.Context(), site, wanted, plan.PushOptions{Prune: true})
	if err != nil {
		t.Fatal(err)
	}
	app := &frame.App{Err: render.NewStream(io.Discard, nil)}
	app.TakeGlobals(nil)
	if app.Settings, err = config.Load(app.Globals, func(string) string { return "" }); err != nil {
		t.Fatal(err)
	}
	for addFirst, wantLeft := range map[bool]int{true: 1, false: 0} {
		b, err := local.InMemory(site, local.Options{})
		if err != nil {
			t.Fatal(err)
		}
		p := pushRun{App: app, PushOptions: PushOptions{AddFirst: addFirst}}
		outcome := p.apply(t.Context(), noGrants{b}, planned, "backup.json")
		left, err := b.Assignments(backend.Holder{User: frame.ByName("ann")}).List(t.Context(), backend.Query{})
		if err != nil || left.Count != wantLeft || len(outcome.Failed) != 1 || len(outcome.NotTried) != wantLeft {
			t.Errorf("with AddFirst %t, ann has %d roles after %+v (%v)", addFirst, left.Count, outcome, err)
		}
	}
}
