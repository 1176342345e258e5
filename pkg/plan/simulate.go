package plan

import (
	"cmp"
	"context"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/renames"
	"pulp-rbac/pkg/rbac"
)

// simulator tries changes on a copy of the server, as the caller.
type simulator struct {
	server, wanted *rbac.State
	catalog        *catalog.Catalog
	caller         string
	extras         *Extras
	renamed        renames.Groups

	serverUsers, wantedUsers map[string]*rbac.User
	// serverGroups has each group under the name that the push leaves it.
	serverGroups                 map[string]*rbac.Group
	serverRoles, wantedRoles     map[string]*rbac.Role
	serverObjects, wantedObjects map[rbac.Ref]*rbac.Object
	wantedAssignments            map[rbac.Assignment]*rbac.Assignment
}

// simulation is the result of trying a list of changes.
type simulation struct {
	steps   []Step
	refused []Obstacle
	state   *rbac.State
}

func newSimulator(server, wanted *rbac.State, renamed renames.Groups, options PushOptions) (*simulator, error) {
	shipped, err := catalog.Of(server)
	if err != nil {
		return nil, err
	}
	caller := options.Caller
	users := usersOf(server)
	if i := slices.IndexFunc(users, func(u rbac.User) bool { return u.IsSuperuser && u.Active() }); caller == "" && i >= 0 {
		caller = users[i].Username
	}
	return &simulator{
		server: server, wanted: wanted, catalog: shipped, caller: caller, extras: options.extras(), renamed: renamed,
		serverUsers:       indexBy(server.Users, userName),
		wantedUsers:       indexBy(wanted.Users, userName),
		serverGroups:      indexBy(renamed.Apply(server).Groups, groupName),
		serverRoles:       indexBy(server.Roles, roleName),
		wantedRoles:       indexBy(wanted.Roles, roleName),
		serverObjects:     indexBy(server.Objects, (*rbac.Object).Ref),
		wantedObjects:     indexBy(wanted.Objects, (*rbac.Object).Ref),
		wantedAssignments: indexBy(wanted.Assignments, func(a *rbac.Assignment) rbac.Assignment { return *a }),
	}, nil
}

// run makes the changes, one phase after another. One that is refused is tried again after
// each later phase, which may bring what it needs, such as a mended policy.
func (r *simulator) run(ctx context.Context, phases [][]Change) (result simulation, err error) {
	t, err := r.newTrial(r.server)
	if err != nil {
		return result, err
	}
	for _, phase := range phases {
		phase = slices.Clip(phase)
		for progress := len(phase) > 0; progress; phase = nil {
			for _, waiting := range result.refused {
				phase = append(phase, waiting.Change)
			}
			done := len(result.steps)
			result.refused = nil
			if err := result.tryEach(ctx, t, phase); err != nil {
				return result, err
			}
			progress = len(result.steps) > done
		}
	}
	result.state, err = t.state(ctx)
	return result, err
}

func (s *simulation) tryEach(ctx context.Context, t *trial, changes []Change) error {
	for _, c := range changes {
		step, refusal, err := t.try(ctx, c)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if refusal != nil {
			s.refused = append(s.refused, Obstacle{c, refusal.Error()})
		} else {
			s.steps = append(s.steps, step)
		}
	}
	return nil
}
