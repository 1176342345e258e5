package plan

import (
	"context"
	"errors"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/rbac"
)

// simulator tries changes on a copy of the server, as the caller.
type simulator struct {
	server, wanted *rbac.State
	catalog        *catalog.Catalog
	caller         string
	users          map[string]*rbac.User
	roles          map[string]*rbac.Role
	assigned       map[rbac.Assignment]*rbac.Assignment
	objects        map[rbac.Ref]*rbac.Object
}

// simulation is the result of trying a list of changes.
type simulation struct {
	steps   []Step
	refused []Obstacle
	state   *rbac.State
}

func newSimulator(server, wanted *rbac.State, caller string) (*simulator, error) {
	shipped, err := catalog.Of(server)
	if err != nil {
		return nil, err
	}
	users := usersOf(server)
	if i := slices.IndexFunc(users, func(u rbac.User) bool { return u.IsSuperuser && u.Active() }); caller == "" && i >= 0 {
		caller = users[i].Username
	}
	return &simulator{
		server: server, wanted: wanted, catalog: shipped, caller: caller,
		users: indexBy(wanted.Users, userName), roles: indexBy(wanted.Roles, roleName), objects: indexBy(server.Objects, (*rbac.Object).Ref),
		assigned: indexBy(wanted.Assignments, func(a *rbac.Assignment) rbac.Assignment { return *a }),
	}, nil
}

// run makes the changes, one phase after another. One that is refused is tried again after
// each later phase, which may bring what it needs, such as a mended policy.
func (r *simulator) run(ctx context.Context, phases [][]Change) (simulation, error) {
	a := simulation{state: r.server}
	var site backend.Backend
	try := func(c Change) (err error) {
		if site == nil {
			if site, err = local.InMemory(a.state, local.Options{Caller: r.caller}); err != nil {
				return err
			}
		}
		if step, state, refusal := r.try(ctx, site, a.state, c); refusal == nil {
			a.steps, a.state = append(a.steps, step), state
		} else {
			a.refused, site = append(a.refused, Obstacle{c, refusal.Error()}), nil
		}
		return ctx.Err()
	}
	for _, phase := range phases {
		for progress := len(phase) > 0; progress; phase = nil {
			for _, waiting := range a.refused {
				phase = append(slices.Clip(phase), waiting.Change)
			}
			done := len(a.steps)
			a.refused = nil
			for _, c := range phase {
				if err := try(c); err != nil {
					return a, err
				}
			}
			progress = len(a.steps) > done
		}
	}
	return a, nil
}

func hasSpaceAround(c Change) bool {
	name := c.Name
	if ref, err := rbac.ParseRef(name); c.Kind == KindObject && err == nil {
		name = ref.Name
	}
	return stored.Text(name) != name
}

func (r *simulator) try(ctx context.Context, site backend.Backend, now *rbac.State, c Change) (step Step, next *rbac.State, err error) {
	step.Change = c
	if c.Op == Add && hasSpaceAround(c) {
		return step, nil, errors.New("Pulp would drop the white space around its name") //nolint:staticcheck // Pulp is a name.
	}
	if step.writes, err = r.writesFor(ctx, site, now, c); err != nil {
		return step, nil, err
	}
	if err := step.Apply(ctx, site); err != nil {
		return step, nil, err
	}
	if c.Kind == KindPolicy && (c.Name == rbac.TypeGroups || c.Name == rbac.TypeDomains) {
		// Without these lists no later pull or push could read the server, not even to undo this one.
		question := rbac.Question{User: rbac.Caller(r.caller), Action: "list", Type: c.Name}
		facts, err := site.Facts(ctx, question)
		if err != nil {
			return step, nil, err
		}
		if decision, err := facts.Decide(question); err != nil || decision.Verdict == rbac.Deny {
			return step, nil, errors.New(lockOut + ", who could no longer list the " + c.Name)
		}
	}
	next, err = site.Snapshot(ctx, backend.SnapshotOptions{Tasks: true})
	return step, next, err
}
