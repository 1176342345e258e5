package writes

import (
	"context"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/prompt"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// refuser answers no, and keeps the question.
type refuser struct {
	prompt.Prompter
	asked string
}

func (r *refuser) Confirm(question string) (bool, error) {
	r.asked = question
	return false, nil
}

// onServer is a backend that says that it is a server.
type onServer struct{ backend.Backend }

func (onServer) Info(context.Context) (backend.Info, error) { return backend.Info{Live: true}, nil }

func TestAPushNamesItsServerWithoutThePassword(t *testing.T) {
	server, file := local.Fresh(), local.Fresh()
	server.Users = []rbac.User{{Username: "bob", ID: 2}}
	file.Users = []rbac.User{{Username: "carol", ID: 2}}
	planned, err := plan.NewPush(t.Context(), server, file, plan.PushOptions{})
	if err != nil {
		t.Fatal(err)
	}
	refusing, err := local.InMemory(server, local.Options{Caller: "bob"})
	if err != nil {
		t.Fatal(err)
	}
	person, stderr := &refuser{}, &strings.Builder{}
	app := &frame.App{Err: render.NewStream(stderr, nil), Prompter: person}
	app.TakeGlobals([]string{"--base-url", "https://admin:s3cret@staging.test"})
	if app.Settings, err = config.Load(app.Globals, func(string) string { return "" }); err != nil {
		t.Fatal(err)
	}
	p := pushRun{App: app}

	if err := p.agree(planned, SiteName(t.Context(), app, onServer{refusing})); err == nil || person.asked != "Apply 1 change to https://staging.test?" {
		t.Errorf("asked %q, and got %v", person.asked, err)
	}
	err = p.apply(t.Context(), refusing, planned, "backup.json").Err()
	if want := "pulp-rbac --base-url https://staging.test --username admin state push --prune backup.json\n"; err == nil || !strings.HasSuffix(stderr.String(), want) {
		t.Errorf("got %v, and the way back is not %s%s", err, want, stderr)
	}
}
